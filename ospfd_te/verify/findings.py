"""What the verifier works out for itself about the two ends of a plan, each part when asked."""

from functools import cached_property

from ospfd_te.model.arrays import Floats
from ospfd_te.model.evaluation import AsMeasured
from ospfd_te.model.measured import as_measured
from ospfd_te.model.plan import Plan, Split
from ospfd_te.verify.delivery import delivered_fractions
from ospfd_te.verify.rerouting import RoutedNetwork
from ospfd_te.verify.splits import new_splits
from ospfd_te.verify.survey import FailureSurvey


class PlanEnd:
    """The intact network under one set of costs."""

    def __init__(self, plan: Plan, routing: RoutedNetwork) -> None:
        self._plan, self.routing = plan, routing

    @cached_property
    def delivered(self) -> float:
        """The delivered fraction under RED in the worst scenario."""
        plan, threshold = self._plan, self._plan.settings.red_threshold
        if (self.routing.utilisation <= plan.network.red_thresholds(threshold)).all():
            return 1.0
        return float(delivered_fractions(self.routing.routes, plan.scenarios, threshold).min())

    @cached_property
    def unaveraged(self) -> Floats:
        """The utilisation by measured matrix and arc."""
        network, measured = self._plan.network, self._plan.measured
        if measured is None:
            assert not self._plan.measured_left_out, "the scenarios are not what was measured"
            return self.routing.utilisation
        return network.utilisation(self.routing.routes.loads(measured.rates))

    @cached_property
    def as_measured(self) -> AsMeasured:
        plan = self._plan
        ceilings = plan.network.ceilings(plan.settings.ceiling)
        return as_measured(plan.measured or plan.scenarios, self.unaveraged, ceilings)


class Findings:
    """For a plan whose costs can be routed. `end` is `today` itself if the plan changes nothing."""

    def __init__(self, plan: Plan) -> None:
        network, rates = plan.network, plan.scenarios.rates
        self.plan = plan
        self.today = self.end = PlanEnd(plan, RoutedNetwork.under(network, rates, network.costs))
        if plan.changed_arcs:
            self.end = PlanEnd(plan, RoutedNetwork.under(network, rates, plan.costs_after))

    @property
    def lacks_matrices(self) -> bool:
        """Whether there were measured matrices besides the scenarios, which the plan has lost."""
        return self.plan.measured is None and self.plan.measured_left_out

    @cached_property
    def new_splits(self) -> tuple[Split, ...]:
        return new_splits(self.plan.network, self.plan.scenarios.rates, self.plan.costs_after)

    @cached_property
    def survey(self) -> FailureSurvey:
        return FailureSurvey(self.plan, self.today.routing, self.end.routing)
