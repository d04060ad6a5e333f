"""Which links call for action, and how much other costs relieve them.

Each link is taken by itself, so one that cannot be relieved hides no other. Utilisations are by
state and arc: first the intact network, and then each failure that is planned for.
"""

import numpy as np

from ospfd_te.config.daemon import PolicySettings
from ospfd_te.model.arrays import Bools, Floats
from ospfd_te.model.congestion import NOISE
from ospfd_te.model.network import Network

NOTICEABLE = 0.01
"""A link whose utilisation moves by less than this is as good as left alone."""


class HotLinks:
    def __init__(self, network: Network, settings: PolicySettings) -> None:
        self.thresholds = network.ceilings(settings.threshold)
        self._aims = self.thresholds * (1 - settings.margin)
        self._counted = network.carrying_ports

    def above(self, utilisation: Floats) -> Bools:
        return np.asarray(self._counted & (utilisation > self.thresholds + NOISE))

    def of(self, states: Floats) -> Bools:
        """The links above their threshold. Under a failure, only those that it raises."""
        hot = self.above(states)
        hot[1:] &= states[1:] > states[0] + NOISE
        return hot

    def made_worse(self, before: Floats, after: Floats) -> bool:
        """Whether a link is hot after a change of costs, and was lower before it."""
        return bool((self.of(after) & (after > before + NOISE)).any())

    def relief(self, before: Floats, after: Floats) -> float | None:
        """The share by which congestion falls, or None if no hot link is lowered at all."""
        relieved = self.of(before) & (after < before - NOISE)
        if not relieved.any():
            return None
        return max(
            fall(before[:states], after[:states], relieved[:states])
            for states in {1, len(before)}
            for fall in (self._peak_fall, self._net_fall)
        )

    def _peak_fall(self, before: Floats, after: Floats, relieved: Bools) -> float:
        """The fall of the peak, without the hot links that stay as they are."""
        counted = ~self.above(before) | (np.abs(after - before) >= NOTICEABLE)
        if not (relieved & counted).any():
            return 0.0
        return float(1 - after[counted].max() / before[counted].max())

    def _net_fall(self, before: Floats, after: Floats, relieved: Bools) -> float:
        """The fall of the link that gains most, but no more than all links' falls and rises net."""
        falls = np.maximum(before, self._aims) - np.maximum(after, self._aims)
        net = np.where(self.above(before), falls, np.minimum(falls, 0))[:, self._counted].sum()
        return float((np.minimum(falls[relieved], net) / before[relieved]).max(initial=0))
