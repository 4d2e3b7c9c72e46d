"""A problem as a competition scores it: cost plus penalties, with nothing repaired."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ceedbench.model.arrays import Array, clip, excess
from ceedbench.model.balance.losses import KronLoss
from ceedbench.model.case import Case, Penalties
from ceedbench.model.objective import Objective
from ceedbench.model.problem import DispatchProblem, Problem


@dataclass(frozen=True, eq=False)
class PenalizedProblem(DispatchProblem):
    """The scoring of CEC 2011 (Das and Suganthan 2010). Every point of the box counts."""

    @property
    def penalties(self) -> Penalties:
        assert self.case.penalties
        return self.case.penalties

    @cached_property
    def strict(self) -> DispatchProblem:
        return DispatchProblem(replace(self.case, penalties=None), self.demand, self.objective)

    @cached_property
    def box(self) -> tuple[Array, Array]:
        units = self.case.units
        return np.tile(units.p_min, self.hours), np.tile(units.p_max, self.hours)

    def values(self, positions: Array) -> Array:
        units, weights, schedule = self.case.units, self.penalties, self.by_hour(positions)
        loss = self.case.loss(schedule)  # type: ignore[operator]
        if weights.loss_decimals is not None:
            loss = np.round(loss, weights.loss_decimals)
        missing = (loss - schedule.sum(axis=-1)).T + self.demand
        # Its code writes max(v, 0) as v + |v|, and so counts each MW past a limit twice.
        broken = 2 * weights.limits * excess(schedule, units.p_min, units.p_max)
        if units.zones:
            broken += weights.zones * units.zones.depth(schedule)
        broken[1:] += 2 * weights.ramps * self._past_ramps(schedule[1:], schedule[:-1])
        if "p_prev" in units.columns:
            broken[0] += 2 * weights.ramps * self._past_ramps(schedule[0], units.columns["p_prev"])
        penalty = weights.balance * abs(missing).sum(axis=-1) + broken.sum(axis=(0, -1))
        return self.curves.total(positions) + penalty

    def repair(self, points: Array) -> tuple[Array, Array]:
        return clip(points, *self.box), np.zeros(len(points))

    def close_with_slack(self, points: Array) -> tuple[Array, Array]:
        return points.copy(), excess(points, *self.box)

    def _past_ramps(self, outputs: Array, before: Array) -> Array:
        units, (fall, rise) = self.case.units, self.case.units.ramps
        below = np.maximum(units.p_min, before - fall) - outputs
        above = outputs - np.minimum(units.p_max, before + rise)
        return np.maximum(below, 0) + np.maximum(above, 0)


def dispatch_problem(
    case: Case, demand: tuple[float, ...], objective: Objective
) -> DispatchProblem:
    return (PenalizedProblem if case.penalties else DispatchProblem)(case, demand, objective)


def scoring_caveat(problem: Problem) -> str | None:
    """What every output that shows a penalized score beside an optimum has to say."""
    if not isinstance(problem, PenalizedProblem):
        return None
    text = (
        f"On {problem.case.name} a value is the cost plus the competition's penalties. Nothing is "
        "repaired, and every trial counts. The optimum and its bound are for dispatches that meet "
        "every constraint, so a run can pass them where a penalty is less than what it saves"
    )
    loss, decimals = problem.case.loss, problem.penalties.loss_decimals
    if decimals is None or (isinstance(loss, KronLoss) and loss.is_zero):
        return f"{text}."
    return (
        f"{text}, and by the price of {10.0**-decimals / 2:.{decimals + 1}f} MW an hour, since the "
        "loss is rounded."
    )
