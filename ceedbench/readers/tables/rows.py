"""A row of cells, and what kind of thing a cell holds."""

import re
import unicodedata
from typing import NamedTuple

from ceedbench.readers.numbers import DASHES, PLAIN, is_number

BRACKETS = re.compile(r"[(\[（].{0,200}[)\]）]", re.S)
FOOTNOTE_MARKS = "*†‡§ᵃᵇᶜᵈ"
UNIT_AFTER = r"(?:[kMG]W|[кМГ]Вт|%|p\.? ?u\.?|[kM]?\$|€|£|kg|lb|t|tons?|s|sec)(?:/[\w²^]{1,6})?"
WITH_UNIT = re.compile(rf"([$€£]?)\s*(.*?\d\.?)\s*({UNIT_AFTER})?", re.I)
INTERVAL = re.compile(
    r"[\[(]?\s*\d[\d.,]*\s*(?:-|to|~|÷|,\s?|\s)\s*\d[\d.,]*\s*(?:[\])].*|[;,].*)?"
)
CLOCK = re.compile(
    r"(?<![\d:])(\d{1,2})(?:[:h](\d\d)(?::(\d\d))?\s*([ap]\.?m\b)?|\s*([ap]\.?m\b))", re.I
)
NOTHING = frozenset(["", "-", "--", "---", "none", "nil", "na", "n/a", "n.a.", "nr"])
LONGEST_VALUE = 80


class Row(NamedTuple):
    number: int
    """As an editor or a spreadsheet counts."""
    cells: list[str]
    is_loose: bool = False
    """It was split at spaces, so its cells may be the words of a sentence."""
    axis: str = "row"
    """What it was in the file, before any table was turned upright."""

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]

    @property
    def text(self) -> str:
        return (" " if self.is_loose else ", ").join(self.filled)

    @property
    def place(self) -> str:
        return f"{self.axis} {self.number}"


def key(label: str) -> str:
    """A label without its case, its punctuation and what stands in brackets."""
    bare = BRACKETS.sub("", label[:200]).rstrip(FOOTNOTE_MARKS)
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", bare)).lower()


def without_unit(cell: str) -> tuple[str, str]:
    """The number and the unit in a cell such as 341 MW. Any other cell comes back whole."""
    if len(cell) <= LONGEST_VALUE and not PLAIN.fullmatch(cell):
        parts = WITH_UNIT.fullmatch(cell)
        if parts and (parts[1] or parts[3]) and is_number(parts[2]):
            return parts[2], parts[3] or parts[1]
    return cell, ""


def is_value(cell: str) -> bool:
    """A number, perhaps with a unit or a footnote's mark."""
    if PLAIN.fullmatch(cell):
        return True
    return 0 < len(cell) <= LONGEST_VALUE and is_number(without_unit(cell.rstrip("*†‡"))[0])


def is_interval(cell: str) -> bool:
    return bool(INTERVAL.fullmatch(cell[:200].translate(DASHES))) and not is_number(cell)


def is_nothing(cell: str) -> bool:
    return cell.translate(DASHES).lower() in NOTHING


def counts_up(cells: list[str]) -> bool:
    """Whether they are whole numbers in a row, as labels are."""
    if not all(cell.isdecimal() and len(cell) < 7 for cell in cells):
        return False
    return [int(cell) for cell in cells] == [int(cells[0]) + step for step in range(len(cells))]
