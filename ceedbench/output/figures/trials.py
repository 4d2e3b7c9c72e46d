"""The figures of a comparison. Each is drawn to a width in inches, without pyplot's state.

No figure tells algorithms apart by colour alone: each has a row or a panel of its own.
"""

import math
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from io import BytesIO
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.cbook import boxplot_stats
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, FuncFormatter, MaxNLocator, NullFormatter, NullLocator

from ceedbench.analysis.comparison import REACHED_FLOOR, Comparison, RunEntry
from ceedbench.analysis.ranks import LEVEL, RankTests
from ceedbench.model.arrays import Array
from ceedbench.model.problem import DispatchProblem
from ceedbench.output.table import printable

PAGE, COLUMN = 6.8, 3.5
# Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
BLUE, RED, GREY, PALE = COLOURS[0], COLOURS[1], "#555555", "#D9D9D9"
MOST_DRAWN = 24
STYLE: dict[Any, Any] = {
    "font.size": 8,
    "axes.titlesize": 8,
    "figure.titlesize": 9,
    "figure.labelsize": 8,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "grid.color": "#EBEBEB",
    "legend.frameon": False,
    "text.parse_math": False,  # A name with a $ in it is text.
    "pdf.fonttype": 42,
    "savefig.dpi": 200,
}


@contextmanager
def style() -> Iterator[None]:
    with matplotlib.style.context(["default", STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def canvas(title: str, width: float, height: float) -> Figure:
    heading = wrapped(title, int(width * 13))
    figure = Figure((width, height + 0.16 * heading.count("\n")), layout="constrained")
    figure.suptitle(heading)
    return figure


def encoded(figure: Figure, form: str) -> bytes:
    figure.savefig(buffer := BytesIO(), format=form)
    return buffer.getvalue()


def wrapped(text: str, characters: int, most_lines: int = 4) -> str:
    return textwrap.fill(printable(text), characters, max_lines=most_lines, placeholder="...")


class _Gaps:
    """Gaps for a log axis, on which zero cannot be: those at or below a floor are drawn at it."""

    def __init__(self, comparison: Comparison, runs: Sequence[RunEntry]) -> None:
        self.reference = comparison.optimum.reference
        self.runs = [run for run in runs if run.values][:MOST_DRAWN]
        finals = (
            np.array([own for run in self.runs for own in run.values.values()]) - self.reference
        )
        self.floor = 1e-10 * abs(self.reference) or finals[finals > 0].min(initial=REACHED_FLOOR)
        self.floor = 10.0 ** max(math.floor(math.log10(self.floor)), -300)
        self.label = f"gap to the {'optimum' if comparison.optimum.certified else 'lower bound'}"
        self.is_floored = bool((finals <= self.floor).any())
        if self.is_floored:
            self.label += f" (dotted: {self.floor:g} or less)"

    def __call__(self, values: Array) -> Array:
        return np.maximum(values - self.reference, self.floor)


def _log_labels(axis: Axis) -> None:
    """Plain numbers, with some between the powers of ten where the axis is short."""
    low, high = axis.get_view_interval()
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:.6g}"))
    axis.set_minor_formatter(NullFormatter())
    if high < 20 * low:
        axis.set_major_locator(MaxNLocator(4))
        axis.set_minor_locator(NullLocator())


def convergence(title: str, comparison: Comparison, width: float) -> Figure:
    gaps = _Gaps(comparison, [run for run in comparison.ranked if run.is_traced])
    across = min(len(gaps.runs), 4 if width > COLUMN else 2)
    down = math.ceil(len(gaps.runs) / across)
    characters = int(width / across * 11)
    titles = [wrapped(run.label, characters) for run in gaps.runs]
    tall = (1.25 if down > 1 else 2.2) + 0.13 * max(own.count("\n") for own in titles)
    figure = canvas(title, width, 0.6 + tall * down)
    panels = figure.subplots(down, across, sharex=True, sharey=True, squeeze=False).ravel()
    curves = [_quartile_curves(run) for run in gaps.runs]
    for panel, name, (steps, quartiles) in zip(panels, titles, curves, strict=False):
        for others_steps, others in curves:
            panel.plot(others_steps, gaps(others[1]), color=PALE, linewidth=0.6)
        panel.fill_between(
            steps, *gaps(quartiles[::2]), color=BLUE, alpha=0.3, linewidth=0, zorder=3
        )
        panel.plot(
            steps,
            gaps(quartiles[1]),
            color=BLUE,
            linewidth=1.4,
            zorder=4,
            marker="o",
            markersize=2.5,
            markevery=[-1],
        )
        if gaps.is_floored:
            panel.axhline(gaps.floor, color=GREY, linestyle=":", linewidth=0.8)
        panel.set(title=name, yscale="log")
        panel.xaxis.set_major_locator(MaxNLocator(3 if across > 1 else 6, integer=True))
        panel.xaxis.set_major_formatter(EngFormatter(sep=""))
    for index in range(len(gaps.runs), len(panels)):
        panels[index].set_visible(False)
        panels[index - across].tick_params(labelbottom=True)
    _log_labels(panels[0].yaxis)
    figure.supxlabel("evaluations")
    figure.supylabel(gaps.label.replace(" (", "\n("), multialignment="center")
    return figure


def _quartile_curves(run: RunEntry) -> tuple[Array, Array]:
    """From when every feasible trial has a value. One that stopped early keeps its last."""
    traces = [trial.trace for trial in run.feasible if len(trial.trace)]
    first = max((trace[0, 0] for trace in traces), default=1)
    steps = np.linspace(first, run.evaluations or first, 200)
    values = [trace[np.searchsorted(trace[:, 0], steps, side="right") - 1, 1] for trace in traces]
    return steps, np.quantile(values or [steps * np.nan], [0.25, 0.5, 0.75], axis=0)


def _rows(title: str, labels: Sequence[str], width: float) -> tuple[Figure, Axes]:
    """A row for each label, the first on top."""
    names = [wrapped(label, int(width * 5.5)) for label in labels]
    pitch = 0.22 + 0.12 * max(name.count("\n") for name in names)
    figure = canvas(title, width, 1.0 + pitch * len(names))
    axes = figure.subplots()
    axes.set_yticks(range(len(names)), names)
    axes.set_ylim(len(names) - 0.4, -0.6)
    axes.grid(axis="x")
    return figure, axes


def boxes(title: str, comparison: Comparison, width: float) -> Figure:
    gaps = _Gaps(comparison, comparison.ranked)
    figure, axes = _rows(title, [run.label for run in gaps.runs], width)
    for row, run in enumerate(gaps.runs):
        (box,) = boxplot_stats(gaps(np.array(list(run.values.values()))))
        axes.plot([box["whislo"], box["whishi"]], [row, row], color=GREY, linewidth=0.8)
        outline: dict[str, Any] = {"facecolor": "#BBD9EA", "edgecolor": BLUE, "zorder": 3}
        axes.fill_betweenx([row - 0.3, row + 0.3], box["q1"], box["q3"], **outline)
        axes.plot([box["med"]] * 2, [row - 0.3, row + 0.3], color="black", linewidth=1.5, zorder=4)
        axes.plot(
            box["fliers"],
            [row] * len(box["fliers"]),
            "o",
            color=GREY,
            fillstyle="none",
            markersize=3,
        )
    if gaps.is_floored:
        axes.axvline(gaps.floor, color=GREY, linestyle=":", linewidth=0.8)
    finals = gaps(np.array([value for run in gaps.runs for value in run.values.values()]))
    margin = max((finals.max() / finals.min()) ** 0.05, 1.05 if np.ptp(finals) else 3)
    axes.set_xlim(finals.min() / margin, finals.max() * margin)
    axes.set_xscale("log")
    _log_labels(axes.xaxis)
    figure.supxlabel(gaps.label)
    return figure


def mean_ranks(title: str, tests: RankTests, width: float) -> Figure:
    assert tests.friedman and tests.critical_difference
    ranked = sorted(tests.friedman.mean_ranks.items(), key=lambda item: item[1])[:MOST_DRAWN]
    labels, ranks = zip(*ranked, strict=True)
    figure, axes = _rows(title, labels, width)
    half = tests.critical_difference / 2
    axes.axvspan(ranks[0] - half, ranks[0] + half, color=PALE, alpha=0.6, linewidth=0)
    axes.errorbar(ranks, range(len(ranks)), xerr=half, fmt="o", color=BLUE, markersize=4, capsize=2)
    count = len(tests.friedman.mean_ranks)
    axes.set_xticks(range(1, count + 1, math.ceil(count / 8)))
    figure.supxlabel(f"mean rank (critical difference {2 * half:.2f} at {LEVEL})")
    return figure


def dispatch(
    title: str, problem: DispatchProblem, best: Array, optimum: Array | None, width: float
) -> Figure:
    units, (lower, upper) = problem.case.units, problem.box
    named = len(units) <= 60
    if named:
        figure, axes = _rows(title, units.names, width)
        figure.set_figheight(figure.get_figheight() + 0.3 - 0.08 * max(len(units) - 10, 0))
    else:
        figure = canvas(title, width, 7)
        axes = figure.subplots()
        axes.set(ylabel="unit, counted from 0", ylim=(len(units), -1))
    rows, size = np.arange(len(units)), 1.0 if named else 0.4
    axes.hlines(rows, units.p_min, units.p_max, color=PALE, linewidth=size)  # Beyond the ramps.
    axes.hlines(rows, lower, upper, color=PALE, linewidth=6 * size, label="limits")
    zones = [(unit, *zone) for unit, own in enumerate(units.zones.by_unit) for zone in own]
    if zones:
        axes.hlines(*zip(*zones, strict=True), color=GREY, linewidth=3 * size, label="zones")
    axes.plot(best, rows, "o", color=BLUE, markersize=4 * size, label="best trial")
    if optimum is not None:
        axes.plot(
            optimum, rows, "|", color=RED, markersize=9 * size, markeredgewidth=1.3, label="solver"
        )
    axes.set_xlabel("output (MW)")
    figure.legend(loc="outside lower center", ncols=4, columnspacing=1, handlelength=1.2)
    return figure


def schedule(title: str, problem: DispatchProblem, best: Array, width: float) -> Figure:
    """Outputs stacked in unit order, each band named at its side."""
    outputs, names = problem.by_hour(best).T, problem.case.units.names
    figure = canvas(title, width, 3.8)
    axes = figure.subplots()
    edges, tops = np.arange(problem.hours + 1) + 0.5, outputs.cumsum(axis=0)
    for unit, top in enumerate(tops):
        shade = ("#56B4E9", "#BBD9EA", "#F0E442")[unit % 3]
        axes.stairs(
            top,
            edges,
            baseline=top - outputs[unit],
            fill=True,
            facecolor=shade,
            edgecolor="white",
            linewidth=0.4,
        )
    axes.stairs(problem.demand, edges, baseline=None, color="black", linestyle="--", label="demand")
    middles, room = tops[:, -1] - outputs[:, -1] / 2, tops.max() / 28
    spaced = [0]
    for unit in range(1, len(names)):
        if middles[unit] - middles[spaced[-1]] > room:
            spaced.append(unit)
    side = axes.secondary_yaxis("right")
    side.set_yticks(middles[spaced], [wrapped(names[unit], 12, 1) for unit in spaced])
    side.set_ylabel("unit")
    axes.set(
        xlabel=problem.case.units.step_name,
        ylabel="output (MW)",
        xlim=edges[[0, -1]],
        ylim=(0, 1.12 * tops.max()),
    )
    axes.xaxis.set_major_locator(MaxNLocator(8, integer=True))
    axes.legend(loc="upper left")
    return figure
