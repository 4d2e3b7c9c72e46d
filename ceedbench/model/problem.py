"""A problem is what a trial minimizes: a case with a demand and an objective, or a function."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ceedbench.model.arrays import Array, clip, excess
from ceedbench.model.balance.narrowing import demand_ceilings, narrowed
from ceedbench.model.balance.repair import KronBalance, Limits
from ceedbench.model.case import Case, FunctionCase
from ceedbench.model.curves.base import Curves
from ceedbench.model.functions import FUNCTIONS
from ceedbench.model.network.balance import NetworkBalance
from ceedbench.model.network.data import Network
from ceedbench.model.objective import Objective
from ceedbench.model.tolerances import CAP_SHARE, Tolerances


class Figures(NamedTuple):
    """What a dispatch gives, summed over its hours."""

    cost: float
    emission: float | None
    loss: float | None
    """None if the power flow does not converge."""


@dataclass(frozen=True, eq=False)
class DispatchProblem:
    """Its variables are the units' outputs, hour after hour."""

    case: Case
    demand: tuple[float, ...]
    objective: Objective

    @property
    def hours(self) -> int:
        """The number of steps, which last an hour unless the case says otherwise."""
        return len(self.demand)

    @cached_property
    def tolerances(self) -> Tolerances:
        return Tolerances.of(max(self.demand), self.case.units.p_min, self.case.units.p_max)

    @cached_property
    def box(self) -> tuple[Array, Array]:
        """What each unit can reach. A limit that stands for none is cut to what demand allows."""
        units, loss = self.case.units, self.case.loss
        limits = np.array(units.reach(self.hours))
        if isinstance(loss, Network):  # Nothing is known of its losses in advance.
            return limits[0].ravel(), limits[1].ravel()
        far = self.tolerances.is_far(limits)
        for hour in np.flatnonzero(far.any(axis=(0, 2))):
            lower, upper = limits[:, hour]
            ceilings = demand_ceilings(
                loss, self.demand[hour], self.tolerances.feasible, np.clip(0, lower, upper)
            )
            cut = np.where(far[:, hour], narrowed(ceilings, lower, upper), limits[:, hour])
            trimmed = np.array(units.zones.trim(*cut))
            limits[:, hour] = np.where(trimmed[0] <= trimmed[1], trimmed, limits[:, hour])
        return limits[0].ravel(), limits[1].ravel()

    @cached_property
    def curves(self) -> Curves:
        units, objective = self.case.units, self.objective
        if not isinstance(objective.penalty, str) or objective.penalty == "per-unit":
            return self.for_all_hours(objective.curves(units, self.demand[0]))
        first, *later = (objective.curves(units, demand) for demand in self.demand)
        return first.followed_by(later)

    @cached_property
    def has_kinks(self) -> bool:
        return bool(self.curves.count_kinks(*self.box).any())

    def for_all_hours(self, curves: Curves) -> Curves:
        return curves.take(np.tile(np.arange(len(curves)), self.hours))

    @property
    def strict(self) -> "DispatchProblem":
        """The problem whose optimum is proven: every constraint is met, and none is priced."""
        return self

    @cached_property
    def balances(self) -> list[KronBalance | NetworkBalance]:
        units, loss = self.case.units, self.case.loss
        if isinstance(loss, Network):
            return [NetworkBalance(loss, demand, units, self.tolerances) for demand in self.demand]
        lower, upper = self.by_hour(self.box[0]), self.by_hour(self.box[1])
        widest = int(np.argmax((upper - lower).sum(axis=0)))
        limits = self.box if self.hours == 1 else (units.p_min, units.p_max)
        return [
            KronBalance(loss, demand, units.zones, widest, self.tolerances, *limits)
            for demand in self.demand
        ]

    def by_hour(self, points: Array) -> Array:
        """Split the variables' axis into hours and units, and put the hours first."""
        shaped = points.reshape(*points.shape[:-1], self.hours, len(self.case.units))
        return shaped.swapaxes(0, -2)

    def values(self, positions: Array) -> Array:
        return self.curves.total(positions)

    @cached_property
    def ceiling(self) -> float:
        """A value that no feasible dispatch is above."""
        return float(self.curves.most(*self.box).sum())

    def objectives(self, positions: Array) -> Array:
        """A row of the cost and the emission for each position."""
        units, schedule = self.case.units, self.by_hour(positions)
        return np.column_stack(
            [curves.total(schedule).sum(axis=0) for curves in (units.cost, units.emission)]
        )

    @cached_property
    def _first_limits(self) -> Limits:
        return Limits(*(self.by_hour(limit)[0] for limit in self.box))

    @np.errstate(all="ignore")
    def repair(self, points: Array) -> tuple[Array, Array]:
        """Feasible points where there are any nearby, and the violation that remains."""
        positions, violations = self.balanced(points)
        if self.objective.emission_cap is not None:
            violations = violations + self.over_cap(positions)
        return positions, violations

    def over_cap(self, positions: Array) -> Array:
        """The emission above the cap, which no repair tries to mend."""
        if self.objective.emission_cap is None:
            return np.zeros(len(positions))
        emission = self.case.units.emission.total(self.by_hour(positions)).sum(axis=0)
        return np.maximum(emission - self.objective.emission_cap, 0)

    def balanced(self, points: Array) -> tuple[Array, Array]:
        """Points that meet the demand within the units' constraints, and the MW that do not."""
        limits = self._first_limits
        if len(self.demand) == 1:
            return self.balances[0].repair(points, limits)
        schedule, violations = [], np.zeros(len(points))
        for balance, wanted in zip(self.balances, self.by_hour(points), strict=True):
            outputs, unmet = balance.repair(wanted, limits)
            schedule.append(outputs)
            violations += unmet
            limits = Limits(*self.case.units.window(outputs))
        return np.concatenate(schedule, axis=1), violations

    def close_with_slack(self, points: Array) -> tuple[Array, Array]:
        """The points with only the slack output changed, and every constraint's violation."""
        units = self.case.units
        lower, upper = units.first_window
        schedule, violations = [], []
        for balance, wanted in zip(self.balances, self.by_hour(points), strict=True):
            outputs, unmet = balance.close(wanted)
            within = clip(outputs, lower, upper)
            outputs = np.where(abs(outputs - within) <= self.tolerances.settled, within, outputs)
            schedule.append(outputs)
            violations += [excess(outputs, lower, upper), unmet]
            if units.zones:
                violations.append(self.tolerances.beyond(units.zones.depth(outputs)))
            if self.hours > 1:
                lower, upper = units.window(clip(outputs, units.p_min, units.p_max))
        positions = np.concatenate(schedule, axis=1)
        if self.objective.emission_cap is not None:
            violations.append(self.over_cap(positions)[:, None])
        return positions, np.concatenate(violations, axis=1)

    def assess(self, points: Array) -> tuple[Array, Array, Array]:
        """Each hour's loss, surplus and line overloads, for points as they stand."""
        schedule = self.by_hour(points)
        pairs = [balance.assess(schedule[hour]) for hour, balance in enumerate(self.balances)]
        losses = np.array([loss for loss, _ in pairs])
        surplus = schedule.sum(axis=-1) - losses - np.array(self.demand)[:, None]
        return losses.T, surplus.T, np.concatenate([lines for _, lines in pairs], axis=1)

    def violations(self, points: Array) -> tuple[Array, Array]:
        """For points as they stand: the MW out of balance, and the MW of all that they break."""
        units, schedule = self.case.units, self.by_hour(points)
        _, surplus, overloads = self.assess(points)
        broken = excess(schedule, units.p_min, units.p_max) + units.zones.depth(schedule)
        fall, rise = units.ramps
        broken[1:] += excess(np.diff(schedule, axis=0), -fall, rise)
        if "p_prev" in units.columns:
            broken[0] += excess(schedule[0] - units.columns["p_prev"], -fall, rise)
        beyond = self.tolerances.beyond
        others = beyond(broken).sum(axis=(0, 2)) + np.maximum(overloads, 0).sum(axis=1)
        if (cap := self.objective.emission_cap) is not None:
            over = self.over_cap(points)
            others += np.where(over <= 2 * CAP_SHARE * abs(cap), 0, over)
        return abs(surplus).sum(axis=1), beyond(abs(surplus)).sum(axis=1) + others

    def figures(self, position: Array) -> Figures:
        units, schedule = self.case.units, self.by_hour(position)
        loss = float(self.assess(position[None])[0].sum())
        if self.hours > 1:  # It is then an energy.
            loss *= units.step_hours
        return Figures(
            cost=float(units.cost(schedule).sum()),
            emission=float(units.emission(schedule).sum()) if units.has_emission else None,
            loss=loss if np.isfinite(loss) else None,
        )

    def dispatch(self, position: Array) -> list[Any]:
        """MW in unit order; with several hours, a list of those."""
        return (self.by_hour(position) if self.hours > 1 else position).tolist()


@dataclass(frozen=True, eq=False)
class FunctionProblem:
    case: FunctionCase

    @property
    def ceiling(self) -> float:
        """It is not needed: every point of the box is feasible."""
        return 0.0

    @cached_property
    def box(self) -> tuple[Array, Array]:
        shift = self.case.shift
        return np.full_like(shift, self.case.lower), np.full_like(shift, self.case.upper)

    def values(self, positions: Array) -> Array:
        return FUNCTIONS[self.case.function](positions - self.case.shift)

    def objectives(self, positions: Array) -> Array:
        return np.column_stack([self.values(positions), np.zeros(len(positions))])

    def violations(self, points: Array) -> tuple[Array, Array]:
        return np.zeros(len(points)), excess(points, *self.box).sum(axis=1)

    def repair(self, points: Array) -> tuple[Array, Array]:
        return clip(points, *self.box), np.zeros(len(points))

    def close_with_slack(self, points: Array) -> tuple[Array, Array]:
        return points.copy(), excess(points, *self.box)


Problem = DispatchProblem | FunctionProblem
