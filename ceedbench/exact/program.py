"""The form in which the global solver takes one hour's dispatch, and the form of its answer."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ceedbench.model.arrays import Array, Indices
from ceedbench.model.curves import Curves
from ceedbench.model.losses import KronLoss
from ceedbench.model.problem import DispatchProblem
from ceedbench.model.repair import KronBalance, Limits
from ceedbench.model.zones import Zones

CERTIFIED_GAP = 1e-6
ROUNDING = 100 * float(np.finfo(float).eps)
"""The share of a sum's terms by which every bound is lowered, to cover rounding."""


class Cap(NamedTuple):
    """A ceiling on the total of some curves, such as the emission."""

    curves: Curves
    limit: float

    def excess(self, points: Array) -> Array:
        return np.maximum(self.curves.total(points) - self.limit - 1e-10 * abs(self.limit), 0)


class Solution(NamedTuple):
    """No feasible dispatch is below `bound`, which is infinite if there is provably none."""

    position: Array | None
    value: float
    bound: float
    noise: float = 0.0
    """The rounding in the objective, which matters when the optimum is about zero."""

    @property
    def certified(self) -> bool:
        allowed = max(CERTIFIED_GAP * abs(self.value), self.noise)
        return self.position is not None and self.value - self.bound <= allowed


@dataclass(frozen=True, eq=False)
class Program:
    """Minimize the curves' total, within the limits, outside the zones, at net output `demand`."""

    curves: Curves
    lower: Array
    upper: Array
    zones: Zones
    loss: KronLoss
    demand: float
    cap: Cap | None = None

    def repair(self, points: Array) -> tuple[Array, Array]:
        balance = KronBalance(self.loss, self.demand, self.zones, slack=0)
        return balance.repair(points, Limits(self.lower, self.upper))

    @cached_property
    def size(self) -> float:
        """More than the objective can be, either way."""
        return magnitude(self.curves, self.lower, self.upper)

    @cached_property
    def constraint_sizes(self) -> Array:
        reach = np.maximum(abs(self.lower), abs(self.upper))
        power = (1 + abs(self.loss.b0)) @ reach + abs(self.loss.b00) + abs(self.demand)
        if self.loss.b is not None:
            power += 4 * reach @ abs(self.loss.b) @ reach
        capped = [magnitude(self.cap.curves, self.lower, self.upper)] if self.cap else []
        return np.array([power, *capped]) + 1e-30

    @cached_property
    def loss_curvature(self) -> tuple[Array, Array]:
        """Diagonals such that Σ least·δ² ≤ δᵀBδ ≤ Σ most·δ² for every δ, whatever B is."""
        b = self.loss.b
        if b is None:
            return np.zeros_like(self.lower), np.zeros_like(self.lower)
        weights = abs(b).sum(axis=1)
        roots = np.sqrt(np.where(weights > 0, weights, 1))
        spectrum = np.linalg.eigvalsh(b / roots / roots[:, None])
        return (spectrum[0] - 1e-10) * weights, (spectrum[-1] + 1e-10) * weights

    @cached_property
    def twins(self) -> list[Indices]:
        """Groups of interchangeable units. Some optimum has each group's outputs ascending."""
        if self.loss.b is not None:
            return []
        families = [self.curves, self.cap.curves] if self.cap else [self.curves]
        terms = [field.name for field in fields(Curves) if field.name != "const"]
        traits = [getattr(curves, term) for curves in families for term in terms]
        groups: dict[object, list[int]] = {}
        for unit, row in enumerate(zip(*traits, self.lower, self.upper, self.loss.b0, strict=True)):
            groups.setdefault((row, tuple(self.zones.by_unit[unit])), []).append(unit)
        return [np.array(group) for group in groups.values() if len(group) > 1]


def hour_program(problem: DispatchProblem, hour: int, curves: Curves, cap: Cap | None) -> Program:
    """`curves` span all the hours. A network is left out, for the caller to stand in for."""
    units, loss = problem.case.units, problem.case.loss
    lower, upper = (problem.by_hour(limit)[hour] for limit in problem.box)
    own = curves.take(slice(hour * len(units), (hour + 1) * len(units)))
    kron = loss if isinstance(loss, KronLoss) else KronLoss.none(len(units))
    return Program(own, lower, upper, units.zones, kron, problem.demand[hour], cap)


def magnitude(curves: Curves, lower: Array, upper: Array) -> float:
    """The sum of the greatest absolute values of every term."""
    reach = np.maximum(abs(lower), abs(upper))
    polynomial = abs(curves.const) + reach * (abs(curves.lin) + reach * abs(curves.quad))
    ripple = curves.valve_amp * (1 + curves.valve_freq * reach)
    exponential = np.maximum(abs(curves.exponential(lower)), abs(curves.exponential(upper)))
    return float((polynomial + ripple + exponential * (1 + abs(curves.exp_rate) * reach)).sum())
