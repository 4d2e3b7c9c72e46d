"""Dispatches and figures as someone printed them, with the precision of their digits."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, Literal

Trust = Literal["all", "curves", "nothing"]
"""How much of a case's data a row shares: everything, all but the losses, or none of it."""

STATISTICS = ("min", "mean", "max", "std", "q1", "median", "q3", "seconds")


def last_digit(printed: Decimal) -> float:
    return 10.0 ** int(printed.as_tuple().exponent)


def span_of(printed: Decimal) -> tuple[float, float]:
    """The numbers that give these digits, whether they are rounded or cut off."""
    value, digit = float(printed), last_digit(printed)
    return value - (digit / 2 if value > 0 else digit), value + (digit / 2 if value < 0 else digit)


@dataclass(frozen=True)
class Printed:
    """One column of a table."""

    label: str
    dispatch: tuple[Decimal, ...] | None
    figures: Mapping[str, Decimal]
    """Any of cost, emission, loss, generation, emission_cost, total, demand, trials, STATISTICS."""
    terms: Mapping[str, Sequence[Decimal]] = field(default_factory=dict)
    """For a figure that is our sum of printed ones, those."""
    statistics_of: str | None = None
    """Cost or emission, where the table says so. Otherwise they are of the objective."""

    def span(self, figure: str) -> tuple[float, float]:
        lows, highs = zip(
            *map(span_of, self.terms.get(figure, [self.figures[figure]])), strict=True
        )
        return sum(lows), sum(highs)


@dataclass(frozen=True, kw_only=True)
class PublishedRow:
    printed: Printed
    case: str
    source: str
    demand: float | None = None
    objective: Mapping[str, Any] | None = None
    """None where the paper's objective cannot be recovered."""
    paper: str = ""
    table: str = ""
    shares: Trust = "all"
    without: Sequence[Literal["ramps", "zones"]] = ()
    """The case's constraints that its authors left out, or may have."""
    stated: Sequence[Literal["demand", "objective"]] = ("demand", "objective")
    """Which of these come from the authors or the user, and are not our guess."""
    damaged: bool = False
    """Digits were lost from our copy of the table."""
    notes: tuple[str, ...] = ()
    algorithm: str | None = None
    """Our name for the method, if the paper ran it itself and so claims the figures."""
    parameters: Mapping[str, Any] = field(default_factory=dict)
    config: str | None = None
    """The built-in config that repeats the experiment."""
    beats: Mapping[str, str] = field(default_factory=dict)
    """The columns that the paper says it beats, each with our name for its method."""

    @property
    def best(self) -> Decimal | None:
        """The printed value of the row's own objective."""
        figures = self.printed.figures
        if self.objective is None:
            return None
        kind = self.objective.get("kind", "combined")
        return figures.get("min", figures.get("total" if kind == "combined" else kind))
