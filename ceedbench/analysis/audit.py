"""Holding a printed dispatch and its printed figures against the case."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from ceedbench.model.arrays import Array, excess
from ceedbench.model.curves import Curves
from ceedbench.model.losses import KronLoss
from ceedbench.model.network import Network
from ceedbench.model.objective import COST, EMISSION
from ceedbench.model.problem import DispatchProblem, Figures
from ceedbench.model.published import PublishedRow, half_digit

FindingKind = Literal["imbalance", "limits", "misreported", "below-optimum", "unverifiable"]
LEAST_MW, LEAST_SHARE = 0.05, 1e-5
"""A smaller discrepancy is never a finding."""
MOST_NAMED = 6
WORDS = {"emission_cost": "emission cost", "generation": "total output"}


class Finding(NamedTuple):
    kind: FindingKind
    size: float | None
    """In the unit of what it concerns."""
    text: str


@dataclass(frozen=True, eq=False)
class Audited:
    row: PublishedRow
    problem: DispatchProblem
    findings: list[Finding]
    figures: Figures | None = None
    """Recomputed from the dispatch, as are the fields below."""
    value: float | None = None
    imbalance: float | None = None
    """MW more than demand and losses; with several hours, in the worst of them."""

    @property
    def kinds(self) -> list[FindingKind]:
        return list(dict.fromkeys(finding.kind for finding in self.findings))

    @property
    def is_faulted(self) -> bool:
        return bool(set(self.kinds) - {"unverifiable"})


def audit_row(
    row: PublishedRow, problem: DispatchProblem, bound: Callable[[DispatchProblem], float]
) -> Audited:
    """`bound` gives a value that no feasible dispatch of a problem is below."""
    printed = row.printed
    if row.shares == "nothing":
        return Audited(row, problem, list(_on_other_data(row)))
    if row.shares == "curves" and "loss" in printed.figures:
        as_printed = KronLoss(
            None, np.zeros(len(problem.case.units)), float(printed.figures["loss"])
        )
        problem = replace(problem, case=replace(problem.case, loss=as_printed))
    if printed.dispatch is None:
        findings = [Finding("unverifiable", None, "There is no dispatch to recompute.")]
        return Audited(row, problem, [*_below_optimum(row, problem, bound, {}), *findings])

    with np.errstate(all="ignore"):  # An output far out of range overflows the exponential.
        check = _Recomputation(problem, printed.dispatch)
        slack = {name: rounding for name, (_, rounding) in check.figures.items()}
        findings = [*check.imbalance(), *check.limits(), *check.misreported(row)]
        figures = problem.figures(check.outputs)
    if row.damaged:
        text = "Our copy of this column has lost digits, through no fault of its authors."
        findings = [Finding("unverifiable", None, text)]
    findings += _below_optimum(row, problem, bound, slack)
    value = None if row.objective is None else check.figures["total"][0]
    return Audited(row, problem, findings, figures, value, check.worst_surplus)


def rounding_of(dispatch: Sequence[Decimal]) -> Array:
    """How far each output may be from what was printed.

    A dispatch is as precise as its longest entry, since tables drop trailing zeros. Length is
    counted both in decimals and in significant digits, and the coarser of the two holds.
    """
    finest = min(map(half_digit, dispatch))
    digits = max(len(output.as_tuple().digits) for output in dispatch)
    by_digits = [0.5 * 10.0 ** (own.adjusted() + 1 - digits) if own else 0 for own in dispatch]
    return np.maximum(by_digits, finest)


class _Recomputation:
    def __init__(self, problem: DispatchProblem, dispatch: Sequence[Decimal]) -> None:
        self.problem, self.units = problem, problem.case.units
        self.outputs, self.rounding = np.array(dispatch, dtype=float), rounding_of(dispatch)
        (self.losses,), (self.surplus,), (self.overloads,) = problem.assess(self.outputs[None])
        self.hourly_rounding = problem.by_hour(self.rounding).sum(axis=1)

    @property
    def worst_surplus(self) -> float | None:
        worst = float(self.surplus[abs(self.surplus).argmax()])
        return worst if np.isfinite(worst) else None

    @cached_property
    def figures(self) -> dict[str, tuple[float, float]]:
        """Each figure, and how far the dispatch's rounding can have moved it."""
        problem, spread = self.problem, float(self.rounding.sum())
        figures = {
            "generation": (float(self.outputs.sum()), spread),
            "cost": self._total(replace(problem, objective=COST).curves),
            "total": self._total(problem.curves),
        }
        if np.isfinite(self.losses).all():
            loss = problem.case.loss
            hourly = problem.by_hour(self.outputs)
            marginal = abs(loss.marginal(hourly)).max() if isinstance(loss, KronLoss) else 1
            figures["loss"] = (float(self.losses.sum()), float(spread * marginal))
        if self.units.has_emission:
            figures["emission"] = self._total(replace(problem, objective=EMISSION).curves)
        if problem.objective.kind == "combined":
            halves = replace(problem, objective=replace(problem.objective, weight=0.0))
            figures["emission_cost"] = self._total(halves.curves)
        return figures

    def _total(self, curves: Curves) -> tuple[float, float]:
        each = curves(self.outputs)
        moves = [abs(curves(self.outputs + side * self.rounding) - each) for side in (-1, 1)]
        return float(each.sum()), float(np.maximum(*moves).sum())

    def imbalance(self) -> Iterator[Finding]:
        for hour, surplus in enumerate(self.surplus.tolist()):
            when = self._when(hour)
            if isinstance(self.problem.case.loss, Network) and not np.isfinite(surplus):
                yield Finding("unverifiable", None, f"The power flow does not converge{when}.")
            elif abs(surplus) > max(LEAST_MW, self.hourly_rounding[hour]):
                side = "exceed" if surplus > 0 else "fall short of"
                text = f"The outputs {side} demand plus losses by {_amount(surplus)} MW{when}."
                yield Finding("imbalance", surplus, text)

    def limits(self) -> Iterator[Finding]:
        faults = sorted([*self._unit_faults(), *self._line_faults()], reverse=True)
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
                for unit in np.flatnonzero(sizes > np.maximum(allowed, LEAST_MW)):
                    size, name = float(sizes[unit]), units.names[unit]
                    yield size, f"Unit {name} is {_amount(size)} MW {fault}{self._when(hour)}."
            previous, previous_rounding = outputs, rounding

    def _line_faults(self) -> Iterator[tuple[float, str]]:
        network = self.problem.case.loss
        if not isinstance(network, Network):
            return
        for hour, overloads in enumerate(np.split(self.overloads, self.problem.hours)):
            for line, size in zip(network.rated, overloads.tolist(), strict=True):
                if size > max(LEAST_MW, self.hourly_rounding[hour]):
                    rating = f"its rating of {network.branch['rating'][line]:g}{self._when(hour)}"
                    name = network.line_name(line)
                    yield size, f"Line {name} is {_amount(size)} MVA above {rating}."

    def misreported(self, row: PublishedRow) -> Iterator[Finding]:
        for name, printed in row.printed.figures.items():
            priced = name in ("total", "emission_cost")
            if name not in self.figures or (priced and row.objective is None):
                continue
            actual, rounding = self.figures[name]
            floor = (
                LEAST_MW if name in ("loss", "generation") else LEAST_SHARE * abs(float(printed))
            )
            difference = float(printed) - actual
            allowed = row.printed.rounding(name) + rounding
            if not np.isfinite(difference) or abs(difference) > max(floor, allowed):
                text = (
                    f"The {WORDS.get(name, name)} is printed as {printed:f}, and the dispatch "
                    f"gives {actual:.9g}, a difference of {_amount(difference)}."
                )
                yield Finding("misreported", difference, text)

    def _when(self, hour: int) -> str:
        return f" in {self.units.step_name} {hour + 1}" if self.problem.hours > 1 else ""


def _below_optimum(
    row: PublishedRow,
    problem: DispatchProblem,
    bound: Callable[[DispatchProblem], float],
    slack: Mapping[str, float],
) -> Iterator[Finding]:
    objectives = {"cost": COST} | (
        {"emission": EMISSION} if problem.case.units.has_emission else {}
    )
    if row.objective is not None:
        objectives |= dict.fromkeys(("total", "min", "mean", "max"), problem.objective)
    if subject := objectives.get(row.printed.statistics_of or ""):
        objectives |= dict.fromkeys(("min", "mean", "max"), subject)
    for name, objective in objectives.items():
        if (printed := row.printed.figures.get(name)) is None:
            continue
        least = bound(replace(problem, objective=objective))
        below = least - float(printed)
        if below > max(row.printed.rounding(name) + slack.get(name, 0), LEAST_SHARE * abs(least)):
            text = (
                f"The printed {name}, {printed:f}, is {_amount(below)} below the proven bound of "
                f"{least:.9g}."
            )
            yield Finding("below-optimum", below, text)


def _on_other_data(row: PublishedRow) -> Iterator[Finding]:
    """Only the row's own arithmetic can be checked."""
    dispatch, generation = row.printed.dispatch, row.printed.figures.get("generation")
    if dispatch and generation is not None and not row.damaged:
        difference = float(sum(dispatch) - generation)
        if abs(difference) > max(LEAST_MW, half_digit(generation) + rounding_of(dispatch).sum()):
            side = "more" if difference > 0 else "less"
            text = (
                f"The outputs add up to {_amount(difference)} MW {side} than their printed total."
            )
            yield Finding("imbalance", difference, text)
    yield Finding("unverifiable", None, "It was made with other data, so it is not recomputed.")


def _amount(size: float) -> str:
    return f"{abs(size):.2f}" if 1 <= abs(size) < 1e12 else f"{abs(size):.3g}"
