"""Checks the dialects' edits, and the replies that they are tested on, against published YANG.

The modules are their makers', and are not kept here. OSPFD_TE_YANG names a folder with one
subfolder for each key of MODULES, which holds those modules and all that they import. The filters
need no check of their own: the routers of these tests refuse a node that their replies lack.

libyang refuses `when` conditions that refer to each other. So first remove those on the SNMP traps
in Cisco-IOS-XE-ospf, and those in Cisco-IOS-XE-isis. No dialect touches these nodes.
"""

import os
import shutil
import subprocess
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import pytest
from lxml import etree

from ospfd_te.devices.netconf import xml
from ospfd_te.simulator import model
from tests.support.databases import everything
from tests.support.state_replies import STATE_PRINTERS
from tests.support.vendors import cisco_named_plan, vendor_bench

MODULES = {
    "ietf": ["ietf-routing", "ietf-ospf"],
    "openconfig": [
        "openconfig-network-instance-types",
        "openconfig-policy-types",
        "openconfig-ospf-types",
        "openconfig-network-instance",
    ],
    "junos": ["junos-conf-root", "junos-conf-protocols", "junos-conf-routing-instances"],
    "iosxr": ["Cisco-IOS-XR-um-router-ospf-cfg", "Cisco-IOS-XR-ipv4-ospf-oper"],
    "iosxr-6": ["Cisco-IOS-XR-ipv4-ospf-cfg", "Cisco-IOS-XR-ipv4-ospf-oper"],
    "iosxe": ["Cisco-IOS-XE-native", "Cisco-IOS-XE-ospf", "Cisco-IOS-XE-ospf-oper"],
    "iosxe-16.9": ["Cisco-IOS-XE-native", "Cisco-IOS-XE-ospf", "Cisco-IOS-XE-ospf-oper"],
    "sros": ["nokia-conf", "nokia-state"],
}
JUNOS = "http://yang.juniper.net/junos/conf/"


def documents(vendor, folder):
    """Edits in and outside a VRF, and the whole of a router's data."""
    for vrf in [None] if vendor == "ietf" else [None, "blue"]:
        vendors = {} if vendor == "ietf" else vendor
        with vendor_bench(folder, vendors, cisco_named_plan(), access={"vrf": vrf}) as bench:
            with closing(bench.sim.fleet.open("a").session) as session:
                entries = [replace(each, cost=5) for each in session.entries().values()]
                yield session.dialect.edit(entries)
            if vendor == "ietf":
                yield model.operational(bench.sim.area, "a", bench.sim.routers["a"].running, None)
                continue
            connection = bench.sim.fleet._connect("a", session.access)
            yield connection.tree("get-config", optional=True)
            # Juniper's modules leave the replies to its RPCs undescribed.
            if vendor != "junos":
                yield connection.tree("get")
    if printer := STATE_PRINTERS.get(vendor.partition("-")[0]):
        yield etree.fromstring(printer(everything())).find("{*}data/*")


def in_junos_namespaces(element, namespace=f"{JUNOS}root"):
    made = xml.root(xml.local_name(element), namespace)
    made.text = element.text
    for child in element:
        is_top = xml.local_name(element) == "configuration"
        made.append(
            in_junos_namespaces(child, JUNOS + xml.local_name(child) if is_top else namespace)
        )
    return made


@pytest.mark.parametrize("vendor", MODULES)
def test_edits_and_replies_fit_the_published_model(tmp_path, vendor):
    folder = Path(os.environ.get("OSPFD_TE_YANG", tmp_path)) / vendor
    if not folder.is_dir() or not shutil.which("yanglint"):
        pytest.skip("needs yanglint, and the published modules under $OSPFD_TE_YANG")
    files = []
    for document in documents(vendor, tmp_path):
        etree.strip_attributes(document, "own", "leaf", xml.OPERATION)
        if vendor == "iosxe-16.9":
            # That release's model has no OSPF on the subinterfaces of a bundle.
            etree.strip_elements(document, "{*}Port-channel-subinterface")
        files.append(tmp_path / f"{len(files)}.xml")
        spelled = in_junos_namespaces(document) if vendor == "junos" else document
        files[-1].write_bytes(etree.tostring(spelled))
    modules = [folder / f"{name}.yang" for name in MODULES[vendor]]
    command = ["yanglint", "-Q", "-i", "-p", folder, "-t", "get", *modules, *files]
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stderr[-2000:]
