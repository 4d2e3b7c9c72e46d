"""What all figures share. Each is drawn to a width in inches, without pyplot's state.

No figure tells its series apart by colour alone: each has a row, a panel or a dash of its own.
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
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter, NullLocator

from ceedbench.analysis.comparison import REACHED_FLOOR, Comparison, RunEntry
from ceedbench.model.arrays import Array
from ceedbench.output.table import printable

PAGE, COLUMN = 6.8, 3.5
# Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
BLUE, RED, GREY, PALE = COLOURS[0], COLOURS[1], "#555555", "#D9D9D9"
MOST_DRAWN = 24
DASHES = ("-", "--", "-.", ":")
MARKERS = "os^Dvx+*"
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


class Gaps:
    """Gaps for a log axis, on which zero cannot be: those at or below a floor are drawn at it."""

    def __init__(self, comparison: Comparison, runs: Sequence[RunEntry]) -> None:
        self.reference = comparison.optimum.reference
        self.runs = [run for run in runs if run.values][:MOST_DRAWN]
        finals = (
            np.array([value for run in self.runs for value in run.values.values()]) - self.reference
        )
        self.floor = 1e-10 * abs(self.reference) or finals[finals > 0].min(initial=REACHED_FLOOR)
        self.floor = 10.0 ** max(math.floor(math.log10(self.floor)), -300)
        self.name = self.label = (
            f"gap to the {'optimum' if comparison.optimum.certified else 'lower bound'}"
        )
        self.is_floored = bool((finals <= self.floor).any())
        if self.is_floored:
            self.label += f" (dotted: {self.floor:g} or less)"

    def __call__(self, values: Array) -> Array:
        return np.maximum(values - self.reference, self.floor)


def log_labels(axis: Axis) -> None:
    """Plain numbers, with some between the powers of ten where the axis is short."""
    low, high = axis.get_view_interval()
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:.6g}"))
    axis.set_minor_formatter(NullFormatter())
    if high < 20 * low:
        axis.set_major_locator(MaxNLocator(4))
        axis.set_minor_locator(NullLocator())


def labelled_rows(title: str, labels: Sequence[str], width: float) -> tuple[Figure, Axes]:
    """A row for each label, the first on top."""
    names = [wrapped(label, int(width * 5.5)) for label in labels]
    pitch = 0.22 + 0.12 * max(name.count("\n") for name in names)
    figure = canvas(title, width, 1.0 + pitch * len(names))
    axes = figure.subplots()
    axes.set_yticks(range(len(names)), names)
    axes.set_ylim(len(names) - 0.4, -0.6)
    axes.grid(axis="x")
    return figure, axes


def line_style(index: int) -> dict[str, Any]:
    """Distinct, in grey too, for as many series as there are markers."""
    return {
        "color": COLOURS[index % len(COLOURS)],
        "linestyle": DASHES[index % len(DASHES)],
        "marker": MARKERS[index % len(MARKERS)],
        "markersize": 4,
        "fillstyle": "none",
        "linewidth": 1.1,
    }


def labelled_panels(title: str, labels: Sequence[str], width: float) -> tuple[Figure, list[Axes]]:
    """A panel for each label, on shared axes."""
    across = min(len(labels), 4 if width > COLUMN else 2 if len(labels) <= 8 else 3)
    down = math.ceil(len(labels) / across)
    names = [wrapped(label, int(width / across * 11), 3) for label in labels]
    tall = 2.2 if down == 1 else 1.25 if across == 4 or down < 5 else 0.85
    figure = canvas(
        title, width, 0.6 + down * (tall + 0.13 * max(name.count("\n") for name in names))
    )
    panels = list(figure.subplots(down, across, sharex=True, sharey=True, squeeze=False).ravel())
    for panel, name in zip(panels, names, strict=False):
        panel.set_title(name)
    for index in range(len(labels), len(panels)):
        panels[index].set_visible(False)
        panels[index - across].tick_params(labelbottom=True)
    return figure, panels[: len(labels)]


def legend_beneath(figure: Figure, width: float, title: str | None = None) -> None:
    """The figure grows by as much as the legend takes."""
    handles, labels = figure.axes[0].get_legend_handles_labels()
    columns = max(min(int(width * 14 / (max(map(len, labels)) + 7)), len(labels)), 1)
    lines = math.ceil(len(labels) / columns) + sum(label.count("\n") for label in labels)
    figure.set_figheight(figure.get_figheight() + 0.17 * (lines + bool(title)))
    figure.legend(
        handles, labels, title=title, loc="outside lower center", ncols=columns, columnspacing=1
    )


def legend_text(label: str, width: float) -> str:
    """matplotlib leaves out a label that begins with an underscore."""
    text = wrapped(label, int(width * 12), 2)
    return f" {text}" if text.startswith("_") else text
