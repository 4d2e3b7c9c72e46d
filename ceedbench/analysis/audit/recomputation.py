"""What a printed dispatch gives, allowing for digits that were rounded or cut off."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from functools import cached_property

import numpy as np

from ceedbench.analysis.audit.findings import LEAST_MW, LEAST_SHARE, Finding, amount
from ceedbench.model.arrays import Array, excess
from ceedbench.model.balance.losses import KronLoss
from ceedbench.model.curves.base import Curves
from ceedbench.model.network.data import Network
from ceedbench.model.objective import COST, EMISSION
from ceedbench.model.problem import DispatchProblem
from ceedbench.model.published import Printed, last_digit

MOST_NAMED = 6
WORDS = {"emission_cost": "emission cost", "generation": "total output"}
Estimate = tuple[float, float]
"""A figure, and how far the dispatch's missing digits can have moved it."""


def rounding_of(dispatch: Sequence[Decimal]) -> Array:
    """How far each output may be from what was printed: one unit of its last digit.

    A dispatch is as precise as its longest entry, since tables drop trailing zeros. Length is
    counted both in decimals and in significant digits, and the coarser of the two holds.
    """
    finest = min(map(last_digit, dispatch))
    digits = max(len(output.as_tuple().digits) for output in dispatch)
    by_digits = [10.0 ** (output.adjusted() + 1 - digits) if output else 0 for output in dispatch]
    return np.maximum(by_digits, finest)


def agrees(printed: Printed, name: str, estimate: Estimate) -> bool:
    (actual, spread), (low, high) = estimate, printed.span(name)
    figure = float(printed.figures[name])
    floor = LEAST_MW if name in ("loss", "generation") else LEAST_SHARE * abs(figure)
    is_near = low - spread <= actual <= high + spread or abs(figure - actual) <= floor
    return is_near and bool(np.isfinite(actual + spread))


class Recomputation:
    """An output far out of range overflows the exponential, so callers silence numpy."""

    def __init__(self, problem: DispatchProblem, dispatch: Sequence[Decimal]) -> None:
        self.problem, self.units = problem, problem.case.units
        self.outputs, self.rounding = np.array(dispatch, dtype=float), rounding_of(dispatch)
        (self.losses,), (self.surplus,), (self.overloads,) = problem.assess(self.outputs[None])
        self.allowed_mw = np.maximum(problem.by_hour(self.rounding).sum(axis=1), LEAST_MW)

    @property
    def worst_surplus(self) -> float | None:
        worst = float(self.surplus[abs(self.surplus).argmax()])
        return worst if np.isfinite(worst) else None

    @property
    def is_balanced(self) -> bool:
        return bool((abs(self.surplus) <= self.allowed_mw).all())

    @cached_property
    def figures(self) -> dict[str, Estimate]:
        problem, spread = self.problem, float(self.rounding.sum())
        figures = {
            "generation": (float(self.outputs.sum()), spread),
            "cost": self.total(replace(problem, objective=COST).curves),
            "total": self.total(problem.curves),
        }
        if penalties := problem.case.penalties:
            per_mw = (
                penalties.balance + 2 * (penalties.limits + 2 * penalties.ramps) + penalties.zones
            )
            score = float(problem.values(self.outputs))
            figures["total"] = (score, figures["total"][1] + 2 * per_mw * spread)
        if np.isfinite(self.losses).all():
            loss = problem.case.loss
            hourly = problem.by_hour(self.outputs)
            marginal = abs(loss.marginal(hourly)).max() if isinstance(loss, KronLoss) else 1
            figures["loss"] = (float(self.losses.sum()), float(spread * marginal))
        if self.units.has_emission:
            figures["emission"] = self.total(replace(problem, objective=EMISSION).curves)
        if problem.objective.kind == "combined":
            priced = replace(problem, objective=replace(problem.objective, weight=0.0))
            figures["emission_cost"] = self.total(priced.curves)
        return figures

    def total(self, curves: Curves) -> Estimate:
        each = curves(self.outputs)
        moves = [abs(curves(self.outputs + side * self.rounding) - each) for side in (-1, 1)]
        return float(each.sum()), float(np.maximum(*moves).sum())

    def imbalance(self) -> Iterator[Finding]:
        for hour, surplus in enumerate(self.surplus.tolist()):
            when = self._when(hour)
            if isinstance(self.problem.case.loss, Network) and not np.isfinite(surplus):
                yield Finding("unverifiable", None, f"The power flow does not converge{when}.")
            elif abs(surplus) > self.allowed_mw[hour]:
                side = "exceed" if surplus > 0 else "fall short of"
                text = f"The outputs {side} demand plus losses by {amount(surplus)} MW{when}."
                yield Finding("imbalance", surplus, text)

    def limits(self) -> Iterator[Finding]:
        faults = sorted(
            [*self._unit_faults(), *self._line_faults(), *self._cap_faults()], reverse=True
        )
        if faults:
            texts = [text for _, text in faults[:MOST_NAMED]]
            if len(faults) > MOST_NAMED:
                texts.append(f"There are {len(faults) - MOST_NAMED} more.")
            yield Finding("limits", faults[0][0], " ".join(texts))

    def _unit_faults(self) -> Iterator[tuple[float, str]]:
        units, (fall, rise) = self.units, self.units.ramps
        previous, previous_rounding = units.columns.get("p_prev"), np.zeros(len(units))
        hourly = zip(*map(self.problem.by_hour, (self.outputs, self.rounding)), strict=True)
        for hour, (outputs, rounding) in enumerate(hourly):
            checks = {
                "above its limit": (outputs - units.p_max, rounding),
                "below its limit": (units.p_min - outputs, rounding),
                "inside a prohibited zone": (units.zones.depth(outputs), rounding),
            }
            if previous is not None:
                ramped = excess(outputs - previous, -fall, rise)
                checks["past its ramp limit"] = (ramped, rounding + previous_rounding)
            for fault, (sizes, allowed) in checks.items():
                for unit in np.flatnonzero(sizes >= np.maximum(allowed, LEAST_MW)):
                    size, name = float(sizes[unit]), units.names[unit]
                    yield size, f"Unit {name} is {amount(size)} MW {fault}{self._when(hour)}."
            previous, previous_rounding = outputs, rounding

    def _cap_faults(self) -> Iterator[tuple[float, str]]:
        if (cap := self.problem.objective.emission_cap) is not None:
            emission, spread = self.figures["emission"]
            if (size := emission - cap) > max(spread, LEAST_SHARE * abs(cap)):
                yield size, f"The emission is {amount(size)} above its cap of {cap:.10g}."

    def _line_faults(self) -> Iterator[tuple[float, str]]:
        network = self.problem.case.loss
        if not isinstance(network, Network):
            return
        for hour, overloads in enumerate(np.split(self.overloads, self.problem.hours)):
            for line, size in zip(network.rated, overloads.tolist(), strict=True):
                if size > self.allowed_mw[hour]:
                    rating = f"its rating of {network.branch['rating'][line]:g}{self._when(hour)}"
                    name = network.line_name(line)
                    yield size, f"Line {name} is {amount(size)} MVA above {rating}."

    def misreported(self, printed: Printed, name: str) -> Finding | None:
        if name not in self.figures or agrees(printed, name, self.figures[name]):
            return None
        actual, figure = self.figures[name][0], printed.figures[name]
        difference = float(figure) - actual
        text = (
            f"The {WORDS.get(name, name)} is printed as {figure:f}, and the dispatch gives "
            f"{actual:.9g}, a difference of {amount(difference)}."
        )
        return Finding("misreported", difference, text)

    def _when(self, hour: int) -> str:
        return f" in {self.units.step_name} {hour + 1}" if self.problem.hours > 1 else ""
