"""The one table model behind every output format."""

import math
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

FIGURE_DIGITS = 9
"""Significant digits of an objective value, enough to see a relative gap of 1e-8."""


@dataclass(frozen=True)
class Number:
    value: float | None
    text: str
    best: bool = False


Cell = str | Number


class Caveat(str):
    """A note that no format may leave out."""


class Hint(str):
    """A note on what to type next, which only a terminal shows."""


@dataclass(frozen=True)
class Table:
    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    notes: Sequence[str] = ()
    rules: Sequence[int] = ()
    """The rows that have a line above them."""
    keys: int = 1
    """How many columns name a row."""
    caption: str = ""
    """For a table that stands alone in a manuscript, if its title would not tell it from others."""

    def is_numeric(self, column: int) -> bool:
        return any(isinstance(row[column], Number) for row in self.rows)

    def all_notes(self, mark: str = "Bold", hints: bool = False) -> list[str]:
        """`mark` is how the format shows the best."""
        notes = [note for note in self.notes if hints or not isinstance(note, Hint)]
        has_best = any(is_best(cell) for row in self.rows for cell in row)
        return [f"{mark} marks the best.", *notes] if has_best else notes


@dataclass(frozen=True)
class Output:
    """What a command has to say, for people and for programs."""

    tables: Sequence[Table]
    data: Any
    """The JSON."""
    records: Sequence[dict[str, Any]] | None = None
    """The rows of the CSV, where one flat table serves programs better than `tables`."""


def is_best(cell: Cell) -> bool:
    return isinstance(cell, Number) and cell.best


def text_of(cell: Cell) -> str:
    return cell.text if isinstance(cell, Number) else printable(cell)


def printable(text: str) -> str:
    """On one line, with any character that could steer a terminal written as its escape."""
    if text.isprintable():
        return text
    hidden = ("Cc", "Cs", "Zl", "Zp")
    return "".join(
        ascii(char)[1:-1]
        if unicodedata.category(char) in hidden
        or "\u202a" <= char <= "\u202e"
        or "\u2066" <= char <= "\u2069"
        else char
        for char in text.replace("\n", " ").replace("\t", " ")
    )


def significant(value: float | None, digits: int = FIGURE_DIGITS) -> Number:
    """The whole part in full, and at most seven decimals. Extremes get an exponent."""
    if value is None or not math.isfinite(value):
        return Number(None, "-")
    if value == 0:
        return Number(value, "0")
    power = math.floor(math.log10(abs(value)))
    if not -3 <= power < 13:
        return Number(value, f"{value:.{min(digits - 2, 4)}e}")
    decimals = max(min(digits - 1 - power, 7), 0)
    return Number(value, f"{value:.{decimals}f}")


def brief(value: float | None) -> Number:
    """For spreads, gaps and times."""
    return significant(value, 3 if value is None or abs(value) < 10 else 4)


def fixed(value: float | None, decimals: int) -> Number:
    if value is None or not abs(value) < 1e13:
        return significant(value)
    return Number(value, f"{value:z.{decimals}f}")


def as_given(value: float | None) -> Number:
    """For data, and for figures as someone printed them."""
    return Number(value, "-" if value is None else f"{value:.12g}")


def count(value: int | None) -> Number:
    return Number(value, "-" if value is None else str(value))


def plural(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
