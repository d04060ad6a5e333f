"""The lab's namespaces, cables and addresses, as one script to run inside the sandbox."""

from tests.lab import layout
from tests.lab.layout import EDGE

_SOURCE_PORT, _DESTINATION_PORT = 0x10, 0x20


def script(shape=layout.PLAIN):
    """Commands are batched by namespace: a process for each would take many seconds."""
    lines = [
        "set -e",
        "sysctl -qew net.ipv4.ip_forward=0 net.ipv4.conf.all.route_localnet=1",
        _batch("ip", _cables(shape)),
    ]
    for router in shape.routers:
        lines += [
            f"ip netns exec {router} sysctl -qew {' '.join(_router_settings(shape, router))}",
            _batch(f"ip -n {router}", _router_addresses(shape, router)),
            _batch(f"ip -n {layout.host_of(router)}", _host_addresses(shape, router)),
        ]
    return "\n".join(lines)


def _batch(ip, commands):
    return "\n".join([f"{ip} -batch - <<END", *commands, "END"])


def _switch(name):
    return f"link add {name} up type bridge mcast_snooping 0"


def _plug(router, interface, switch):
    return (
        f"link add {switch}-{router} up master {switch} type veth "
        f"peer name {interface} netns {router}"
    )


def _cable(router, interface, peer, peer_interface):
    return f"link add {interface} netns {router} type veth peer name {peer_interface} netns {peer}"


def _management(address):
    """lo gives up most of 127.0.0.0/8, so that the management network can have a part."""
    yield "link set lo up"
    yield "address delete 127.0.0.1/8 dev lo"
    yield "address add 127.0.0.1/24 dev lo"
    yield f"address add {address}/24 dev mgmt scope global"
    yield "link set mgmt up"


def _cables(shape):
    yield _switch("mgmt")
    yield from _management(layout.MANAGER_ADDRESS)
    for router in shape.routers:
        yield f"netns add {router}"
        yield f"netns add {layout.host_of(router)}"
        yield _plug(router, "mgmt", "mgmt")
        yield _cable(router, EDGE, layout.host_of(router), "eth0")
    for number, link in enumerate(shape.links):
        ends = [(port.router, port.name) for port in shape.ports if port.link is link]
        if len(ends) == 2:
            yield _cable(*ends[0], *ends[1])
        else:
            yield _switch(f"lan{number}")
            yield from (_plug(*end, f"lan{number}") for end in ends)


def _router_settings(shape, router):
    # Routers that hash alike send on together the flows that came together. So each has its own
    # seed and, for kernels before 6.11 that take none, its own choice of the addresses and the
    # protocol. Policy 1 would not do: it reuses the hash of the sender's socket at every hop.
    fields = _DESTINATION_PORT | (layout.number(router) & 0x7)
    fields |= _SOURCE_PORT if layout.number(router) & 0x8 else 0
    settings = {
        "ipv4.ip_forward": 1,
        "ipv4.fib_multipath_hash_policy": 3,
        "ipv4.fib_multipath_hash_fields": fields,
        "ipv4.fib_multipath_hash_seed": layout.number(router),
        "ipv4.conf.all.ignore_routes_with_linkdown": 1,
        "ipv4.conf.mgmt.route_localnet": 1,
        "ipv6.conf.all.disable_ipv6": 1,
    }
    # New namespaces copy these from the machine, where they may be on.
    for interface in ("all", EDGE, *(port.name for port in shape.ports_of(router))):
        settings[f"ipv4.conf.{interface}.rp_filter"] = 0
        settings[f"ipv4.conf.{interface}.send_redirects"] = 0
    return [f"net.{name}={value}" for name, value in settings.items()]


def _router_addresses(shape, router):
    yield from _management(layout.management_address(router))
    addresses = {
        "lo": f"{layout.router_id(router)}/32",
        EDGE: f"{layout.customers(router)}.1/24",
        **{port.name: f"{port.address}/24" for port in shape.ports_of(router)},
    }
    for interface, address in addresses.items():
        yield f"address add {address} dev {interface}"
        yield f"link set {interface} up"
    yield f"neighbour add {layout.sink_address(router)} lladdr 02:00:00:00:00:09 dev {EDGE}"
    for address, routers in shape.anycast.items():
        if router in routers:
            yield f"address add {address} dev lo"
    for external in shape.externals_of(router):
        way = f"via {external.via}" if external.via else f"dev {EDGE}"
        yield f"route add {external.prefix} {way}"


def _host_addresses(shape, router):
    yield f"address add {layout.host_address(router)}/24 dev eth0"
    yield "link set eth0 up"
    yield f"route add 10.1.0.0/16 via {layout.customers(router)}.1"
    if any(external.prefix == layout.DEFAULT for external in shape.externals_of(router)):
        yield f"address add {layout.ELSEWHERE}/32 dev eth0"
