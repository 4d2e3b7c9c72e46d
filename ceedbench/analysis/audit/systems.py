"""Which known system, and which demand, a table of dispatches was made on."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ceedbench.analysis.audit.recomputation import Recomputation, agrees
from ceedbench.model.case import Case
from ceedbench.model.objective import COST
from ceedbench.model.problem import DispatchProblem
from ceedbench.model.published import Printed

ROUND_STEPS = (100, 50, 10, 5, 1)
"""Demands are round numbers of MW, and the rounder the likelier."""
NEAR_OTHERS, NEAR_USUAL = 0.05, 0.015
"""A column this near the demand of the others, or the usual one, is taken to have missed it."""
TELLING = 1e-3
"""A figure printed more coarsely than this share could agree with many systems."""
UNCHECKED = "read off the outputs, so the balance is not checked"


class Demand(NamedTuple):
    mw: float | None
    """None for the case's own hours."""
    reason: str
    is_stated: bool = False


@dataclass(frozen=True, eq=False)
class Fit:
    """One column on one system."""

    case: Case
    printed: Printed
    demand: Demand
    agreeing: list[str]
    differing: list[str]
    is_feasible: bool
    is_balanced: bool
    """At a demand that was not simply read off the outputs."""

    @property
    def score(self) -> tuple[int, bool, bool]:
        return len(self.agreeing) - len(self.differing), self.is_balanced, self.is_feasible

    @property
    def identifies(self) -> bool:
        """Whether it shows that the authors used these curves, or nothing speaks against that."""
        curves = {"cost", "emission"}
        for name in curves.intersection(self.agreeing):
            low, high = self.printed.span(name)
            if high - low <= TELLING * abs(high):
                return True
        return self.is_feasible and self.is_balanced and not self.differing


@dataclass(frozen=True, eq=False)
class Candidate:
    """A table, as read for one system."""

    case: Case
    columns: Sequence[Printed]
    usual_demands: Sequence[float]
    given_demand: float | None = None

    @cached_property
    def fits(self) -> list[Fit]:
        with np.errstate(all="ignore"):
            checks = [self._check(printed, None) for printed in self.columns]
            met = [self._met(*pair) for pair in zip(self.columns, checks, strict=True)]
            return [
                self._fit(printed, self._demand(printed, check, met[at], met[:at] + met[at + 1 :]))
                for at, (printed, check) in enumerate(zip(self.columns, checks, strict=True))
            ]

    @property
    def score(self) -> tuple[int, ...]:
        return tuple(map(sum, zip(*(fit.score for fit in self.fits), strict=True)))

    def _check(self, printed: Printed, mw: float | None) -> Recomputation:
        demand = self.case.demand if mw is None else (mw,)
        return Recomputation(DispatchProblem(self.case, demand, COST), printed.dispatch or ())

    def _met(self, printed: Printed, check: Recomputation) -> float | None:
        """The usual or round demand that the column meets, after our loss or its own."""
        losses = [
            check.losses[0],
            *(float(figure) for name, figure in printed.figures.items() if name == "loss"),
        ]
        nets = [net for loss in losses if np.isfinite(net := float(check.outputs.sum() - loss))]
        rounded = [float(round(net / step) * step) for step in ROUND_STEPS for net in nets]
        for demand in [*self.usual_demands, *rounded]:
            if demand > 0 and any(abs(net - demand) <= check.allowed_mw[0] for net in nets):
                return demand
        return None

    def _demand(
        self, printed: Printed, check: Recomputation, met: float | None, others: list[float | None]
    ) -> Demand:
        if len(self.case.demand) > 1:
            return Demand(None, "")
        if self.given_demand is not None:
            return Demand(self.given_demand, "as given", is_stated=True)
        if "demand" in printed.figures:
            return Demand(float(printed.figures["demand"]), "as printed", is_stated=True)
        net = float(check.outputs.sum() - np.nan_to_num(check.losses[0], posinf=0, neginf=0))
        if met in self.usual_demands:
            return Demand(met, "which the outputs meet")
        votes = Counter(filter(None, [*others, met]))
        for demand, count in votes.most_common(1):
            is_likelier = count > votes[met or 0] or demand in self.usual_demands
            if demand != met and is_likelier and abs(net - demand) <= NEAR_OTHERS * demand:
                return Demand(demand, "which other columns meet")
        if met is None or (met % 50 and met not in others):
            for demand in self.usual_demands:
                if abs(net - demand) <= NEAR_USUAL * demand:
                    return Demand(demand, "the usual one, which the outputs are near")
        return Demand(met, "which the outputs meet") if met else Demand(round(net, 4), UNCHECKED)

    def _fit(self, printed: Printed, demand: Demand) -> Fit:
        check = self._check(printed, demand.mw)
        names = [name for name in ("cost", "emission", "loss") if name in printed.figures]
        agreeing = [
            name
            for name in names
            if name in check.figures and agrees(printed, name, check.figures[name])
        ]
        if "cost" not in names and _total_is_cost(printed, check):
            names, agreeing = ["cost", *names], ["cost", *agreeing]
            printed = replace(
                printed, figures={**printed.figures, "cost": printed.figures["total"]}
            )
        elif not {"cost", "emission"} & {*names} and "total" in printed.figures:
            names += [] if check.units.has_emission else ["total"]
        # Any outputs meet some whole number of MW, if they are printed coarsely enough.
        is_round = demand.mw in (None, *self.usual_demands) or demand.is_stated
        is_round = is_round or not (demand.mw or 0) % 10
        return Fit(
            self.case,
            printed,
            demand,
            agreeing,
            [name for name in names if name not in agreeing],
            is_feasible=not any(check.limits()),
            is_balanced=check.is_balanced and is_round,
        )


def _total_is_cost(printed: Printed, check: Recomputation) -> bool:
    return "total" in printed.figures and agrees(printed, "total", check.figures["cost"])


def best_fits(candidates: Sequence[Candidate]) -> list[Fit]:
    """One for each column, or none at all if no system fits the table.

    A column leaves the system that fits the whole table best only for one that gives more of its
    printed figures, since papers quote rows that were made on twins.
    """
    fitting = [found for found in candidates if any(fit.identifies for fit in found.fits)]
    if not fitting:
        return []
    best = max(fitting, key=lambda found: found.score)
    peers = [found for found in fitting if len(found.columns) == len(best.columns)]
    chosen = []
    for at, fit in enumerate(best.fits):
        rivals = [peer.fits[at] for peer in peers if peer.fits[at].identifies]
        better = [rival for rival in rivals if len(rival.agreeing) > len(fit.agreeing)]
        chosen.append(max(better, key=lambda rival: rival.score, default=fit))
    return chosen
