"""Works out what the present's readers should not wait for: the failures that would hurt."""

import logging

from ospfd_te.config.file import Config
from ospfd_te.daemon.present.now import Now, now_in
from ospfd_te.errors import OspfdTeError
from ospfd_te.routing.evaluate import evaluate
from ospfd_te.store.present import HarmfulFailure, Outlook, Peak
from ospfd_te.store.state import State

log = logging.getLogger(__name__)


def keep_outlook(config: Config, state: State) -> None:
    """For whoever may have changed the traffic, a link or a cost. It also adds to the chart.

    This only informs, so it fails neither a cycle nor a push.
    """
    try:
        if (now := now_in(config, state)) is None or now.outlook is not None:
            return
        time = state.clock.now()
        since = (now.congested_since or time) if now.congested else None
        outlook = Outlook(now.key, *_failures(now), since)
        with state.database.transaction():
            state.present.outlook.set(outlook)
            if time < now.old_at:
                peak = float(now.utilisation.max(initial=0))
                state.present.keep_peak(Peak(time, now.old_at, peak))
    except (OspfdTeError, MemoryError) as error:
        log.debug("Could not try the failures on the latest traffic: %s", error)
    except Exception:
        log.exception("Could not try the failures on the latest traffic. Please report this.")


def _failures(now: Now) -> tuple[int, tuple[HarmfulFailure, ...]]:
    """How many were tried, and those that congest a link, worst first."""
    network, plan = now.network, now.config.plan
    asked, protected = plan.possible_in(network).failures_in(network)
    matrix = now.latest.matrix.over(network.names)
    tried = evaluate(network, matrix, ceiling=plan.ceiling, failures=asked + protected).failures
    harmful = (
        HarmfulFailure(it.name, network.label(it.raised_arc), it.raised_utilisation)
        for it in tried
        if it.congests and it.raised_arc is not None
    )
    return len(tried), tuple(sorted(harmful, key=lambda it: -round(it.utilisation, 9)))
