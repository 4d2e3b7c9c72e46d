"""Figures of where trials end."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.cbook import boxplot_stats
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from ceedbench.analysis.comparison import Comparison, PublishedEntry, RunEntry
from ceedbench.analysis.ranks import LEVEL, RankTests
from ceedbench.output.figures.canvas import (
    BLUE,
    GREY,
    MARKERS,
    MOST_DRAWN,
    PALE,
    Gaps,
    canvas,
    labelled_rows,
    legend_beneath,
    legend_text,
    line_style,
    log_labels,
    wrapped,
)

MOST_BESIDE = 8


def boxes(title: str, comparison: Comparison, width: float) -> Figure:
    gaps = Gaps(comparison, comparison.ranked)
    figure, axes = labelled_rows(title, [run.label for run in gaps.runs], width)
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
    log_labels(axes.xaxis)
    figure.supxlabel(gaps.label)
    return figure


def mean_ranks(title: str, tests: RankTests, width: float) -> Figure:
    assert tests.friedman and tests.critical_difference
    ranked = sorted(tests.friedman.mean_ranks.items(), key=lambda item: item[1])[:MOST_DRAWN]
    labels, ranks = zip(*ranked, strict=True)
    figure, axes = labelled_rows(title, labels, width)
    half = tests.critical_difference / 2
    axes.axvspan(ranks[0] - half, ranks[0] + half, color=PALE, alpha=0.6, linewidth=0)
    axes.errorbar(ranks, range(len(ranks)), xerr=half, fmt="o", color=BLUE, markersize=4, capsize=2)
    count = len(tests.friedman.mean_ranks)
    axes.set_xticks(range(1, count + 1, math.ceil(count / 8)))
    figure.supxlabel(f"mean rank (critical difference {2 * half:.2f} at {LEVEL})")
    return figure


def beside_published(
    title: str, comparison: Comparison, published: Mapping[str, PublishedEntry], width: float
) -> Figure:
    """Our best, mean and worst above the papers', as gaps that may be negative."""
    ours = {run.label: run for run in comparison.ranked[:MOST_BESIDE] if run.values}
    entries: list[RunEntry | PublishedEntry] = [*ours.values(), *published.values()]
    figure, axes = labelled_rows(title, [*ours, *published], width)
    marks = {"min": ("o", "best"), "mean": ("D", "mean"), "max": ("|", "worst")}
    optimum, sizes = comparison.optimum, [0.0]
    for name, (marker, label) in marks.items():
        rows = [row for row, entry in enumerate(entries) if name in entry.statistics]
        gaps = [
            comparison.rounded_gap(entries[row], name) or optimum.gap(entries[row].statistics[name])
            for row in rows
        ]
        fill: Any = "full" if name == "min" else "none"
        axes.plot(gaps, rows, marker, color=BLUE, markersize=5, fillstyle=fill, label=label)
        sizes += map(abs, gaps)
    axes.axhline(len(ours) - 0.5, color=GREY, linewidth=0.6)
    axes.axvline(0, color="black", linestyle="--", linewidth=0.8)
    # Linear near zero, so that a claim below the optimum has a side of its own.
    decade = 10.0 ** math.floor(math.log10(max(sizes) or 1))
    axes.set_xscale("symlog", linthresh=decade / 100, linscale=1.5)
    axes.set_xticks(
        [tick * decade for tick in (-1, 0, 0.01, 1) if tick >= 0 or axes.dataLim.x0 < -decade / 10]
    )
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:.6g}"))
    axes.margins(x=0.08)
    axes.autoscale(axis="x")
    axes.set_xlabel(f"gap to the {'optimum' if optimum.certified else 'lower bound'}")
    legend_beneath(figure, width)
    return figure


def grids(comparison: Comparison) -> dict[str, list[RunEntry]]:
    """By algorithm, its runs that differ in their parameters alone."""
    alike = defaultdict(list)
    for run in comparison.runs:
        if run.values:
            setting = run.setting
            alike[setting.algorithm, setting.revision, setting.budget, setting.constraints].append(
                run
            )
    return {
        key[0]: runs
        for key, runs in sorted(alike.items(), key=lambda i: len(i[1]))
        if _varied(runs)
    }


def _varied(runs: Sequence[RunEntry]) -> dict[str, list[str]]:
    """Each parameter's values, where they differ."""
    names = dict.fromkeys(name for run in runs for name in run.setting.parameters)
    values = {}
    for name in names:
        given = [run.setting.parameters.get(name, "default") for run in runs]
        are_numbers = all(isinstance(value, int | float) for value in given)
        values[name] = list(dict.fromkeys(map(str, sorted(given) if are_numbers else given)))
    return {name: found for name, found in values.items() if len(found) > 1}


def parameter_grid(
    title: str, comparison: Comparison, runs: Sequence[RunEntry], width: float
) -> Figure:
    """The parameter with the most values runs along the axis, and each line holds the others."""
    varied, gaps = _varied(runs), Gaps(comparison, runs)
    along = max(varied, key=lambda name: len(varied[name]))
    others = [name for name in varied if name != along]
    lines = defaultdict(list)
    for run in runs:
        value = {name: str(run.setting.parameters.get(name, "default")) for name in varied}
        point = (varied[along].index(value[along]), float(gaps(np.array(run.statistics["mean"]))))
        lines[", ".join(value[name] for name in others)].append(point)
    figure = canvas(title, width, 2.6)
    axes = figure.subplots()
    ranked = sorted(lines, key=lambda label: min(gap for _, gap in lines[label]))[: len(MARKERS)]
    for index, label in enumerate([label for label in lines if label in ranked]):
        axes.plot(
            *zip(*sorted(lines.pop(label)), strict=True),
            **line_style(index),
            label=legend_text(label, width),
        )
    for points in lines.values():
        axes.plot(*zip(*sorted(points), strict=True), color=PALE, linewidth=0.6, zorder=1)
    if is_floored := axes.dataLim.y0 <= gaps.floor:
        axes.axhline(gaps.floor, color=GREY, linestyle=":", linewidth=0.8)
    name = gaps.label.replace(" (", "\n(") if is_floored else gaps.name
    ticks = range(0, len(varied[along]), math.ceil(len(varied[along]) / 6))
    axes.set_xticks(ticks, [wrapped(varied[along][tick], 10, 2) for tick in ticks])
    axes.set(xlabel=wrapped(along, 40), ylabel=f"mean {name}", yscale="log")
    log_labels(axes.yaxis)
    if others:
        legend_beneath(figure, width, wrapped(", ".join(others), 40))
    return figure
