"""Watches the network during a rollout, through the witnesses and the step's own router."""

from ospfd_te.devices.state import Survey
from ospfd_te.model.network import Arc, Network
from ospfd_te.model.plan import Plan
from ospfd_te.push.context import Context
from ospfd_te.push.readiness import free_to_flap, summary, survey_for
from ospfd_te.sources.live import lost, reconcile


class Lookout:
    """`survey` is the latest."""

    def __init__(self, context: Context, plan: Plan, first: Survey) -> None:
        self._context, self._plan = context, plan
        self._assumed, self._ignored = first.assumed, free_to_flap(context, plan)
        self.survey = first

    def look(self, *routers: str) -> None:
        """Raises RouterFaultError if one of these is silent, or we have lost sight of the area."""
        context, plan = self._context, self._plan
        found = survey_for(context, plan, routers)
        found.require([*routers, *sorted(found.assumed - self._assumed)])
        # Only its ends can tell a link that is down from an adjacency that was lost.
        ends = [arc.source for arc in self._not_adjacent(found)]
        self.survey = survey_for(context, plan, [*routers, *ends]) if ends else found

    def change_since(self, steps: int) -> str | None:
        """How the network is not as the plan has it after this many steps."""
        clauses = reconcile(self._network_at(steps), self.survey).clauses(self._ignored)
        return summary(clauses) if clauses else None

    def costs(self, steps: int) -> list[int]:
        """As they are read back. A flapping link, or an unreported cost, is as planned."""
        costs = []
        for arc in self._network_at(steps).arcs:
            is_read = arc.owner not in self._ignored and arc.target in self.survey.states
            live = self.survey.interface(arc.owner) if is_read else None
            costs.append((live and live.cost) or arc.cost)
        return costs

    def lost_adjacency(self, router: str) -> str | None:
        """One of this router's that is gone although no end of the link is down."""
        network, found = self._plan.network, self.survey
        for arc in self._not_adjacent(found):
            owners = [
                network.arcs[i].owner for i in network.links[arc.link] if not network.outside[i]
            ]
            ends = [found.interface(owner) for owner in owners]
            is_intact = all(end is None or end.up is not False for end in ends)
            has_answered = found.errors.keys().isdisjoint(owner.router for owner in owners)
            if router in (arc.source, arc.target) and is_intact and has_answered:
                return lost(arc)
        return None

    def _network_at(self, steps: int) -> Network:
        return self._plan.network.with_costs(self._plan.costs_at(steps))

    def _not_adjacent(self, found: Survey) -> list[Arc]:
        network = self._plan.network
        up = {(arc.owner, arc.target) for arc in reconcile(network, found).network.arcs}
        return [
            it
            for it in network.arcs
            if it.owner not in self._ignored and (it.owner, it.target) not in up
        ]
