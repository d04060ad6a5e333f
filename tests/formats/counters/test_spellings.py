"""Routers, interfaces and columns as monitoring systems name them."""

import numpy as np
import pytest

from ospfd_te.formats.counters.csv_file import read_counters
from tests.support.counters import line_of_three
from tests.support.files import refusal, saved

HEADER = "router,interface,in,out\n"
NETWORK = line_of_three("e1", "e1", "e2", "e2")


@pytest.mark.parametrize(
    "pair",
    [
        "Te0/0/1=TenGigabitEthernet0/0/1",
        "TenGigE0/0/1=TenGigabitEthernet0/0/1",
        "gig 0/1.20=GigabitEthernet0/1.20",
        "Twe1/0/1=TwentyFiveGigE1/0/1",
        "Tw1/0/1=TwoGigabitEthernet1/0/1",
        "TF0/0/0/1=TwentyFiveGigE0/0/0/1",
        "Fo1/1=FortyGigabitEthernet1/1",
        "Hu0/0/0/3=HundredGigE0/0/0/3",
        "FH0/0/0/3=FourHundredGigE0/0/0/3",
        "BE12.7=Bundle-Ether12.7",
        "Po3=port-channel3",
        "Et49/1=Ethernet49/1",
        "Eth1/7=Ethernet1/7",
        "Vl30=Vlan30",
        "Tu2=Tunnel2",
        "Se0/0:1=Serial0/0:1",
        "GE0/0/1=GigabitEthernet0/0/1",
        "XGE0/0/1=XGigabitEthernet0/0/1",
        "XGE1/0/49=Ten-GigabitEthernet1/0/49",
        "RAGG4=Route-Aggregation4",
        "et-0/0/1=et-0/0/1.0",
        "1/1/3, 10-Gig Ethernet=1/1/3",
    ],
)
def test_either_spelling_of_an_interface_finds_the_other(tmp_path, pair):
    for counted, own in (pair.split("="), pair.split("=")[::-1]):
        network = line_of_three(own, "e1", "e2", "e2")
        for text in (f'{HEADER}a,"{counted}",0,7G', f'from,to,interface,rate\na,b,"{counted}",7G'):
            counters = read_counters(saved(tmp_path, text), network)
            assert (counters.loads[0, 0], counters.edge_ports.taken) == (7e9, [])


@pytest.mark.parametrize("other", ["Gi0/1", "Te0/10", "Te0/1/0", "Te0/1:1", "Tu0/1"])
def test_another_type_or_number_is_another_interface(tmp_path, other):
    network = line_of_three("TenGigE0/1", "e1", "e2", "e2")
    counters = read_counters(saved(tmp_path, f"{HEADER}a,{other},0,7G\nc,e2,0,1G"), network)
    assert np.isnan(counters.loads[0, 0])


def test_the_exact_name_goes_first_and_a_name_that_fits_two_links_is_refused(tmp_path):
    network = line_of_three("up", "Ethernet0", "eth0", "up")
    counters = read_counters(saved(tmp_path, f"{HEADER}b,eth0,0,3G\nb,Ethernet0,0,1G"), network)
    assert counters.loads[0, 1:3].tolist() == [1e9, 3e9]
    error = refusal(read_counters, saved(tmp_path, f"{HEADER}b,Et0,0,3G"), network)
    assert '"Et0" could be "Ethernet0" or "eth0"' in error.cause


@pytest.mark.parametrize(
    ("host", "names"),
    [
        ("oslo.net.example", ["oslo", "b", "c"]),
        ("OSLO.Net.Example.:9116", ["oslo", "b", "c"]),
        ("oslo:161", ["Oslo", "b", "c"]),
        ("oslo", ["oslo.net.example", "b", "c"]),
        ("cr1.osl.net.example", ["cr1.osl", "cr1.sto", "cr1"]),
    ],
)
def test_a_host_name_finds_its_router(tmp_path, host, names):
    network = line_of_three("e1", "e1", "e2", "e2", names=names)
    for text in (f"{HEADER}{host},e1,0,7G", f"from,to,rate\n{host},{names[1]},7G"):
        assert read_counters(saved(tmp_path, text), network).loads[0, 0] == 7e9


@pytest.mark.parametrize(
    ("hosts", "names", "cause"),
    [
        (["cr1"], ["cr1.osl", "cr1.sto", "c"], 'could be "cr1.osl" or "cr1.sto"'),
        (["cr1.osl.example", "cr1.sto.example"], ["cr1", "b", "c"], 'be the router "cr1"'),
        (["192.0.2.7"], ["192", "192.0.2", "c"], "none for an interface of the topology"),
    ],
)
def test_a_host_name_that_may_be_another_routers_is_refused(tmp_path, hosts, names, cause):
    network = line_of_three("e1", "e1", "e2", "e2", names=names)
    path = saved(tmp_path, HEADER + "".join(f"{host},e1,0,7G\n" for host in hosts))
    assert cause in refusal(read_counters, path, network).cause


@pytest.mark.parametrize(
    ("text", "sent", "received"),
    [
        (
            'Device,Port,Speed,Down,Up,Media\na,e1,"10 Gbps","750 Mbps","2.5 Gbps",Ethernet',
            2.5e9,
            75e7,
        ),
        (
            '"Device ID",Hostname,Port,ifIndex,Status,Speed,"In Rate (bps)","Out Rate (bps)",'
            '"In Errors","In Error Rate"\n4,a,e1,2,up,"10 GB","12 Bbps","2.5 GiBbps",0,"0 EPS"',
            2.5 * 2**30,
            12,
        ),
        ("host,ifName,ifDescr,name,up,in,out\na,e1,Port 1,uplink,yes,3M,4M", 4e6, 3e6),
    ],
    ids=["LibreNMS's report", "LibreNMS's table", "headings that mean something else"],
)
def test_exports_are_read_as_they_are(tmp_path, text, sent, received):
    assert read_counters(saved(tmp_path, text), NETWORK).loads[0, :2].tolist() == [sent, received]
