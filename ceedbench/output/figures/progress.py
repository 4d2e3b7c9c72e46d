"""Figures of how trials approach the optimum."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import (
    EngFormatter,
    LogLocator,
    MaxNLocator,
    NullLocator,
)

from ceedbench.analysis.comparison import Comparison, RunEntry
from ceedbench.analysis.runtimes import hitting_times, is_timed, ladder
from ceedbench.model.arrays import Array
from ceedbench.output.figures.canvas import (
    BLUE,
    GREY,
    MARKERS,
    MOST_DRAWN,
    PALE,
    Gaps,
    canvas,
    labelled_panels,
    legend_beneath,
    legend_text,
    line_style,
    log_labels,
)

SHARE = "share of targets reached"


def convergence(title: str, comparison: Comparison, width: float) -> Figure:
    gaps = Gaps(comparison, [run for run in comparison.ranked if run.is_traced])
    figure, panels = labelled_panels(title, [run.label for run in gaps.runs], width)
    curves = [_quartile_curves(run) for run in gaps.runs]
    for panel, (steps, quartiles) in zip(panels, curves, strict=True):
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
        panel.set_yscale("log")
        panel.xaxis.set_major_locator(MaxNLocator(2 if panels[1:] else 6, integer=True))
        panel.xaxis.set_major_formatter(EngFormatter(sep=""))
    log_labels(panels[0].yaxis)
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


def one_trial(title: str, comparison: Comparison, width: float) -> Figure:
    """The best trial's value against its evaluations, as the papers draw it."""
    pairs = [(run, trial) for run in comparison.runs for trial in run.feasible if len(trial.trace)]
    run, trial = min(pairs, key=lambda pair: pair[1].trace[-1, 1])
    steps, values = np.vstack([trial.trace, np.array([trial.evaluations, trial.trace[-1, 1]])]).T
    figure = canvas(title, width, 2.4)
    axes, optimum = figure.subplots(), comparison.optimum
    label = legend_text(f"{run.label}, seed {trial.seed}", width)
    axes.step(steps, values, where="post", color=BLUE, label=label)
    name = "optimum" if optimum.certified else "lower bound"
    axes.axhline(optimum.reference, color="black", linestyle="--", linewidth=0.8, label=name)
    axes.set(xlabel="evaluations", ylabel="best value so far")
    _log_evaluations(axes, 7)
    axes.ticklabel_format(axis="y", useOffset=False, scilimits=(-4, 8))
    legend_beneath(figure, width)
    return figure


def ecdf(title: str, comparison: Comparison, width: float) -> Figure:
    """The share of pairs of a trial and a target that are reached, against the evaluations."""
    runs = list(filter(is_timed, comparison.ranked))[:MOST_DRAWN]
    curves = [_reached(comparison, run) for run in runs]
    if is_crowded := len(runs) > len(MARKERS):
        figure, panels = labelled_panels(title, [run.label for run in runs], width)
        for panel, curve in zip(panels, curves, strict=True):
            for other in curves:
                panel.plot(*other, color=PALE, linewidth=0.6)
            panel.plot(*curve, color=BLUE, linewidth=1.4)
        figure.supxlabel("evaluations")
        figure.supylabel(SHARE)
    else:
        figure = canvas(title, width, 2.7)
        panels = [figure.subplots()]
        for index, (run, curve) in enumerate(zip(runs, curves, strict=True)):
            label, spacing = legend_text(run.label, width), (0.02 * index, 0.2)
            panels[0].plot(*curve, **line_style(index), label=label, markevery=spacing)
        panels[0].set(xlabel="evaluations", ylabel=SHARE)
        legend_beneath(figure, width)
    panels[0].set_ylim(-0.03, 1.03)
    _log_evaluations(panels[0], 3 if is_crowded else 7)
    return figure


def _log_evaluations(axes: Axes, ticks: int) -> None:
    axes.set_xscale("log")
    axes.xaxis.set_major_locator(LogLocator(numticks=ticks))
    axes.xaxis.set_major_formatter(EngFormatter(sep=""))
    axes.xaxis.set_minor_locator(NullLocator())


def _reached(comparison: Comparison, run: RunEntry) -> tuple[Array, Array]:
    times = np.sort(hitting_times(comparison, run, ladder(comparison)).ravel())
    steps = np.geomspace(1, run.evaluations or 1, 300)
    return steps, np.searchsorted(times, steps, side="right") / len(times)
