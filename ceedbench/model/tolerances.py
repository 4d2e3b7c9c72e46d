"""What counts as equal, as feasible and as proven."""

from typing import NamedTuple

import numpy as np

from ceedbench.model.arrays import Array, Mask

ROUNDING = 100 * float(np.finfo(float).eps)
"""The share of a sum's terms that its rounding is taken to stay under."""
CERTIFIED_GAP = 1e-6
ZERO_SHARE = 1e-11
"""A sum under this share of its own terms is zero: they cancel in all but their last digits."""
CAP_SHARE = 1e-10
"""The share by which a dispatch may pass a cap on its emission."""
EDGE_TIE = 1e-9
"""Two fuels whose costs at their shared edge are within this share cost the same there."""
FLOW_MISMATCH = 1e-8
"""The MW or MVAr left at any bus of a converged power flow."""
USUAL_MW = (100.0, 20_000.0)
"""The sizes of the published systems, which all share one set of tolerances."""
FAR = 100.0
"""A limit this many times the system's size stands for no limit, as on a tie line."""


class Tolerances(NamedTuple):
    """For a system of `size` MW. Outside `USUAL_MW` they shrink and grow with it."""

    size: float

    @staticmethod
    def of(demand: float, lower: Array, upper: Array) -> "Tolerances":
        """The size is the demand, or what the units cannot help giving or taking."""
        forced = float(abs(np.clip(0, lower, upper)).sum())
        return Tolerances(max(abs(demand), forced) or USUAL_MW[0])

    @property
    def settled(self) -> float:
        """An imbalance that is rounding: repair leaves such a point where it is."""
        return 1e-10 * self._factor

    @property
    def point(self) -> float:
        """A range of output so narrow that the solver takes it for a point."""
        return 1e-9 * self._factor

    @property
    def feasible(self) -> float:
        """The imbalance above which a dispatch is infeasible."""
        return 1e-7 * self._factor

    def beyond(self, violation: Array) -> Array:
        return np.where(violation <= self.feasible, 0.0, violation)

    def is_far(self, limits: Array) -> Mask:
        return abs(limits) > FAR * self.size

    @property
    def _factor(self) -> float:
        return self.size / min(max(self.size, USUAL_MW[0]), USUAL_MW[1])


def is_certified(value: float, bound: float, terms: float) -> bool:
    """`terms` is the sum of the absolute terms that make up the value, at its own dispatch."""
    if value - bound <= CERTIFIED_GAP * abs(value):
        return bool(np.isfinite(value))
    return max(abs(value), abs(bound)) <= ZERO_SHARE * terms
