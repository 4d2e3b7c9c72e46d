"""Exact repair of the power balance under Kron losses, for a whole population at once."""

from dataclasses import dataclass

import numpy as np

from ceedbench.model.arrays import Array, clip
from ceedbench.model.losses import KronLoss
from ceedbench.model.zones import Zones

SETTLED = 1e-10
"""MW of imbalance that is rounding: repair leaves such a point where it is."""

TOLERANCE = 1e-7
"""MW of imbalance above which a dispatch is infeasible."""


def beyond_tolerance(violation: Array) -> Array:
    return np.where(violation > TOLERANCE, violation, 0.0)


@dataclass(frozen=True, eq=False)
class KronBalance:
    """One hour's demand, to be met after losses."""

    loss: KronLoss
    demand: float
    zones: Zones
    slack: int

    def repair(self, points: Array, lower: Array, upper: Array) -> tuple[Array, Array]:
        """Feasible outputs near each point, and the MW that could not be mended."""
        outputs, unmet = self.rebalance(clip(points, lower, upper), lower, upper)
        if self.zones:
            outputs = self.zones.leave(outputs, lower, upper)
            outputs, unmet = self.rebalance(outputs, *self.zones.around(outputs, lower, upper))
        return outputs, unmet

    def rebalance(self, outputs: Array, lower: Array, upper: Array) -> tuple[Array, Array]:
        """Move along the line toward `upper` when short, and toward `lower` when over."""
        loss = self.loss
        surplus = outputs @ loss.delivered - (loss.b00 + self.demand)
        if loss.b is not None:
            coupled = outputs @ loss.b
            surplus -= np.vecdot(coupled, outputs)
        direction = np.where(surplus[:, None] < 0, upper, lower)
        direction -= outputs

        # After a step t the surplus is: surplus + slope·t + bend·t².
        slope = direction @ loss.delivered
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            if loss.b is None:
                step, at_end = -surplus / slope, surplus + slope
            else:
                slope -= 2 * np.vecdot(coupled, direction)
                bend = -np.vecdot(direction @ loss.b, direction)
                step, at_end = _first_root(surplus, slope, bend), surplus + slope + bend
        step[abs(surplus) <= SETTLED] = 0
        unmet = np.zeros(len(outputs))
        reached = (step >= 0) & (step <= 1)
        if not reached.all():
            step[~reached] = 1
            unmet = beyond_tolerance(np.where(reached, 0, abs(at_end)))

        direction *= step[:, None]
        direction += outputs
        # Rounding can carry a long step past a limit.
        return clip(direction, lower, upper), unmet

    def close(self, points: Array) -> tuple[Array, Array]:
        """Let the slack unit alone close the balance; also give the MW that it cannot."""
        outputs = points.copy()
        outputs[:, self.slack] = 0
        missing = self.demand - self.loss.net(outputs)
        slope = 1 - self.loss.marginal(outputs)[..., self.slack]
        bend = 0.0 if self.loss.b is None else self.loss.b[self.slack, self.slack]
        divisor = slope + np.sqrt(np.maximum(slope**2 - 4 * bend * missing, 0))
        np.divide(2 * missing, divisor, out=outputs[:, self.slack], where=divisor > 0)
        return outputs, beyond_tolerance(abs(self.loss.net(outputs) - self.demand))[:, None]

    def assess(self, outputs: Array) -> tuple[Array, Array]:
        """The loss of each dispatch as it stands, and its lines' overloads: it has no lines."""
        return self.loss(outputs), np.zeros((len(outputs), 0))


def _first_root(constant: Array, slope: Array, bend: Array) -> Array:
    """The least positive root of a quadratic, by the form that does not cancel.

    Where there is none, the result is negative or NaN.
    """
    sign = np.copysign(1.0, constant)
    half_sum = -0.5 * (slope + np.copysign(np.sqrt(slope * slope - 4 * bend * constant), slope))
    return np.where(sign * slope < 0, constant / half_sum, half_sum / bend)
