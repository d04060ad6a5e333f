"""Random commands, crashes, cycles and mishaps. After each one the page, `status --json` and the
metrics have to agree with the simulated routers, on loads that networkx works out.
"""

import json
import math
import random
from datetime import datetime

import numpy as np
import pytest
from lxml import html

from ospfd_te.daemon.cycle.result import Ending, Fault
from ospfd_te.model.choices import StagedEvent
from ospfd_te.simulator.staging import Staging
from ospfd_te.store.journal import Journal
from tests.support import reference
from tests.support.maintenance import ANY, DRAINED, HIGH, LOW, NETWORK
from tests.support.watching import watching

# No rate puts a link just at its ceiling, and no set of cuts parts the network.
MATRICES = [LOW, HIGH, {**LOW, ("a", "d"): 121}, {**LOW, ("a", "d"): 127, ("d", "a"): 113}]
CUTS = ["a-b", "b-d", "duct"]
CEILING = 0.9
RESTLESS = {"hold_down": "5m", "keep_changes": 0, "max_pushes_per_day": 99, "max_failures": 99}


class Shift:
    """`collected` is the traffic by its time, and `plan` the last one that a cycle made."""

    def __init__(self, watch, seed):
        self.watch, self.desk, self.rig = watch, watch.desk, watch.rig
        self.random, self.staging = random.Random(seed), Staging(watch.routers)
        self.collected, self.plan, self.met = {}, None, set()

    def say(self, *words):
        print("   ", *words, self.desk.run(*words, status=ANY)[-200:])

    def cycle(self, is_collected=True):
        self.rig.clock.sleep(self.random.choice([60, 600]) if is_collected else 7200)
        if is_collected:
            self.rig.collect(self.random.choice(MATRICES))
            self.collected[self.rig.traffic.times[0]] = self.rig.traffic
        outcome = self.rig.daemon.run_cycle()
        print("   ", outcome.sentence)
        assert outcome.fault is not Fault.INTERNAL
        self.plan = outcome.plan if outcome.plan and outcome.plan.steps else self.plan
        if outcome.ending in (Ending.NO_CHANGE, Ending.WAITING):
            shown = datetime.fromisoformat(self.watch.status()["now"]["traffic_time"])
            assert shown == self.rig.traffic.times[0]

    def stale_cycle(self):
        self.cycle(is_collected=False)

    def approve(self):
        if waiting := self.watch.status()["waiting"]:
            self.desk.run("approve", waiting["digest"])
            self.cycle()

    def apply(self):
        if self.plan:
            self.say("apply", self.watch.saved(self.plan), "--yes")

    def rollback(self):
        self.say("rollback", "--yes", *self.random.choice([(), ("--all",)]))

    def drain(self):
        name = self.random.choice(["b", "a-c", "e-d"])
        self.say("undrain" if name in self.desk.works() else "drain", name, "--yes")

    def pause(self):
        self.say(self.random.choice(["pause", "resume", "resume"]))

    def crash(self):
        actions = self.random.sample([self.approve, self.apply, self.rollback, self.drain], 4)
        with self.watch.killed_at_commit(self.random.randint(1, 4)):
            for action in actions:
                action()
        self.restart()

    def restart(self):
        self.rig.restart(mode=self.random.choice(["approve", "approve", "auto"]))
        self.rig.daemon.poll()

    def poll(self):
        """A poll that finds a cycle due leaves the routers to that, which may only recover."""
        self.rig.clock.sleep(1)
        began = self.rig.clock.now()
        for _ in range(3):
            trigger = self.rig.daemon.poll()
            if datetime.fromisoformat(self.watch.status()["network_read"]) >= began:
                return
            print("   ", self.rig.daemon.run_cycle(trigger).sentence)

    def mishap(self):
        """Nobody can know of these before the next poll."""
        link, router = self.random.choice(CUTS), self.random.choice("abc")
        events = [
            (StagedEvent.REPAIR if self.staging.is_cut(link) else StagedEvent.CUT, link),
            (self.random.choice([StagedEvent.SILENCE, *[StagedEvent.UNSILENCE] * 2]), router),
            (StagedEvent.REBOOT, router),
            (StagedEvent.SET_COST, f"a-e={self.random.randrange(12, 40)}"),
        ]
        print("   ", self.staging.play(*self.random.choice(events)))
        self.poll()

    def act(self):
        commands = [self.approve, self.apply, self.rollback, self.drain, self.pause]
        others = [self.cycle] * 4 + [self.crash, self.mishap] * 2 + [self.stale_cycle]
        action = self.random.choice(commands + others)
        print(self.rig.clock.now(), action.__name__)
        action()
        self.check()

    def check(self):
        status, metrics = self.watch.status(), self.rig.metrics()
        page = html.fromstring(self.watch.get("/").body)
        served = json.loads(self.watch.get("/status.json").body)
        assert served | {"recent": None} == status | {"recent": None}
        self.check_links(status, metrics, page)
        self.check_concerns(status, metrics, page)
        self.met |= {it["kind"] for it in (*status["concerns"], *status["events"])}

    def true_costs(self, status, metrics):
        """A step that a crash left open may have left either cost, and the page says so."""
        costs, rollout = self.watch.routers.costs(), status["rollout"]
        for i, arc in enumerate(NETWORK.arcs):
            if rollout and rollout["router"] == arc.source:
                assert "may or may not be in force" in status["concerns"][0]["sentence"]
                costs[i] = int(metrics.get(f"link_cost:{labels(arc)}", costs[i]))
        return costs

    def check_links(self, status, metrics, page):
        now, costs = status["now"], self.true_costs(status, metrics)
        traffic = self.collected[datetime.fromisoformat(now["traffic_time"])]
        down = {i for i, arc in enumerate(NETWORK.arcs) if arc.link in self.watch.routers.area.down}
        up = [i for i in range(len(costs)) if i not in down]

        def utilisation(failed):
            return reference.under_failure(NETWORK, costs, traffic, down | failed)[0][0] / 100

        used, names = utilisation(set()), [f"{it.source}→{it.target}" for it in NETWORK.arcs]
        for name, truth in (("link_cost", costs), ("link_utilisation_ratio", used)):
            series = {key: value for key, value in metrics.items() if key.startswith(name)}
            expected = {f"{name}:{labels(NETWORK.arcs[i])}": truth[i] for i in up}
            assert series == pytest.approx(expected), name
        drawn = json.loads(page.get_element_by_id("network").text)
        on_map = zip(drawn["arcs"], drawn["utilisation"], strict=True)
        assert {arc["label"]: it for arc, it in on_map} == pytest.approx(
            dict(zip(names, used, strict=True))
        )
        assert {drawn["arcs"][i]["label"] for i in drawn["down"]} == {names[i] for i in down}
        listed = [row.text_content().split() for row in page.get_element_by_id("links")]
        assert listed == [[it["link"], f"{it['utilisation']:.1%}"] for it in now["busiest"]]
        shown = [it["utilisation"] for it in now["busiest"]]
        assert shown == pytest.approx([used[names.index(it["link"])] for it in now["busiest"]])
        assert shown == pytest.approx(sorted(used[up], reverse=True)[: len(shown)])

        congested, age = int((used > CEILING + 1e-9).sum()), self.rig.clock.now() - traffic.times[0]
        answer = page.get_element_by_id("congestion").find("h2/span").text
        assert (now["congested_links"], now["is_old"]) == (congested, age.total_seconds() >= 1800)
        if now["is_old"]:
            assert (answer, math.isnan(metrics["congested_links_now"])) == ("Not known", True)
            return
        assert metrics["congested_links_now"] == congested
        assert answer.startswith(f"{congested} link" if congested else "Not congested")
        if not status["rollout"]:
            raised = (utilisation(arcs) for arcs in failures_of(up))
            harmful = sum((it > np.maximum(used, CEILING) + 1e-9).any() for it in raised)
            assert now["congesting_failures"] == metrics["congesting_failures_now"] == harmful
            told = page.get_element_by_id("failures-tried").text
            assert told.startswith(f"{harmful or 'None'} of")

        for work in status["works"]:
            theirs = {(it["router"], it["interface"]) for it in work["interfaces"]}
            is_whole = all(costs[i] == DRAINED for i in up if NETWORK.arcs[i].owner in theirs)
            assert work["stage"] != "drained" or is_whole != bool(work["lapsed"])
        if waiting := status["waiting"]:
            with self.rig.state() as state:
                made_for = state.cycles.plan(waiting["cycle"]).network.arcs
            steady = {it.owner: it.cost for it in made_for if it.link not in CUTS}
            assert steady.items() <= {(NETWORK.arcs[i].owner, costs[i]) for i in up}

    def check_concerns(self, status, metrics, page):
        kinds = [it["kind"] for it in status["concerns"]]
        assert page.xpath("//*[@id='concerns']/li/@data-kind") == kinds
        counted = {key: n for key, n in metrics.items() if key.startswith("concerns:") and n}
        assert counted == {f"concerns:{kind}": kinds.count(kind) for kind in kinds}
        assert page.get_element_by_id("needs").find("h2/span").text == ("Yes" if kinds else "No")
        is_well = page.get_element_by_id("health").find("h2/span").text == "Well"
        assert is_well == (status["health"] == "well")
        assert bool(status["paused"]) == metrics["paused"] == ("paused" in kinds)
        is_waiting = bool(status["waiting"]) and not status["waiting"]["approved"]
        is_waiting &= not status["rollout"]
        assert is_waiting == metrics["plan_waiting"] == ("approval" in kinds)
        assert bool(status["rollout"]) == ("cut_short" in kinds)
        assert len(status["overrides"]) == metrics["overrides"]
        if status["events"]:
            assert (
                status["events"][0]["sentence"] in page.get_element_by_id("latest").text_content()
            )


def labels(arc):
    return f"{arc.interface}:{arc.target}:{arc.source}"


def failures_of(up):
    """The arcs of each link, duct and router."""
    failures = {}
    for i in up:
        arc = NETWORK.arcs[i]
        for name in (arc.link, *arc.srlgs, arc.source, arc.target):
            failures.setdefault(name, set()).add(i)
    return failures.values()


def shift_of(folder, monkeypatch, seed, actions):
    """The kinds of concern and of event that it met."""
    keys = {"policy": RESTLESS | {"max_traffic_drop": 1, "max_shrink": 1, "max_silent": 1}}
    keys |= {"schedule": {"settle": 0}, "history": {"window": 0}, "plan": {"evaluations": 300}}
    with watching(folder, monkeypatch, mode="approve", **keys) as watch:
        shift = Shift(watch, seed)
        shift.cycle()
        for _ in range(actions):
            shift.act()
    return shift.met


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 2])
def test_the_page_the_status_the_metrics_and_the_routers_agree(tmp_path, monkeypatch, seed):
    met = shift_of(tmp_path, monkeypatch, seed, 60)
    assert {"push", "rollback", "drain", "cut_short", "recovery", "approval", "input"} <= met


def test_they_do_not_agree_if_steps_are_not_laid_over_the_last_reading(tmp_path, monkeypatch):
    monkeypatch.setattr(Journal, "costs_since", lambda *_: {})
    with pytest.raises(AssertionError, match="link_cost"):
        shift_of(tmp_path, monkeypatch, 1, 60)
