"""`replay`: its figures are honest, and they are the real daemon's."""

import json
from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest

from ospfd_te.errors import InputError
from ospfd_te.model.beyond import entry_of
from ospfd_te.model.failures import single_failures
from ospfd_te.model.progress import Watcher
from ospfd_te.model.snapshot import Snapshot
from ospfd_te.model.traffic import Traffic
from ospfd_te.model.widening import widened
from ospfd_te.sources.files import read_snapshot
from tests.support import reference
from tests.support.commands import run, run_json
from tests.support.daemon import BACKGROUND, BUSY, NETWORK, QUIET, rigged
from tests.support.networks import network_of, random_network, traffic_of
from tests.support.recorded import (
    BRISK,
    TIDES,
    at,
    recorded,
    replayed,
    write_events,
    write_recorded,
)


def peaks(replay, side):
    return [pytest.approx(it[side]) for it in replay["timeline"]]


def costs_before(network, replay, time):
    costs = {arc.owner: arc.cost for arc in network.arcs}
    for push in replay["push_log"]:
        if datetime.fromisoformat(push["time"]) < time:
            costs |= {(it["router"], it["interface"]): it["after"] for it in push["changes"]}
    return [costs[arc.owner] for arc in network.arcs]


def check_with_networkx(replay, snapshot, down_at, failures=()):
    """For matrices that are a quarter of an hour apart, and cuts that begin and end with one."""
    network, traffic = snapshot.network, snapshot.traffic
    for side in ("static", "daemon"):
        found, overloading = [], []
        for matrix, time in enumerate(traffic.times):
            costs = network.costs if side == "static" else costs_before(network, replay, time)
            intact, *failed = (
                reference.under_failure(network, costs, traffic.select([matrix]), down)[0][0]
                / network.capacities
                for down in ({*down_at(time), *arcs} for arcs in [(), *(f.arcs for f in failures)])
            )
            found.append(intact.max())
            overloading += [
                failure.name
                for failure, it in zip(failures, failed, strict=True)
                if ((it > 1 + 1e-9) & (it > intact + 1e-9)).any()
            ]
        assert peaks(replay, side) == found
        assert replay["hours_above_ceiling"][side] == sum(it > 0.9 + 1e-9 for it in found) / 4
        assert replay["hours_overloaded"][side] == sum(it > 1 + 1e-9 for it in found) / 4
        if failures:
            assert replay["overloading_failures"][side] == len(set(overloading)) > 0
            mean = len(overloading) / len(traffic)
            assert replay["mean_overloading_failures"][side] == pytest.approx(mean)


def test_the_figures_agree_with_networkx_on_the_recorded_costs(tmp_path):
    traffic = recorded(TIDES)
    events = write_events(tmp_path, (90, "cut", "a-c"), (150, "repair", "a-c"))
    replay = replayed(traffic, events, **BRISK)
    assert replay["pushes"] == len(replay["push_log"]) > 1
    assert replay["changes"] == sum(len(push["changes"]) for push in replay["push_log"])
    check_with_networkx(
        replay,
        Snapshot(NETWORK, traffic),
        lambda time: NETWORK.links["a-c"] * (at(90) <= time < at(150)),
        single_failures(NETWORK, "all"),
    )


@pytest.mark.slow
def test_an_evening_of_the_backbone_with_a_cut_agrees_with_networkx(shared_data, tmp_path):
    folder = shared_data / "backbone"
    whole = read_snapshot(folder / "topology.yaml", [folder / "fortnight.csv.gz"])
    network, traffic = whole.network, whole.traffic.select(list(range(72, 84)))
    cut, events = traffic.times[4], tmp_path / "events.csv"
    events.write_text(f"time,event,name\n{cut.isoformat()},cut,man_a\n")
    replay = replayed(traffic, events, network, plan={"scale": 1.3})
    assert replay["pushes"]
    assert "ham_a→sylt" in replay["unavoidable_links"]
    lost = [i for i, arc in enumerate(network.arcs) if "man_a" in (arc.source, arc.target)]
    check_with_networkx(
        replay, Snapshot(network, traffic.scaled(1.3)), lambda it: lost * (it >= cut)
    )


def test_it_pushes_what_the_whole_daemon_does_on_files(tmp_path):
    traffic, pushed = recorded(TIDES), []
    with rigged(tmp_path, policy=BRISK, push={"settle": 0}) as rig:
        for matrix, time in enumerate(traffic.times):
            rig.clock.time = time
            if rig.cycle(traffic.select([matrix])).ending == "pushed":
                pushed.append((time, rig.routers.costs()))
    replay = replayed(traffic, **BRISK)
    times = [datetime.fromisoformat(push["time"]) for push in replay["push_log"]]
    assert len(pushed) > 1
    assert [(it, costs_before(NETWORK, replay, it + it.resolution)) for it in times] == pushed


def test_a_matrix_is_scored_before_the_daemon_reacts_and_later_ones_change_nothing():
    short, long = (replayed(recorded([QUIET, BUSY, BUSY, *more])) for more in ([], TIDES))
    assert peaks(short, "static") == [0.5, 1.2, 1.2]
    assert peaks(short, "daemon")[:2] == [0.5, 1.2]
    assert short["hours_above_ceiling"] == {"static": 0.5, "daemon": 0.25}
    assert short["timeline"] == long["timeline"][:3]
    assert short["push_log"] == long["push_log"][:1]


@pytest.mark.parametrize(
    ("minutes", "hours", "gaps"),
    [
        ([0, 60, 120], 3, 0),
        ([0, 5, 20, 80, 95], 110 / 60, 0),
        ([0, 15, 30, 1440, 1455], 1.25, 23.25),
        ([0, 1440, 2880], 72, 0),
    ],
)
def test_hours_are_hours_and_a_gap_counts_for_neither_side(minutes, hours, gaps):
    replay = replayed(recorded([BUSY] * len(minutes), minutes), max_pushes_per_day=0)
    assert replay["hours_above_ceiling"] == pytest.approx({"static": hours, "daemon": hours})
    assert (replay["hours"], replay["hours_in_gaps"]) == pytest.approx((hours, gaps))


def test_cycles_are_a_quarter_of_an_hour_apart_however_fine_the_traffic():
    replay = replayed(recorded([QUIET, *[BUSY] * 5], range(0, 30, 5)))
    assert sum(replay["cycles"].values()) == 2
    assert replay["hours_above_ceiling"] == pytest.approx({"static": 25 / 60, "daemon": 15 / 60})


def test_a_cut_between_two_matrices_counts_for_as_long_as_it_lasts(tmp_path):
    events = write_events(tmp_path, (20, "cut", "b"), (20, "cut", "c"), (26, "repair", "c"))
    replay = replayed(recorded([{("a", "d"): 60, ("a", "e"): 60}] * 3), events)
    assert replay["hours_above_ceiling"] == pytest.approx({"static": 0.1, "daemon": 0.1})
    assert [round(60 * it["hours"]) for it in replay["timeline"]] == [15, 5, 6, 4, 15]


def test_drains_by_hand_overlap_and_reach_both_sides(tmp_path):
    drains = (15, "drain", "a-b"), (30, "drain", "b"), (45, "undrain", "a-b"), (60, "undrain", "b")
    traffic = recorded([{("a", "d"): 30, ("a", "c"): 30}] * 5)
    replay = replayed(traffic, write_events(tmp_path, *drains))
    assert peaks(replay, "static") == peaks(replay, "daemon") == [0.3, 0.6, 0.6, 0.6, 0.3]


def test_the_daemon_is_blind_while_the_collector_is_down_and_the_traffic_still_counts(tmp_path):
    outage = (15, "collector-down", ""), (50, "restart", ""), (75, "Collector up", "")
    replay = replayed(recorded([QUIET, *[BUSY] * 6]), write_events(tmp_path, *outage))
    assert replay["hours_above_ceiling"] == {"static": 1.5, "daemon": 1.25}
    assert replay["faults"] == {"input": 2}
    assert "max_input_age" in replay["warnings"][0]


def test_a_silent_router_is_not_changed_until_it_answers(tmp_path):
    silence = [(0, "silence", it) for it in "abc"] + [(40, "unsilence", it) for it in "abc"]
    replay = replayed(recorded([BUSY] * 5), write_events(tmp_path, *silence))
    changed = [(it["time"], c["router"]) for it in replay["push_log"] for c in it["changes"]]
    assert changed
    assert all(time >= "2026-03-01T00:40" or router in "de" for time, router in changed)


def test_a_daemon_that_pauses_itself_is_reported(tmp_path):
    reboots = [(minute, "reboot", it) for minute in (35, 95, 155) for it in "abcde"]
    replay = replayed(recorded([BUSY] * 13), write_events(tmp_path, *reboots))
    assert "The daemon paused at 2026-03-01 02:36 UTC" in replay["warnings"][0]
    assert peaks(replay, "daemon")[-1] == 1.2


def test_a_spur_stays_in_the_plain_figure_and_hides_no_other_link():
    network = network_of(("a", "b", 1), ("a", "c", 1), ("c", "b", 1), ("a", "spur", 1))
    matrices = [{("a", "spur"): 95, ("a", "b"): rate} for rate in (60, 120, 120, 120)]
    replay = replayed(recorded(matrices, network=network), network=network)
    assert replay["hours_above_ceiling"] == {"static": 1, "daemon": 1}
    assert replay["hours_above_ceiling_elsewhere"] == {"static": 0.75, "daemon": 0.25}
    assert (replay["hours_unavoidable"], replay["unavoidable_links"]) == (1, ["a→spur"])


def test_segments_parallel_links_and_traffic_from_outside_are_replayed():
    network = random_network(rng := np.random.default_rng(1), 7, segment=True, with_exit=True)
    way_out = next(router.name for router in network.routers if router.is_exit)
    network = widened(network, [entry_of(way_out)])
    rates = rng.uniform(0, 14, (4, *[len(network.routers)] * 2)) * (network.fewest_hops < np.inf)
    traffic = Traffic(network.names, rates * (network.fewest_hops > 0), tuple("abcd"))
    traffic = replace(traffic, times=tuple(map(at, range(0, 60, 15))))
    replay = replayed(traffic, network=network)
    assert (replay["faults"], replay["pushes"] > 0) == ({}, True)
    costs = costs_before(network, replay, traffic.times[-1])
    loads = reference.loads(network, costs, traffic.select([3]))
    assert peaks(replay, "daemon")[-1] == network.utilisation(loads).max()


def test_a_fruitless_search_is_repeated_once_a_link_is_hotter():
    matrices = [{**BACKGROUND, ("a", "d"): rate} for rate in (85, 85, 85, 95)]
    replay = replayed(recorded(matrices), min_gain=0.9)
    assert replay["cycles"] == {"held": 2, "no_change": 2}


def test_a_replay_that_is_stopped_says_how_far_it_got():
    watcher = Watcher(lambda done, _: done > 0.3 and watcher.stop.set())
    replay = replayed(recorded([QUIET] * 4), watcher=watcher)
    assert (replay["interrupted"], replay["hours"]) == (True, 0.5)


def test_of_a_config_it_takes_only_the_rules_and_says_so(tmp_path):
    files = write_recorded(tmp_path, recorded([QUIET] * 3))
    config = {
        "mode": "dry-run",
        "state_dir": "state",
        "topology": {"command": "touch touched", "directory": str(tmp_path)},
        "routers": {"defaults": {"host": "127.0.0.1", "key_file": "absent"}},
        "webhook": {"url_file": "absent"},
        "metrics_file": "metrics.prom",
        "plan": {"scale": 1.2, "seconds": 30, "scheduler": "tcp://127.0.0.1:1"},
        "policy": {"max_pushes_per_day": 1},
    }
    (tmp_path / "config.json").write_text(json.dumps(config))
    before = set(tmp_path.iterdir())
    first, again = (
        run_json("replay", *files, "--config", tmp_path / "config.json", "--scale", 2, cwd=tmp_path)
        for _ in range(2)
    )
    assert set(tmp_path.iterdir()) == before
    assert first == again
    assert (first["pushes"], first["max_utilisation"]["static"]) == (1, 1.0)
    notes = " ".join(first["notes"])
    assert "searches for 30 s" in notes
    assert "plan.scale of 1.2. For both, give --scale 2.4." in notes
    assert "topology, mode, state_dir, routers, metrics_file, webhook and plan.scheduler" in notes


def test_the_terminal_leads_with_the_answer(tmp_path):
    files = write_recorded(tmp_path, recorded([QUIET, BUSY, BUSY]))
    printed = " ".join(run("replay", *files, "--report", tmp_path / "page.html").stdout.split())
    assert printed.startswith("A link is above 90% for 0.5 hours with today's costs, and for 0.25")
    assert "Today's costs ▄██ With the daemon ▄█▅ Pushes ^" in printed
    assert "2026-03-01 00:15 UTC: Pushed plan" in printed
    assert "counts as overloading only if it raises a link" in printed
    assert "no path" not in printed
    assert "<svg" in (tmp_path / "page.html").read_text()


def test_the_terminal_says_what_is_scaled_and_what_is_cut_off(tmp_path):
    files = write_recorded(tmp_path, recorded([QUIET] * 4))
    events = write_events(tmp_path, (20, "cut", "e"), (50, "repair", "e"))
    printed = " ".join(run("replay", *files, "--events", events, "--scale", 2).stdout.split())
    assert printed.startswith("At 2 times the traffic, a link is above 90%")
    assert "For 0.5 hours, up to 160 bit/s has no path on either side" in printed
    assert "takes the place" not in printed


def test_events_that_leave_no_link_up_are_refused_on_the_last_ones_line(tmp_path):
    events = write_events(tmp_path, (5, "cut", "a"), (10, "cut", "d"))
    with pytest.raises(InputError, match="line 3: this leaves no link up"):
        replayed(recorded([QUIET] * 2), events)


def test_the_cut_of_the_only_duct_is_scored_like_any_other(tmp_path):
    arcs = tuple(replace(it, srlgs=("duct",) * (it.link == "a-b")) for it in NETWORK.arcs)
    network, events = replace(NETWORK, arcs=arcs), write_events(tmp_path, (15, "cut", "duct"))
    found = replayed(recorded([QUIET, BUSY]), events, network, plan={"protect": "srlgs"})
    assert (found["failures"], found["hours_overloaded"]["static"]) == (1, 0.25)


def test_a_misspelt_pinned_path_is_not_taken_for_one_that_is_down():
    with pytest.raises(InputError, match='no router is named "z"'):
        replayed(recorded([QUIET] * 2), plan={"paths": [["a", "z"]]})


def test_a_misspelt_key_of_the_config_is_not_passed_over(tmp_path):
    (tmp_path / "config.yaml").write_text("plan: {}\npolcy: {threshold: 0.5}\n")
    result = run("replay", "topology.yaml", "past.csv", "--config", "config.yaml", cwd=tmp_path)
    assert result.returncode == 2
    assert 'line 2: unknown key "polcy". Did you mean "policy"?' in result.stderr


@pytest.mark.parametrize(
    ("traffic", "words"),
    [
        (traffic_of(NETWORK, BUSY, QUIET), "time column"),
        (recorded([BUSY]), "two or more matrices"),
        (recorded([BUSY] * 3, [0, 15, 15]), "two matrices for 2026-03-01 00:15"),
    ],
)
def test_traffic_that_has_no_hours_is_refused(traffic, words):
    with pytest.raises(InputError, match=words):
        replayed(traffic)


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("soon,cut,a-b", "is not a time"),
        ("2026-03-02 00:00,cut,a-b", "outside the traffic"),
        ("2026-03-01 00:20,explode,a", "is no event"),
        ("2026-03-01 00:20,cut,a-z", 'no link is named "a-z"'),
        ("2026-03-01 00:20,cut,", "needs a name"),
        ("2026-03-01 00:20,restart,a", "takes no name"),
        ("2026-03-01 00:20,set-cost,a-b", "FROM-TO=COST"),
        ("2026-03-01 00:05,repair,a-c", "not cut by then"),
        ("2026-03-01 00:20,undrain,a-b", "not drained by then"),
    ],
)
def test_a_bad_event_is_refused_on_its_line_before_anything_is_played(tmp_path, row, words):
    events = tmp_path / "events.csv"
    events.write_text(f"time,event,name\n2026-03-01 00:10,cut,a-c\n{row}\n")
    with pytest.raises(InputError, match=rf"events.csv line 3: .*{words}"):
        replayed(recorded([QUIET] * 2), events, watcher=Watcher(lambda *_: pytest.fail("played")))
