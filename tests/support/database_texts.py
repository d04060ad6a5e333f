"""The LSAs of a Sample as the text of Junos, EOS, SR OS, VRP, RouterOS and BIRD."""

import re
from ipaddress import IPv4Address, IPv4Network

from tests.support.databases import (
    EXTERNALS,
    JUNOS_TYPES,
    P2P,
    STUB,
    SUMMARIES,
    TRANSIT,
    TYPES,
    VIRTUAL,
    as_cisco,
    rid,
)

MASK = "255.255.255.0"


def _flags(lsa, *names):
    return [name for bit, name in enumerate(names) if lsa.bits >> bit & 1]


def _text(lines):
    return "\n".join(lines) + "\n"


def as_eos(sample):
    text = re.sub(r"  (Area Border|AS Boundary) Router\n", "", as_cisco(sample))
    text = re.sub(r"ID \((\S+)\) \(Process ID 1\)", r"ID(\1) (Instance ID 1) (VRF default)", text)
    for old, new in {
        "LS age": "LS Age",
        "Number: 8": "Number: 0x8",
        "another Router (point-to-point)": "a Point-to-point Network",
        "(Link Data) Router Interface address:": "(Link Data) ",
        "Forward Address": "Forwarding Address",
    }.items():
        text = text.replace(old, new)
    return text


def as_junos_text(sample):
    lines = ["noc@r1> show ospf database extensive | no-more"]
    for kind, area, lsas in sample.groups():
        heading = f"OSPF database, Area {IPv4Address(area)}"
        lines += ["    OSPF AS SCOPE link state database" if kind == "external" else heading]
        lines += [" Type       ID               Adv Rtr           Seq      Age  Opt  Cksum  Len"]
        for lsa in lsas:
            name = f"{JUNOS_TYPES[TYPES[kind]]:8}{'*' if lsa.router == rid(1) else ' '}"
            lines += [
                f"{name}{lsa.id:16} {lsa.router:16} {lsa.sequence:#x} {lsa.age:5}  0x22 0x9f  48"
            ]
            lines += [*_junos_body(lsa), "  Aging timer 00:58:20"]
    return _text(lines)


def _junos_body(lsa):
    if lsa.kind == "router":
        yield f"  bits {lsa.bits:#x}, link count {len(lsa.body)}"
        for kind, far, near, cost in lsa.body:
            name = ("", "PointToPoint", "Transit", "Stub", "Virtual")[kind]
            yield f"  id {far}, data {near}, Type {name} ({kind})"
            yield f"    Topology count: 0, Default metric: {cost}"
        yield "  Topology default (ID 0)\n    Type: Transit, Node ID: 10.9.9.9\n      Metric: 999"
    elif lsa.kind == "network":
        yield f"  mask {MASK}"
        yield from (f"  attached router {member}" for member in lsa.body)
    elif lsa.kind in SUMMARIES:
        yield f"  mask {lsa.body[0].netmask}\n  Topology default (ID 0) -> Metric: {lsa.body[1]}"
    elif lsa.kind in EXTERNALS:
        network, cost, kind, via = lsa.body
        yield f"  mask {network.netmask}\n  Topology default (ID 0)"
        yield f"    Type: {kind}, Metric: {cost}, Fwd addr: {via}, Tag: 0.0.0.0"
    elif lsa.kind == "te":
        local, remote, capacity = lsa.body
        yield "  Area-opaque TE LSA\n  Link (2), length 32:"
        yield f"    LocIfAdr (3), length 4:\n      {local}\n    RemIfAdr (4), length 4:"
        yield f"      {remote}\n    MaxBW (6), length 4:\n      {capacity / 1e6:.0f}Mbps"
    else:
        yield "  Opaque LSA\n  Extended Prefix (1), length 20:"


def as_sros_text(sample):
    names = {1: "Router", 2: "Network", 3: "Summary", 4: "AS Summ", 5: "AS Ext", 7: "NSSA"}
    lines = ["=" * 79, "Rtr Base OSPFv2 Instance 0 Link State Database (type: All) (detail)"]
    for lsa in sample.lsas:
        name = names.get(TYPES[lsa.kind], "Area Opaque")
        area = "N/A" if lsa.kind == "external" else IPv4Address(lsa.area)
        rows = [
            ("Area Id", area, "Adv Router Id", lsa.router),
            ("Link State Id", f"{lsa.id} ({int(IPv4Address(lsa.id))})"),
            ("LSA Type", name),
            ("Sequence No", hex(lsa.sequence), "Checksum", "0x9f"),
            ("Age", lsa.age, "Length", 48),
            *_sros_rows(lsa),
        ]
        lines += ["-" * 79, f"{name} LSA for Area {area}", "-" * 79]
        for row in rows:
            pairs = zip(row[::2], row[1::2], strict=True)
            lines.append("".join(f"{label:17}: {value!s:21}" for label, value in pairs))
    return _text(lines)


def _sros_rows(lsa):
    words = {
        P2P: ("Point To Point", "Nbr Rtr Id", "I/F Address"),
        TRANSIT: ("Transit Network", "DR Rtr Id", "I/F Address"),
        STUB: ("Stub Network", "Network", "Mask"),
    }
    if lsa.kind == "router":
        yield "Flags", " ".join(_flags(lsa, "ABR", "ASBR")) or "None", "Link Count", len(lsa.body)
        for n, (kind, far, near, cost) in enumerate(lsa.body, 1):
            yield f"Link Type ({n})", words[kind][0]
            yield f"{words[kind][1]} ({n})", far, f"{words[kind][2]} ({n})", near
            yield f"No of TOS ({n})", 0, f"Metric-0 ({n})", cost
    elif lsa.kind == "network":
        yield "Network Mask", MASK, "No of Adj Rtrs", len(lsa.body)
        yield from ((f"Router Id ({n})", member) for n, member in enumerate(lsa.body, 1))
    elif lsa.kind in SUMMARIES:
        mask = lsa.body[0].netmask if lsa.kind == "summary" else "N/A"
        yield "Network Mask", mask, "Metric-0", lsa.body[1]
    elif lsa.kind in EXTERNALS:
        network, cost, kind, via = lsa.body
        yield "Network Mask", network.netmask, "Fwding Address", via
        yield "Metric Type", f"Type {kind}", "Metric-0", cost


def as_huawei(sample):
    names = {1: "Router", 2: "Network", 3: "Sum-Net", 4: "Sum-Asbr", 5: "External", 7: "NSSA"}
    lines = []
    for kind, area, lsas in sample.groups():
        lines += ["<r1>display ospf lsdb", f"\t OSPF Process 1 with Router ID {rid(1)}"]
        lines += [f"\t\t Area: {IPv4Address(area)}"] * (kind != "external")
        lines += ["\t\t Link State Database"]
        for lsa in lsas:
            lines += [
                f"\n  Type      : {names.get(TYPES[kind], 'Opq-Area')}\n  Ls id     : {lsa.id}",
                f"  Adv rtr   : {lsa.router}\n  Ls age    : {lsa.age}",
                f"  Options   :  {'  '.join(_flags(lsa, 'ABR', 'ASBR', 'VIRTUAL'))}  E",
                f"  seq#      : {lsa.sequence:x}",
                *_huawei_body(lsa),
            ]
    return _text(lines)


def _huawei_body(lsa):
    if lsa.kind == "router":
        yield f"  Link count: {len(lsa.body)}"
        for kind, far, near, cost in lsa.body:
            yield f"   * Link ID: {far}\n     Data   : {near}"
            yield f"     Link Type: {('', 'P-2-P', 'TransNet', 'StubNet', 'Virtual')[kind]}"
            yield f"     Metric : {cost}"
    elif lsa.kind == "network":
        yield f"  Net mask  : {MASK}"
        yield from (f"     Attached Router    {member}" for member in lsa.body)
    elif lsa.kind in SUMMARIES:
        yield f"  Net mask  : {lsa.body[0].netmask}\n  Tos 0  metric: {lsa.body[1]}"
    elif lsa.kind in EXTERNALS:
        network, cost, kind, via = lsa.body
        yield f"  Net mask  : {network.netmask}\n  TOS 0  Metric: {cost}\n  E type    : {kind}"
        yield f"  Forwarding Address : {via}"


def as_routeros(sample, instance="default-v2"):
    names = {3: "inter-area-prefix", 4: "inter-area-router", 10: "opaque-area"}
    lines = ["Flags: S - self-originated, F - flushing, W - wraparound; D - dynamic"]
    for n, lsa in enumerate(sample.lsas):
        area = f"area={f'area{lsa.area}' if lsa.area else 'backbone-v2'} " * (
            lsa.kind != "external"
        )
        lines += [
            f"{n:2} {'S' if lsa.router == rid(1) else ' '}D instance={instance} {area}"
            f'type="{names.get(TYPES[lsa.kind], lsa.kind)}" originator={lsa.router}',
            f"      id={lsa.id} sequence={lsa.sequence:#x} age={lsa.age} checksum=0x9F body=",
            *(f"        {line}" for line in _routeros_body(lsa)),
            "",
        ]
    return _text(lines)


def _routeros_body(lsa):
    yield "options=E"
    if lsa.kind == "router":
        yield f"bits={'|'.join(_flags(lsa, 'B', 'E', 'V'))}"
        for kind, far, near, cost in lsa.body:
            name = ("", "p2p", "network", "stub", "virtual")[kind]
            yield f"    type={name} id={far} data={near} metric={cost}"
    elif lsa.kind == "network":
        yield f"netmask={MASK}"
        yield from (f"    router-id={member}" for member in lsa.body)
    elif lsa.kind in SUMMARIES:
        yield from (f"netmask={lsa.body[0].netmask}", f"metric={lsa.body[1]}")
    elif lsa.kind in EXTERNALS:
        network, cost, kind, via = lsa.body
        yield from (f"netmask={network.netmask}", f"forwarding-address={via}")
        yield f"metric={cost} type-{kind}"


def as_routeros6(sample):
    text = re.sub(r"(?m)^ ?\d+ [S ]D", "", as_routeros(sample, "default")).partition("\n")[2]
    for old, new in {
        r'type="(\S+)" (originator=\S+)\s+(id=\S+) sequence': r"type=\1 \3\n  \2 sequence-number",
        r"type=(p2p|network|stub) id=(\S+) data=(\S+) metric=": r"\1 \2 \3 ",
        "  p2p ": "  Point-To-Point ",
        "  network ": "  Transit ",
        "type=external": "area=external type=as-external",
        "inter-area-prefix": "summary-network",
        "inter-area-router": "summary-asbr",
        "bits=.*": "flags=",
    }.items():
        text = re.sub(old, new, text)
    return text


def as_bird(sample):
    lines, inside = ["BIRD 2.0.12 ready."], set()
    for area in sorted({lsa.area for lsa in sample.lsas}):
        lines += ["", f"area {IPv4Address(area)}"]
        for lsa in (it for it in sample.lsas if it.area == area):
            if lsa.kind == "router":
                inside.add(lsa.router)
                lines += ["", f"\trouter {lsa.id}", f"\t\tdistance {9 * (lsa.id != rid(1))}"]
                lines += [f"\t\t{_bird_link(*link)}" for link in lsa.body]
                lines += _bird_routes(sample, lsa.router, area)
            elif lsa.kind == "network":
                lines += ["", f"\tnetwork {_subnet(lsa.id, MASK)}", f"\t\tdr {lsa.router}"]
                lines += ["\t\tdistance 9", *(f"\t\trouter {member}" for member in lsa.body)]
    for router in sorted({lsa.router for lsa in sample.lsas} - inside):
        lines += ["", "other ASBRs", "", f"\trouter {router}", *_bird_routes(sample, router, 0)]
    return _text(lines)


def _subnet(address, mask):
    return IPv4Network((address, mask), strict=False)


def _bird_link(kind, far, near, cost):
    if kind in (P2P, VIRTUAL):
        return f"{'router' if kind == P2P else 'vlink'} {far} metric {cost}"
    word, mask = ("stubnet", near) if kind == STUB else ("network", MASK)
    return f"{word} {_subnet(far, mask)} metric {cost}"


def _bird_routes(sample, router, area):
    for lsa in sample.lsas:
        if lsa.router != router or (lsa.area != area and lsa.kind != "external"):
            continue
        if lsa.kind in SUMMARIES:
            target = f"xnetwork {lsa.body[0]}" if lsa.kind == "summary" else f"xrouter {lsa.id}"
            yield f"\t\t{target} metric {lsa.body[1]}"
        elif lsa.kind in EXTERNALS:
            network, cost, kind, via = lsa.body
            word = "nssa-ext" if lsa.kind == "nssa" else "external"
            yield f"\t\t{word} {network} metric{'2' * (kind - 1)} {cost}" + f" via {via}" * (
                via != "0.0.0.0"
            )


TEXT_PRINTERS = (as_cisco, as_eos, as_junos_text, as_sros_text, as_huawei, as_routeros)
TEXT_PRINTERS += (as_routeros6, as_bird)
