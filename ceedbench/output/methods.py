"""A paragraph on how the results were made, from the stored settings."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np

from ceedbench.analysis.comparison import Comparison, RunEntry
from ceedbench.analysis.ranks import LEVEL
from ceedbench.model.penalized import PenalizedProblem
from ceedbench.model.problem import DispatchProblem
from ceedbench.output.table import plural
from ceedbench.output.tables.dispatches import place
from ceedbench.version import __version__


def methods_paragraph(comparisons: Sequence[Comparison], baseline: str | None) -> str:
    return " ".join(_sentences(comparisons, baseline))


def seed_ranges(run: RunEntry) -> str:
    seeds = np.array([trial.seed for trial in run.trials])
    stretches = np.split(seeds, np.flatnonzero(np.diff(seeds) != 1) + 1)
    return ", ".join(
        f"{stretch[0]} to {stretch[-1]}" if len(stretch) > 1 else str(stretch[0])
        for stretch in stretches
    )


def _sentences(comparisons: Sequence[Comparison], baseline: str | None) -> Iterator[str]:
    runs = [run for comparison in comparisons for run in comparison.runs]
    labels = [run.label for run in runs]
    verb = "compared" if len(set(labels)) > 1 else "tested"
    yield f"We {verb} {_listed(labels)} on {_listed(map(_problem, comparisons), '; ')}."
    if ran := [run for run in runs if not run.setting.imported]:
        versions = _listed(str(run.setting.versions.get("ceedbench")) for run in ran)
        yield f"The trials were run with ceedbench {versions}."
        if any(run.setting.engine != "numpy" for run in ran):
            yield from _for_each(ran, lambda run: f"the evaluator ran on {run.setting.engine}")
        yield from _for_each(ran, _effort)
        dispatched = [run for run in ran if isinstance(run.setting.problem, DispatchProblem)]
        yield from _for_each(dispatched, _handling)
    else:
        yield f"The results were recomputed with ceedbench {__version__}."
    yield "Statistics are those of the feasible trials' best values."
    yield from dict.fromkeys(map(_reference, comparisons))
    if any(sum(len(run.values) > 1 for run in comparison.runs) > 1 for comparison in comparisons):
        pairs = f"{baseline} with each of the others" if baseline else "each pair"
        yield (
            f"We compared {pairs} by Wilcoxon's two-sided rank-sum test, with Holm's correction "
            f"within a problem at the {LEVEL} level and Vargha and Delaney's A as the effect size, "
            "and all together by Friedman's and Quade's tests."
        )
    if any(comparison.has_unequal_budgets for comparison in comparisons):
        yield "The budgets were not equal."
    yield from dict.fromkeys(text for comparison in comparisons for text in comparison.caveats)


def _listed(items: Iterable[str], comma: str = ", ") -> str:
    *first, last = dict.fromkeys(items)
    return f"{comma.join(first)}{comma.strip(', ')} and {last}" if first else last


def _problem(comparison: Comparison) -> str:
    problem = comparison.problem
    if not isinstance(problem, DispatchProblem):
        return place(problem)
    source = f"; {problem.case.source}" if problem.case.source else ""
    size = plural(len(problem.case.units), "unit")
    return f"{place(problem)} ({size}{source}), with the objective {problem.objective}"


def _for_each(runs: Sequence[RunEntry], say: Callable[[RunEntry], str]) -> Iterator[str]:
    """One sentence if it holds for all, and else one for each group."""
    groups = defaultdict(list)
    for run in runs:
        groups[say(run)].append(run)
    for text, group in groups.items():
        labels = {run.label for run in group}
        whom = _listed(run.label for run in group)
        if any(run.label in labels and say(run) != text for run in runs):
            whom += f" on {_listed(run.setting.problem.case.name for run in group)}"
        yield f"{text[0].upper()}{text[1:]}." if len(groups) == 1 else f"For {whom}, {text}."


def _effort(run: RunEntry) -> str:
    trials = (
        f"{plural(len(run.trials), 'trial')} (seed{'s' * (len(run.trials) > 1)} {seed_ranges(run)})"
    )
    return f"each setting had {trials}, with a budget of {run.setting.budget} a trial"


def _handling(run: RunEntry) -> str:
    constraints = run.setting.constraints
    if isinstance(run.setting.problem, PenalizedProblem):
        return "no candidate was repaired, and violations were priced as in the competition"
    # An algorithm with a parameter of this name may bring its paper's own rule.
    if (rule := run.setting.parameters.get("constraints", "repair")) != "repair":
        return f"constraints were handled by the algorithm's own rule ({rule})"
    return {
        "repair": "every candidate was repaired to meet the constraints before it was evaluated",
        "slack": "a slack unit closed the power balance, and its limits counted as a violation",
        "penalty": f"violations were priced ({constraints}), and the best point was then repaired",
    }[constraints.kind]


def _reference(comparison: Comparison) -> str:
    if not isinstance(comparison.problem, DispatchProblem):
        return "On a test function, gaps are measured from its known optimum."
    if comparison.optimum.certified:
        return "A proven optimum is one within a relative 1e-6 of a bound from branch and bound."
    name = comparison.problem.case.name
    return f"On {name} the optimum is not proven, and gaps are measured from a lower bound."
