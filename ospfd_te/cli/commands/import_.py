"""`import`: any topology as our YAML, with a list of what it lacks."""

from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

from ospfd_te.cli.options import Json
from ospfd_te.errors import InputError

if TYPE_CHECKING:
    from ospfd_te.sources.reader import Topology

app = typer.Typer()


@app.command("import")
def import_(
    files: Annotated[
        list[Path],
        Argument(
            metavar="FILE...",
            help="One router's saved OSPF database, a topology in any format, or a sources file.",
        ),
    ],
    overlay: Annotated[
        Path | None,
        Option(
            metavar="FILE", help="A file with the names and capacities that the database lacks."
        ),
    ] = None,
    area: Annotated[str | None, Option(help="The area to tune, if there are several.")] = None,
    process: Annotated[str | None, Option(help="The OSPF process, if there are several.")] = None,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="Write the topology here, not to stdout.")
    ] = None,
    template: Annotated[
        Path | None,
        Option(
            metavar="FILE",
            help="Write an overlay with a blank for each gap. The file must not exist yet.",
        ),
    ] = None,
    as_json: Json = False,
) -> None:
    """Turn a router's OSPF database into a topology file, and list what is missing."""
    from ospfd_te.cli.inputs import settings_from
    from ospfd_te.cli.output import check_writable, print_json, stderr, write_file
    from ospfd_te.formats.topology.writer import network_to_yaml
    from ospfd_te.ospf.template import overlay_template
    from ospfd_te.sources.files import topology_argument
    from ospfd_te.sources.reader import TopologyReader, fleet_of
    from ospfd_te.sources.settings import TopologySource

    check_writable(out, *files, overlay, template)
    check_writable(template)
    if template and template.exists():
        raise InputError("this file exists, and may have been filled in. Name a new one.", template)
    source, routers = topology_argument(files[0])
    given = {
        "files": len(files) > 1 and files,
        "overlay": overlay,
        "area": area,
        "process": process,
    }
    source = settings_from(TopologySource, **dict(source) | {k: v for k, v in given.items() if v})
    topology = TopologyReader(source, fleet_of(routers)).read(
        datetime.now(UTC), need_capacities=False
    )
    text = network_to_yaml(topology.network)
    if out:
        write_file(out, text)
    if template:
        write_file(template, overlay_template(topology.built))
    if as_json:
        print_json(_document(topology) | {"topology": text})
    elif not out:
        print(text, end="")
    for line in _summary(topology, template):
        stderr.print(line, soft_wrap=True)


def _missing(topology: "Topology") -> dict[str, list[str]]:
    gaps, routers = topology.built.gaps, topology.network.routers
    return {
        "capacities": [str(gap.interface) for gap in gaps if gap.lacks_capacity],
        "interface_names": [str(gap.interface) for gap in gaps if gap.lacks_name],
        "router_names": [router.name for router in routers if router.name == router.router_id],
    }


def _document(topology: "Topology") -> dict[str, object]:
    from ospfd_te.model.wording import parts_of

    counts = {f"{noun}s": number for noun, number in parts_of(topology.network).items()}
    return {**counts, "missing": _missing(topology), "notes": list(topology.notes)}


def _summary(topology: "Topology", template: Path | None) -> list[str]:
    from ospfd_te.model.wording import count, listing, parts_of

    parts = parts_of(topology.network)
    found = listing([count(number, noun) for noun, number in parts.items() if number])
    lines = [f"Read {found}.", *topology.notes]
    purposes = {
        "capacities": "capacities, which every plan needs",
        "interface_names": "names of interfaces, which pushes and counters need",
        "router_names": "names of routers, whose ids stand in",
    }
    missing = {kind: things for kind, things in _missing(topology).items() if things}
    lines += [
        f"Missing {purposes[kind]}: {listing(things, 5)}." for kind, things in missing.items()
    ]
    if missing and template:
        lines.append(f"Fill in {template}, and import again with --overlay {template}.")
    elif missing:
        lines.append("Add --template overlay.yaml for a file in which to fill them in.")
    return lines
