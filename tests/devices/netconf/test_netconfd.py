"""Pushes to a NETCONF server and an SSH server that we did not write."""

import json
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace

import paramiko
import pytest
import yaml

from ospfd_te.devices.fleet import Fleet
from ospfd_te.devices.inventory import Inventory
from ospfd_te.devices.netconf import connection as ssh
from ospfd_te.devices.netconf.transaction import Transaction
from ospfd_te.formats.plan.plan_file import plan_to_document
from ospfd_te.formats.topology.writer import network_to_yaml
from ospfd_te.formats.traffic.writer import traffic_to_csv
from ospfd_te.model.clock import Clock
from ospfd_te.push.pusher import Pusher
from ospfd_te.push.result import Outcome
from ospfd_te.push.settings import PushSettings
from ospfd_te.store.database import open_database
from tests.support import netconfd
from tests.support.clock import FakeClock
from tests.support.commands import run, run_json
from tests.support.netconfd import OspfInterface, edit_costs, read_costs
from tests.support.plans import plan_of, small_plan
from tests.support.prometheus import free_port
from tests.support.pushing import Killed
from tests.support.waiting import wait_for


class HastySettings(PushSettings):
    def check_fits(self, inventory):
        """Allows a confirm timeout that is sure to expire."""


class Site:
    """A netconfd for each router of a plan whose two steps are on a and then d."""

    def __init__(self, folder, stack):
        self.folder, self._stack = folder, stack
        self.plan = small_plan()
        self.servers = {}
        self.access = {
            "host": "127.0.0.1",
            "username": netconfd.USER,
            "key_file": str(folder / "key"),
            "known_hosts": str(folder / "known_hosts"),
            "timeout": 60,
        }
        self._key = netconfd.make_key(folder / "key")

    def start(self, automatic=(), **options):
        """`automatic` holds arcs that get no cost leaf. Each option is a router's, for netconfd."""
        for router in self.plan.network.names:
            interfaces = [
                OspfInterface(arc.interface, None if position in automatic else arc.cost)
                for position, arc in enumerate(self.plan.network.arcs)
                if arc.source == router
            ]
            server = netconfd.Server(self.folder / router, "127.0.0.1", free_port())
            with (self.folder / "known_hosts").open("a") as known_hosts:
                known_hosts.write(server.prepare(interfaces, self._key))
            serving = netconfd.serving(server, *options.get(router, ()))
            self.servers[router] = self._stack.enter_context(serving)

    @property
    def inventory(self):
        hosts = {router: {"port": server.port} for router, server in self.servers.items()}
        return {"defaults": self.access, "hosts": hosts}

    def config(self):
        (self.folder / "network.yaml").write_text(network_to_yaml(self.plan.network))
        (self.folder / "traffic.csv").write_text(traffic_to_csv(self.plan.scenarios))
        config = {
            "mode": "approve",
            "topology": "network.yaml",
            "traffic": "traffic.csv",
            "routers": self.inventory,
            "push": {"settle": 0, "poll": 0.1, "lock_timeout": 1, "assume_unreported_costs": True},
        }
        (self.folder / "config.yaml").write_text(yaml.safe_dump(config))
        return self.folder / "config.yaml"

    def apply(self, status=0):
        plan_file = self.folder / "plan.json"
        plan_file.write_text(json.dumps(plan_to_document(self.plan)))
        options = "--config", self.config(), "--digest", self.plan.digest
        return run_json("apply", plan_file, *options, status=status)

    @contextmanager
    def pusher(self, clock=None, **options):
        fleet = Fleet(Inventory.model_validate(self.inventory))
        with open_database(self.folder / "state") as database:
            clock = clock or FakeClock(self.plan.created)
            yield Pusher(fleet, database, PushSettings(), clock=clock, **options)

    def engineer(self, router):
        return self._stack.enter_context(self.servers[router].log_in(self.folder / "key"))

    def costs(self):
        running = {router: read_costs(self.engineer(router)) for router in self.servers}
        return [running[arc.source][arc.interface] for arc in self.plan.network.arcs]

    def assert_at_step(self, step, *, left_to_others=()):
        """netconfd gives the lock only if the candidate is clean and no commit is pending."""
        assert self.costs() == self.plan.costs_at(step).tolist()
        for router in {"a", "d"}.difference(left_to_others):
            with self.engineer(router).locked("candidate"):
                pass


@pytest.fixture
def site(tmp_path_factory):
    if reason := netconfd.why_no_netconfd():
        pytest.skip(reason)
    with ExitStack() as stack:
        # A short path, because netconfd's socket is in it.
        yield Site(tmp_path_factory.mktemp("nc"), stack)


def test_a_push_lands_and_rollback_undoes_it(site):
    site.start()
    assert site.apply()["steps_landed"] == 2
    site.assert_at_step(2)
    run_json("rollback", "--config", site.config(), "--yes")
    site.assert_at_step(0)


def test_without_a_candidate_running_is_edited_and_saved_to_startup(site):
    site.start(d=["--target=running", "--with-startup=true"])
    site.apply()
    site.assert_at_step(2, left_to_others=["d"])
    assert read_costs(site.engineer("d"), "startup") == {"e1": 20, "e3": 15}


def test_a_held_lock_stops_the_rollout_and_names_its_holder(site):
    site.start()
    holder = site.engineer("d")
    holder.lock("candidate")
    result = site.apply(status=3)
    assert (result["outcome"], result["steps_landed"]) == ("failed", 1)
    assert f"session {holder.session_id}" in result["sentence"]
    site.assert_at_step(1, left_to_others=["d"])
    assert holder.unlock("candidate").ok


def test_a_rejected_value_stops_the_rollout_on_the_step_before(site):
    """netconfd prefers a module in its own folder. It aborts if it is given a deviation."""
    module = (netconfd.OWN_MODULES / "ietf-ospf.yang").read_text()
    low_costs = module.replace("cost { type uint16; }", 'cost { type uint16 { range "1..15"; } }')
    (site.folder / "d").mkdir()
    (site.folder / "d" / "ietf-ospf.yang").write_text(low_costs)
    site.start()
    result = site.apply(status=3)
    assert (result["outcome"], result["steps_landed"]) == ("failed", 1)
    assert "value not in range" in result["sentence"]
    site.assert_at_step(1)


def test_a_dirty_candidate_is_neither_committed_nor_discarded(site):
    site.start()
    engineer = site.engineer("a")
    edit_costs(engineer, [OspfInterface("e2", 77)])
    assert "uncommitted edits" in site.apply(status=3)["sentence"]
    site.assert_at_step(0, left_to_others=["a"])
    assert read_costs(engineer, "candidate") == {"e0": 10, "e2": 77}


@pytest.mark.parametrize("notices_the_time", [True, False])
def test_an_expired_confirmed_commit_is_reported_as_undone(site, notices_the_time):
    """netconfd answers a late confirmation with <ok/>, so a stopped clock must not fool us."""
    site.start()
    watcher = site.engineer("a")

    def slow_health_check():
        # netconfd looks at its timers only after a second without calls.
        wait_for("the router to undo the step", lambda: read_costs(watcher)["e0"] == 10, interval=2)

    fleet = Fleet(Inventory.model_validate(site.inventory))
    clock = Clock() if notices_the_time else FakeClock(site.plan.created)
    with open_database(site.folder / "state") as database:
        settings = HastySettings(confirm_timeout=2, settle=0)
        pusher = Pusher(fleet, database, settings, clock=clock, health_checks=[slow_health_check])
        result = pusher.push(site.plan)
        assert pusher.recover() is None
    assert (result.outcome, result.steps_landed, result.exit_status) == (Outcome.FAILED, 0, 3)
    cause = "not confirmed within" if notices_the_time else 'read back "e0" as 10, not 20'
    assert cause in result.sentence
    site.assert_at_step(0)


def die(*_):
    raise Killed


@pytest.mark.parametrize("persist", [None, "theirs"])
def test_recovery_leaves_someones_pending_commit_alone(site, monkeypatch, persist):
    site.start()
    monkeypatch.setattr(Transaction, "unlock", die)
    with site.pusher() as pusher, pytest.raises(Killed):
        pusher.push(site.plan)
    monkeypatch.undo()
    engineer = site.engineer("a")
    edit_costs(engineer, [OspfInterface("e2", 77)])
    engineer.commit(confirmed=True, timeout="600", persist=persist)
    with site.pusher() as pusher:
        result = pusher.recover()
        assert result.outcome is Outcome.UNSETTLED
        assert "confirmed-commit pending" in result.sentence
        engineer.cancel_commit(persist_id=persist)
        assert "step 1 on a landed" in pusher.recover().sentence
    site.assert_at_step(1)


def test_a_step_that_a_crash_leaves_unconfirmed_is_undone_by_the_router(site):
    """It would stay if running were locked."""
    site.start()
    watcher = site.engineer("a")

    def die_on_trial():
        return die() if read_costs(watcher)["e0"] == 20 else None

    with site.pusher(health_checks=[die_on_trial]) as pusher, pytest.raises(Killed):
        pusher.push(site.plan)
    wait_for("the router to undo the step", lambda: read_costs(watcher)["e0"] == 10)


def test_a_lock_that_is_given_up_in_time_is_waited_for(site):
    site.start()
    holder, clock = site.engineer("a"), FakeClock(site.plan.created)
    holder.lock("candidate")

    def give_up_the_lock(_):
        del clock.sleep
        holder.unlock("candidate")

    clock.sleep = give_up_the_lock
    with site.pusher(clock) as pusher:
        assert pusher.push(site.plan).outcome is Outcome.DONE
    site.assert_at_step(2)


def test_someones_unsaved_cost_is_named_when_it_is_saved(site, caplog):
    site.start(d=["--with-startup=true"])
    engineer = site.engineer("d")
    for cost, saved in ((77, True), (15, False)):
        edit_costs(engineer, [OspfInterface("e3", cost)])
        engineer.commit()
        if saved:
            engineer.copy_config("running", "startup")
    with site.pusher() as pusher:
        assert pusher.push(site.plan).outcome is Outcome.DONE
    assert 'of d, with someone\'s unsaved changes to "e3"' in caplog.text


def test_edits_of_the_candidate_that_touch_no_cost_are_left_alone(site):
    site.start()
    engineer, interfaces = site.engineer("a"), netconfd.IF
    described = interfaces.interface(interfaces.name("e0"), interfaces.description("half done"))
    engineer.edit_config(netconfd.NC.config(interfaces.interfaces(described)))
    assert "a refused <lock>" in site.apply(status=3)["sentence"]
    assert "half done" in engineer.get_config("candidate").data_xml
    assert "half done" not in engineer.get_config("running").data_xml


@pytest.mark.skipif(int(paramiko.__version__.split(".")[0]) < 5, reason="this paramiko has SHA-1")
def test_a_router_with_only_sha_1_is_refused_with_the_remedy(site, monkeypatch):
    usual, old = netconfd.Server._sshd_config, "KexAlgorithms diffie-hellman-group14-sha1\n"
    monkeypatch.setattr(netconfd.Server, "_sshd_config", lambda server: usual(server) + old)
    site.start()
    assert "pip install 'paramiko<5'" in site.apply(status=3)["sentence"]


def test_an_awkward_name_arrives_and_an_automatic_cost_becomes_so_again(site):
    """netconfd aborts on a key with an apostrophe, so only the simulator is sent those."""
    network = site.plan.network
    awkward = replace(network.arcs[0], interface='e0 <&">')
    network = replace(network, arcs=(awkward, *network.arcs[1:]))
    site.plan = plan_of(network, site.plan.scenarios, {0: 20}, {3: 20})
    site.start(automatic=[0])
    site.apply()
    site.assert_at_step(2)
    run_json("rollback", "--config", site.config(), "--yes")
    assert site.costs() == [None, *network.costs[1:]]


def test_preflight_changes_nothing(site):
    site.start()
    report = run_json("preflight", "--config", site.config())
    assert {(each["dialect"], each["transaction"]) for each in report["routers"]} == {
        ("ietf", "confirmed commit")
    }
    site.assert_at_step(0)


def test_a_push_goes_through_a_jump_host(site):
    site.start()
    jump = netconfd.Server(site.folder / "jump", "127.0.0.1", free_port())
    with (site.folder / "known_hosts").open("a") as known_hosts:
        known_hosts.write(jump.prepare([], (site.folder / "key.pub").read_text()))
    site.access["jump"] = f"{netconfd.USER}@127.0.0.1:{jump.port}"
    with netconfd.serving(jump):
        site.apply()
    site.assert_at_step(2)
    assert "Accepted publickey" in (jump.folder / "log").read_text()
    assert run("preflight", "--config", site.config()).returncode == 3


def test_a_changed_host_key_is_refused(site):
    site.start()
    known_hosts = site.folder / "known_hosts"
    real_key = (site.folder / "d" / "host_key.pub").read_text().strip()
    other_key = netconfd.make_key(site.folder / "other")
    known_hosts.write_text(known_hosts.read_text().replace(real_key, other_key))
    result = site.apply(status=3)
    assert result["outcome"] == "refused"
    assert "host key" in result["sentence"]
    site.assert_at_step(0)


def test_a_call_that_arrives_together_with_the_hello_is_answered(site, monkeypatch):
    send, held = ssh.paramiko.Channel.sendall, []

    def coalescing(channel, data):
        held.append(data)
        if b"hello" not in data:
            send(channel, b"".join(held))
            held.clear()

    site.start()
    monkeypatch.setattr(ssh.paramiko.Channel, "sendall", coalescing)
    with closing(Fleet(Inventory.model_validate(site.inventory)).open("a").session) as session:
        costs = {name: entry.cost for name, entry in session.entries().items()}
    assert costs == {arc.interface: arc.cost for arc in site.plan.network.arcs if arc.source == "a"}
