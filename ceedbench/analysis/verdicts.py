"""A paper's claims, each beside our figure and the optimum."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Literal

from ceedbench.analysis.audit import LEAST_SHARE
from ceedbench.analysis.comparison import RunEntry
from ceedbench.experiment.records import Optimum
from ceedbench.model.objective import COST, EMISSION
from ceedbench.model.problem import DispatchProblem, Problem
from ceedbench.model.published import PublishedRow, half_digit

Verdict = Literal["not-comparable", "unreachable", "reproduced", "not-reproduced"]


@dataclass(frozen=True, eq=False)
class Claim:
    row: PublishedRow
    problem: Problem
    statistic: str
    claimed: Decimal
    ours: float | None
    optimum: float | None
    verdict: Verdict


def claims(
    row: PublishedRow, run: RunEntry, optimum_of: Callable[[Problem], Optimum]
) -> Iterator[Claim]:
    problem, figures = run.setting.problem, row.printed.figures

    def claim(name: str, claimed: Decimal, ours: float | None, bounded: Problem) -> Claim:
        optimum = optimum_of(bounded)
        found: Verdict = "not-comparable"
        if row.objective is not None and row.shares == "all":
            found = verdict(claimed, ours, optimum.lower_bound)
        return Claim(row, problem, name, claimed, ours, optimum.proven, found)

    stated = {"min": row.best, "mean": figures.get("mean"), "max": figures.get("max")}
    for name, claimed in stated.items():
        if claimed is not None:
            yield claim(name, claimed, run.statistics.get(name), problem)
    # Without a total, what a row claims is the cost and the emission of its best dispatch.
    if row.best is None and isinstance(problem, DispatchProblem):
        for alone in (COST, EMISSION):
            if (name := alone.kind) in figures:
                ours = getattr(run.best, name, None)
                yield claim(name, figures[name], ours, replace(problem, objective=alone))


def verdict(claimed: Decimal, ours: float | None, bound: float) -> Verdict:
    """A claim below the bound by less than the audit would report is a claim of the optimum."""
    rounding = half_digit(claimed)
    if bound - float(claimed) > max(rounding, LEAST_SHARE * abs(bound)):
        return "unreachable"
    if ours is not None and ours <= max(float(claimed), bound) + rounding:
        return "reproduced"
    return "not-reproduced"
