"""Which figures a problem gets, and what each shows."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from ceedbench.analysis.comparison import Comparison
from ceedbench.analysis.ranks import RankTests
from ceedbench.analysis.runtimes import is_coarse, ladder
from ceedbench.model.problem import DispatchProblem
from ceedbench.output.figures import outcomes, progress, units
from ceedbench.output.figures.canvas import MOST_DRAWN
from ceedbench.output.tables.dispatches import heading, place
from ceedbench.output.tables.results import published_shown
from ceedbench.output.tables.runtimes import gap_words, trace_caveats
from ceedbench.output.writers.latex_text import slug

CAPTIONS = {
    "convergence": "The median gap of the best value so far, in its quartile band. Any other "
    "settings are in grey.",
    "trial": "The best trial's best value so far.",
    "boxes": "The final gap of each feasible trial. Whiskers reach 1.5 quartile ranges.",
    "grid": "The mean final gap at each point of the grid of parameters.",
    "published": "Our results above the line, and the papers' below it, at budgets of their own. "
    "The numbers and the marks of findings (!) are the table's. A figure that is below the "
    "optimum only by its rounding is drawn at the most that its digits allow.",
    "dispatch": "The best trial's outputs within their limits, and the global solver's.",
    "schedule": "The best trial's outputs, stacked. What lies above the demand is the loss.",
    "curves": "Each unit's curves over the outputs that it can have, for an hour.",
    "ranks": "Friedman mean ranks. Each bar is one critical difference (Nemenyi) long, so two "
    "settings differ where their bars do not overlap.",
}


class Drawing(NamedTuple):
    name: str
    caption: str
    draw: Callable[[float], Figure]
    """Given the width in inches."""


def drawing(kind: str, draw: Callable[..., Figure], *arguments: object) -> Drawing:
    return Drawing(kind, CAPTIONS[kind], partial(draw, *arguments))


def drawings(comparison: Comparison, tests: RankTests) -> Iterator[Drawing]:
    problem, scored = comparison.problem, [run for run in comparison.runs if run.values]
    if not scored:
        return
    title = ranked = heading(problem)
    if len(scored) > MOST_DRAWN:
        ranked += f"; the {MOST_DRAWN} best settings"
    if comparison.has_unequal_budgets:
        ranked += "; unequal budgets"
    if any(run.is_traced for run in scored):
        yield drawing("convergence", progress.convergence, ranked, comparison)
        yield _ecdf(ranked, comparison)
        yield drawing("trial", progress.one_trial, title, comparison)
    yield drawing("boxes", outcomes.boxes, ranked, comparison)
    if tests.friedman:
        yield drawing("ranks", outcomes.mean_ranks, ranked, tests)
    for name, runs in outcomes.grids(comparison).items():
        grid = drawing("grid", outcomes.parameter_grid, f"{name} on {title}", comparison, runs)
        yield grid._replace(name=f"grid-{slug(name)}")
    if published := published_shown(comparison):
        yield drawing("published", outcomes.beside_published, title, comparison, published)
    best = min(scored, key=lambda run: run.statistics["min"]).best
    if isinstance(problem, DispatchProblem) and best and best.dispatch:
        outputs, solved = np.ravel(best.dispatch), comparison.optimum.dispatch
        if problem.hours > 1:
            yield drawing("schedule", units.schedule, title, problem, outputs)
        else:
            optimum = None if solved is None else np.ravel(solved)
            yield drawing("dispatch", units.dispatch, title, problem, outputs, optimum)
        yield drawing("curves", units.unit_curves, place(problem), problem)


def _ecdf(title: str, comparison: Comparison) -> Drawing:
    targets = ladder(comparison)
    caption = (
        f"The share of trials and targets reached (ECDF). Each of the {len(targets)} targets is "
        f"{gap_words(comparison)}, from {targets[0]:g} to {targets[-1]:g}."
    )
    title += "; coarse traces" if any(map(is_coarse, comparison.runs)) else ""
    caption = " ".join([caption, *trace_caveats(comparison)])
    return Drawing("ecdf", caption, partial(progress.ecdf, title, comparison))
