"""Figures of the units: their curves and their outputs."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ceedbench.model.arrays import Array
from ceedbench.model.problem import DispatchProblem
from ceedbench.output.figures.canvas import (
    BLUE,
    GREY,
    PALE,
    RED,
    canvas,
    labelled_rows,
    wrapped,
)
from ceedbench.output.tables.dispatches import emission_label


def dispatch(
    title: str, problem: DispatchProblem, best: Array, optimum: Array | None, width: float
) -> Figure:
    units, (lower, upper) = problem.case.units, problem.box
    named = len(units) <= 60
    if named:
        figure, axes = labelled_rows(title, units.names, width)
        figure.set_figheight(figure.get_figheight() + 0.3 - 0.08 * max(len(units) - 10, 0))
    else:
        figure = canvas(title, width, 7)
        axes = figure.subplots()
        axes.set(ylabel="unit, counted from 0", ylim=(len(units), -1))
    rows, size = np.arange(len(units)), 1.0 if named else 0.4
    axes.hlines(rows, units.p_min, units.p_max, color=PALE, linewidth=size)  # Beyond the ramps.
    axes.hlines(rows, lower, upper, color=PALE, linewidth=6 * size, label="limits")
    zones = [(unit, *zone) for unit, of_unit in enumerate(units.zones.by_unit) for zone in of_unit]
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


def unit_curves(title: str, problem: DispatchProblem, width: float) -> Figure:
    """Cost, and emission beneath it. A curve is named at its end where there is room."""
    units = problem.case.units
    lower, upper = (problem.by_hour(limit) for limit in problem.box)
    outputs = np.linspace(lower.min(axis=0), upper.max(axis=0), 300 if len(units) <= 60 else 60)
    families = {"fuel cost": units.cost}
    if units.has_emission:
        families[wrapped(emission_label(problem.case), 24, 2)] = units.emission
    figure = canvas(title, width, 0.6 + 1.9 * len(families))
    panels = figure.subplots(len(families), sharex=True, squeeze=False).ravel()
    for panel, (name, curves) in zip(panels, families.items(), strict=True):
        values = np.where(
            units.zones.depth(outputs) > 0, np.nan, curves(outputs) / units.step_hours
        )
        panel.plot(outputs, values, color=BLUE, linewidth=0.7)
        panel.set_ylabel(name)
        panel.margins(x=0.07)
        scale = np.array([np.ptp(outputs), np.ptp(np.nan_to_num(values))]) + 1e-300
        named = np.empty((0, 2))
        for unit, end in enumerate(np.column_stack([outputs[-1], np.nan_to_num(values[-1])])):
            if (abs(named - end) / scale > 0.075).any(axis=1).all():
                label = f" {wrapped(units.names[unit], 8, 1)}"
                panel.text(*end, label, fontsize=7, verticalalignment="center")
                named = np.vstack([named, end])
    panels[-1].set_xlabel("output (MW)")
    return figure
