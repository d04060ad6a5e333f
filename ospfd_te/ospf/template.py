"""An overlay with a blank for each thing that a database left open."""

import json

from ospfd_te.ospf.imported import Gap, Imported


def overlay_template(imported: Imported) -> str:
    lines = [
        "# Fill in what you know. A blank counts as left out, and a link's far end takes the",
        "# capacity of its near end. Names of interfaces are for pushes and counters.",
        "default_capacity:",
        "routers:",
    ]
    ids = {router.name: router.router_id for router in imported.network.routers}
    lines += [
        f"  - {{router_id: {router_id}, name: {_known(name, name == router_id)}}}"
        for name, router_id in ids.items()
        if router_id
    ]
    lines.append("interfaces:")
    for gap in imported.gaps:
        name = _known(gap.interface.name, gap.lacks_name and bool(gap.address or gap.index))
        towards = json.dumps(f"{gap.interface.router} to {', '.join(gap.neighbours)}")[1:-1]
        fields = f"{_pointer(gap, ids[gap.interface.router])}, name: {name}, capacity: "
        lines.append(f"  - {{{fields}}}  # {towards}")
    return "\n".join(lines) + "\n"


def _known(name: str, is_default: bool) -> str:
    return "" if is_default else json.dumps(name)


def _pointer(gap: Gap, router_id: str | None) -> str:
    if gap.index:
        return f"router: {router_id}, index: {gap.index}"
    if gap.address is None:
        # One of several parallel links without link data has only its stand-in name.
        return f"router: {router_id}"
    if str(gap.address) == router_id:
        return f"router: {router_id}, neighbour: {gap.neighbour_id}"
    return f"address: {gap.address}"
