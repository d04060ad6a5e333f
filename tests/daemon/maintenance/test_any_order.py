"""Works, the daemon's own pushes, rollbacks, outages, failed steps and edits, in a random order."""

import random
from datetime import datetime

import pytest

from ospfd_te.daemon.cycle.result import Fault
from ospfd_te.model.choices import StagedEvent
from ospfd_te.simulator.staging import Staging
from tests.support.maintenance import ANY, HIGH, LOW, NETWORK, desk_at

ARCS = {
    "b": {"b-a", "b-d", "b-c"},
    "c": {"c-a", "c-d", "c-b"},
    "duct": {"a-b", "b-a", "c-d", "d-c"},
    **{link: {link, link[::-1]} for link in ("a-b", "b-d", "a-c", "e-d")},
}
MATRICES = [LOW, HIGH, HIGH, {**LOW, ("a", "d"): 120}, {**HIGH, ("d", "a"): 110}]
RESTLESS = {"hold_down": 0, "keep_changes": 0, "max_pushes_per_day": 99, "max_failures": 99}
NAMES = [f"{arc.source}-{arc.target}" for arc in NETWORK.arcs]
UNDO = {StagedEvent.CUT: StagedEvent.REPAIR, StagedEvent.SILENCE: StagedEvent.UNSILENCE}


class Night:
    """`under_work` is by name when each drain that was seen whole ends, if it has an end."""

    def __init__(self, desk, seed):
        self.desk, self.random, self.staging = desk, random.Random(seed), Staging(desk.routers)
        self.matrix, self.outages, self.under_work = HIGH, [], {}
        self.by_people = desk.configured()

    def pick(self, choices):
        return self.random.choice(sorted(choices))

    def say(self, *words):
        print(self.desk.clock.now(), *words, "\n   ", self.desk.run(*words, status=ANY))

    def play(self, event, name):
        print(self.staging.play(event, name))

    def drain(self):
        name = self.pick(ARCS)
        until = self.random.choice([(), ("--until", self.desk.time(1))])
        if name not in self.desk.works():
            self.say("drain", name, "--yes", *until)

    def book(self):
        if (name := self.pick(ARCS)) not in self.desk.works():
            start = self.pick([0.2, 1])
            at, until = self.desk.time(start), self.desk.time(start + 1)
            self.say("drain", name, "--yes", "--at", at, "--until", until)

    def undrain(self):
        if works := self.desk.works():
            self.under_work.pop(name := self.pick(works), None)
            self.say("undrain", name, "--yes")

    def cycle(self):
        self.matrix = self.random.choice(MATRICES)
        self.heed(self.desk.rig.cycle(self.matrix, minutes=self.pick([10, 40])))

    def heed(self, result):
        if result:
            print(self.desk.clock.now(), result.sentence)
            assert result.fault is not Fault.INTERNAL

    def rollback(self):
        self.say("rollback", "--yes", *self.random.choice([(), ("--all",)]))
        self.desk.run("resume")

    def restart(self):
        self.desk.rig.restart()

    def outage(self):
        if self.outages and self.random.random() < 0.6:
            return self.repair()
        event = self.pick(UNDO)
        self.outages.append((event, self.pick(ARCS if event is StagedEvent.CUT else "abcd")))
        return self.play(*self.outages[-1])

    def repair(self):
        event, name = self.outages.pop(0)
        self.play(UNDO[event], name)

    def refuse_edits(self):
        self.desk.refuse_edits_on(self.random.choice([*"abcd", None, None]))

    def reboot(self):
        self.play(StagedEvent.REBOOT, router := self.pick("abcd"))
        self.by_people[router] = self.desk.configured()[router]

    def edit(self):
        name = self.pick({*self.desk.changed(), self.pick(NAMES)})
        interface, cost = self.desk.interface(name), self.random.randrange(200, 900)
        self.by_people[interface.router][interface.name] = cost
        print("Edited", name, cost)
        self.desk.routers.set_cost(interface, cost)

    def act(self):
        desk, drained = self.desk, self.desk.drained()
        ours = [self.drain, self.book, self.undrain, self.cycle] * 2 + [self.cycle, self.rollback]
        theirs = [self.restart, self.outage, self.outage, self.refuse_edits, self.reboot, self.edit]
        (action := self.random.choice(ours + theirs))()
        if action in theirs:
            drained = desk.drained()
        desk.rig.collect(self.matrix)
        self.heed(desk.poll(minutes=1))
        print("   ", desk.changed(), desk.stages())
        for name, until in list(self.under_work.items()):
            if until and datetime.fromisoformat(until) <= desk.clock.now():
                del self.under_work[name]
            else:
                assert ARCS[name] & drained <= desk.drained()
        up = {f"{arc.source}-{arc.target}" for arc in desk.rig.live_network().arcs}
        for name, work in desk.works().items():
            assert work["stage"] in ("booked", "drained") or work["trouble"]
            if work["stage"] == "drained":
                self.under_work[name] = work["until"]
                assert work["trouble"] or ARCS[name] & up <= desk.drained()

    def end(self):
        self.desk.refuse_edits_on(None)
        while self.outages:
            self.repair()
        self.heed(self.desk.rig.cycle(HIGH, hours=2))
        for name in self.desk.works():
            print(self.desk.undrain(name))
        self.say("rollback", "--yes", "--all")


def night_of(folder, monkeypatch, seed, actions):
    keys = {"policy": RESTLESS, "schedule": {"settle": 0}, "history": {"window": 0}}
    with desk_at(folder, monkeypatch, matrix=HIGH, automatic=["b-a", "c-d"], **keys) as desk:
        night = Night(desk, seed)
        night.cycle()
        for _ in range(actions):
            night.act()
        night.end()
        assert (desk.configured(), desk.works()) == (night.by_people, {})


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 2])
def test_what_is_under_work_stays_drained_and_only_peoples_edits_are_left(
    tmp_path, monkeypatch, seed
):
    night_of(tmp_path, monkeypatch, seed, 25)
