"""The loads of a what-if, by the arcs of today's network."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ospfd_te.analysis.what_if import WhatIf
from ospfd_te.model.arrays import Floats
from ospfd_te.model.evaluation import Evaluation
from ospfd_te.model.traffic import Traffic


@dataclass(frozen=True)
class Loads:
    """An evaluation of `case.network`, by today's arcs, and what the model leaves out.

    `matrices` are as measured. `peaks` are over those, and `utilisation` is over the scenarios.
    """

    case: WhatIf
    scenarios: Traffic
    matrices: Traffic
    evaluation: Evaluation
    notes: tuple[str, ...]

    @cached_property
    def offered(self) -> Floats:
        return self.case.by_whole_arcs(self.evaluation.loads)

    @cached_property
    def utilisation(self) -> Floats:
        return np.asarray(self.case.whole.utilisation(self.offered).max(axis=0))

    @cached_property
    def peaks(self) -> Floats:
        peaks = self.evaluation.as_measured.peaks
        return np.array([0.0 if arc is None else peaks[arc] for arc in self.case.counterparts])

    def matrices_above(self, arc: int) -> int:
        counterpart = self.case.counterparts[arc]
        return 0 if counterpart is None else self.evaluation.as_measured.above[counterpart]
