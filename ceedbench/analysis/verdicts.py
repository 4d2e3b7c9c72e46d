"""A paper's claims, each beside our figure and the optimum."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Literal

from ceedbench.analysis.audit.findings import LEAST_SHARE, Audited
from ceedbench.analysis.comparison import RunEntry
from ceedbench.analysis.ranks import Pair, pairwise
from ceedbench.experiment.optimum import remembered_optimum
from ceedbench.model.objective import COST, EMISSION
from ceedbench.model.problem import DispatchProblem, Problem
from ceedbench.model.published import PublishedRow, last_digit, span_of

Verdict = Literal["not-comparable", "unreachable", "reproduced", "not-reproduced"]
Agreement = Literal["matches", "better", "worse"]
Basis = Literal["paper's settings", "equal evaluations"]


@dataclass(frozen=True, eq=False)
class Duel:
    """Our test of a claim that one method beats another."""

    rival: str
    basis: Basis
    test: Pair | None
    """None if one of them has too few feasible trials."""
    evaluations: tuple[float | None, float | None]


@dataclass(frozen=True, eq=False)
class Claim:
    row: PublishedRow
    problem: Problem
    statistic: str
    claimed: Decimal | None
    """In a duel, this and `ours` are the margin over the rival."""
    ours: float | None
    optimum: float | None
    verdict: Verdict
    assumes: tuple[str, ...] = ()
    duel: Duel | None = None

    @property
    def agreement(self) -> Agreement | None:
        if self.duel or self.ours is None or self.claimed is None:
            return None
        if self.verdict != "reproduced":
            return "worse" if self.verdict == "not-reproduced" else None
        claimed = float(self.claimed)
        least = min(span_of(self.claimed)[0], claimed - LEAST_SHARE * abs(claimed))
        return "better" if self.ours < least else "matches"


def claims(audited: Audited, run: RunEntry) -> Iterator[Claim]:
    row, problem, figures = audited.row, run.setting.problem, audited.row.printed.figures
    # A bound is that of the row's fairest reading, which may have the loss that it prints.
    judged = audited.problem
    assumes = [
        text for found in audited.faults if found.kind == "below-optimum" for text in found.assumes
    ]

    def claim(name: str, claimed: Decimal, ours: float | None, bounded: Problem) -> Claim:
        optimum, found = remembered_optimum(bounded), None
        if row.shares != "nothing":
            found = verdict(claimed, ours, optimum.lower_bound)
        if found == "unreachable" and isinstance(judged, DispatchProblem):
            assert isinstance(bounded, DispatchProblem)
            fairest = remembered_optimum(replace(judged, objective=bounded.objective))
            found = found if verdict(claimed, None, fairest.lower_bound) == found else None
        if found != "unreachable" and (row.objective is None or row.shares != "all"):
            found = None
        rests_on = _loss_assumed(problem) if found == "not-reproduced" else ()
        rests_on = tuple(dict.fromkeys(assumes)) if found == "unreachable" else rests_on
        return Claim(
            row, problem, name, claimed, ours, optimum.proven, found or "not-comparable", rests_on
        )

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
    if span_of(claimed)[1] <= bound and bound - float(claimed) > LEAST_SHARE * abs(bound):
        return "unreachable"
    if ours is not None and ours <= max(float(claimed), bound) + last_digit(claimed) / 2:
        return "reproduced"
    return "not-reproduced"


def duel(
    row: PublishedRow, beaten: PublishedRow, runs: tuple[RunEntry, RunEntry], basis: Basis
) -> Claim:
    """It is reproduced if the paper's method wins a rank-sum test."""
    (run, rival), test, margin = runs, None, None
    if len(run.values) > 1 and len(rival.values) > 1:
        (test,) = pairwise({"proposed": [*run.values.values()], "rival": [*rival.values.values()]})
        margin = rival.statistics["mean"] - run.statistics["mean"]
    claimed = None if row.best is None or beaten.best is None else beaten.best - row.best
    problem, name = run.setting.problem, rival.setting.algorithm
    assumes = list(_loss_assumed(problem))
    if row.objective is None:
        assumes.append("our choice of the objective")
    if not beaten.config:
        assumes.append(f"the defaults of our {name}, whose figure the paper only quotes")
    found: Verdict = "reproduced" if test and test.winner == "proposed" else "not-reproduced"
    spent = (run.mean_evaluations, rival.mean_evaluations)
    return Claim(
        row,
        problem,
        "beats",
        claimed,
        margin,
        None,
        found,
        (*assumes,),
        Duel(name, basis, test, spent),
    )


def _loss_assumed(problem: Problem) -> tuple[str, ...]:
    is_assumed = isinstance(problem, DispatchProblem) and problem.case.assumed_loss
    return (is_assumed,) if is_assumed else ()
