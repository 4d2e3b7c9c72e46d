"""A paper's claims, each beside our figure and the optimum."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import Literal

from ceedbench.analysis.audit import LEAST_SHARE
from ceedbench.analysis.comparison import RunEntry
from ceedbench.experiment.records import Optimum
from ceedbench.model.problem import Problem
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


def claims(row: PublishedRow, run: RunEntry, optimum: Optimum) -> Iterator[Claim]:
    problem, figures = run.setting.problem, row.printed.figures
    if row.objective is None:
        # Without its objective, all that a row claims is the cost and emission of one dispatch.
        for name in ("cost", "emission"):
            if name in figures:
                ours = getattr(run.best, name, None)
                yield Claim(row, problem, name, figures[name], ours, None, "not-comparable")
        return
    for name, claimed in {
        "min": row.best,
        "mean": figures.get("mean"),
        "max": figures.get("max"),
    }.items():
        if claimed is not None:
            ours = run.statistics.get(name)
            comparable = row.shares == "all"
            found = verdict(claimed, ours, optimum.lower_bound) if comparable else "not-comparable"
            yield Claim(row, problem, name, claimed, ours, optimum.proven, found)


def verdict(claimed: Decimal, ours: float | None, bound: float) -> Verdict:
    """A claim below the bound by less than the audit would report is a claim of the optimum."""
    rounding = half_digit(claimed)
    if bound - float(claimed) > max(rounding, LEAST_SHARE * abs(bound)):
        return "unreachable"
    if ours is not None and ours <= max(float(claimed), bound) + rounding:
        return "reproduced"
    return "not-reproduced"
