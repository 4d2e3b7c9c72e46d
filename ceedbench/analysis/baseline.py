"""One setting against each of the others, on every problem."""

from collections import Counter
from dataclasses import dataclass
from typing import Literal

from ceedbench.analysis.comparison import Comparison, RunEntry
from ceedbench.analysis.matrix import Matrix
from ceedbench.analysis.ranks import Pair, pairwise
from ceedbench.errors import InputError, suggest

Outcome = Literal["win", "tie", "loss"]


def outcome(pair: Pair) -> Outcome:
    """For the first of the pair."""
    return "tie" if pair.winner is None else "win" if pair.winner == pair.first else "loss"


@dataclass(frozen=True, eq=False)
class Baseline:
    name: str
    runs: dict[Comparison, RunEntry]
    """Its run on each problem that has one."""
    tests: dict[RunEntry, Pair]
    """By rival. Holm's correction is over the rivals of one problem."""

    def tally(self, matrix: Matrix, method: str) -> Counter[Outcome]:
        runs = (row.get(method) for row in matrix.rows)
        return Counter(outcome(self.tests[run]) for run in runs if run in self.tests)


def against_baseline(matrix: Matrix, name: str) -> Baseline:
    runs = {
        comparison: run
        for comparison in matrix.comparisons
        if (run := _named(matrix, comparison, name))
    }
    if not runs:
        labels = dict.fromkeys(
            run.label for comparison in matrix.comparisons for run in comparison.runs
        )
        raise InputError(
            f"--baseline: no run that is shown is called {name}. {suggest(name, labels)}"
        )
    tests: dict[RunEntry, Pair] = {}
    for comparison, baseline in runs.items():
        repeated = [run for run in comparison.runs if len(run.values) > 1]
        if baseline in repeated:
            rivals = [run for run in repeated if run is not baseline]
            samples = {run.label: list(run.values.values()) for run in repeated}
            pairs = pairwise(samples, [(baseline.label, rival.label) for rival in rivals])
            tests |= zip(rivals, pairs, strict=True)
    return Baseline(name, runs, tests)


def _named(matrix: Matrix, comparison: Comparison, name: str) -> RunEntry | None:
    """A label as it is shown goes before a name that several runs may have."""
    runs = comparison.runs
    shown = [run for run in runs if name in (run.label, matrix.labels[matrix.method(run)])]
    found = shown or [run for run in runs if name in (run.setting.label, run.setting.algorithm)]
    if len(found) > 1:
        raise InputError(
            f"--baseline: {name} has {len(found)} settings on {comparison.problem.case.name}. Give "
            f"one of their labels, in quotes: {'; '.join(run.label for run in found)}."
        )
    return found[0] if found else None
