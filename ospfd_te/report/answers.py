"""The three answers with which the status page and `status` begin."""

from datetime import datetime
from typing import NamedTuple

from ospfd_te.formats.text.units import format_rate
from ospfd_te.model.json_object import JsonObject
from ospfd_te.model.wording import count, limit, links_are, noted, percent, roughly, when
from ospfd_te.push.result import plan_name

# With these the daemon goes on working, or has been told not to.
_MILD = ("unreachable", "paused", "approval")


class StatusAnswer(NamedTuple):
    """`tone` is good, warning or bad, or empty for what is not known."""

    topic: str
    title: str
    tone: str
    sentences: list[str]


def answers_of(status: JsonObject) -> list[StatusAnswer]:
    return [_network(status), _daemon(status), _needs(status)]


def tone_of(concern: JsonObject) -> str:
    return "warning" if concern["kind"] in _MILD else "bad"


def age(status: JsonObject, time: str) -> str:
    return roughly(datetime.fromisoformat(status["time"]) - datetime.fromisoformat(time))


def basis(status: JsonObject) -> str:
    """What the figures of the network now rest on."""
    now = status["now"]
    traffic = "traffic that was estimated from counters" if now["is_estimated"] else "traffic"
    return (
        f"The {traffic} of {when(now['traffic_time'])}, on the links and costs as they were read "
        f"{age(status, status['network_read'])} ago, with every step pushed since."
    )


def on_failures(now: JsonObject) -> str:
    tried, harmful = now["failures_tried"], now["congesting_failures"]
    if tried is None:
        return "A link or a cost has just changed, and the failures have yet to be tried again."
    if not tried:
        return "No failure is tried, since plan.failures and plan.protect name none."
    return (
        f"{harmful or 'None'} of {count(tried, 'single failure')} would raise a link above its "
        "ceiling, on this traffic."
    )


def _network(status: JsonObject) -> StatusAnswer:
    now = status["now"]
    others = [*noted("Down: {}.", status["down"]), *noted("Flapping: {}.", status["flapping"])]
    if now is None or not now["busiest"]:
        unknown = "No link is up." if now else "No cycle has read traffic that it could use yet."
        return StatusAnswer("Network", "Not known", "", [unknown, *others])
    first, old = now["busiest"][0], age(status, now["traffic_time"])
    at = f"{first['link']}, at {percent(first['utilisation'])}"
    if now["is_old"]:
        sentences = [f"The latest traffic is {old} old.", f"On that, the busiest link is {at}."]
        return StatusAnswer("Network", "Not known", "", [*sentences, *others])
    if now["cut_off"]:
        others.append(f"{format_rate(now['cut_off'])} of traffic has no path.")
    if now["scenario"] is not None:
        others.append(f"The matrices have no times, so this is the last, {now['scenario']}.")
    others.insert(0, f"The traffic is {old} old.")
    if congested := now["congested_links"]:
        worst = f"The worst is {at}, with a ceiling of {limit(first['ceiling'])}."
        tone = "bad" if now["max_utilisation"] > 1 or now["cut_off"] else "warning"
        return StatusAnswer("Network", f"{links_are(congested)} congested", tone, [worst, *others])
    title, tone = ("Traffic is cut off", "bad") if now["cut_off"] else ("Not congested", "good")
    return StatusAnswer("Network", title, tone, [f"The busiest link is {at}.", *others])


def _daemon(status: JsonObject) -> StatusAnswer:
    rollout, waiting, last = status["rollout"], status["waiting"], status["last_cycle"]
    sentences = [f"The mode is {status['mode']}."]
    if rollout and not rollout["is_cut_short"]:
        sentences.insert(0, _progress(rollout))
    elif last and last["is_running"]:
        sentences.append(f"A cycle has been running for {age(status, last['started'])}.")
    elif status["next_cycle"] and status["health"] != "stuck":
        wait = datetime.fromisoformat(status["next_cycle"]) - datetime.fromisoformat(status["time"])
        sentences.append(f"The next cycle is due in {roughly(wait)}.")
    if waiting and waiting["approved"] and not rollout:
        sentences.append(
            f"Plan {waiting['digest'][:12]} is approved. A cycle checks it again, and pushes it "
            "only if it still holds."
        )
    if not rollout:
        sentences += [_held(hold) for hold in status["holds"] if hold["kind"] != "pause"]
    if status["health"] == "well":
        return StatusAnswer("Daemon", "Well", "good", sentences)
    worst = status["concerns"][0]
    sentences += ["It is paused."] * bool(status["paused"] and worst["kind"] != "paused")
    return StatusAnswer("Daemon", worst["title"], tone_of(worst), sentences)


def _progress(rollout: JsonObject) -> str:
    what = "Going back" if rollout["is_way_back"] else f"Pushing {plan_name(rollout['digest'])}"
    work = f" for {rollout['work']}" if rollout["work"] else ""
    router = f", on {rollout['router']}" if rollout["router"] else ""
    who = f" It was asked for by {rollout['by']}." if rollout["by"] else ""
    return f"{what}{work}: step {rollout['step']} of {rollout['step_count']}{router}.{who}"


def _held(hold: JsonObject) -> str:
    end = when(hold["until"]) if hold["until"] else None
    until = f" until {end}" if end and end not in hold["reason"] else ""
    return f"Pushes are held{until}: {hold['reason']}."


def _needs(status: JsonObject) -> StatusAnswer:
    if not (concerns := status["concerns"]):
        return StatusAnswer("Needs you", "No", "good", [])
    tone = "bad" if "bad" in map(tone_of, concerns) else "warning"
    return StatusAnswer("Needs you", "Yes", tone, [f"{it['title']}." for it in concerns])
