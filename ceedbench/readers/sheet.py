"""The one reader behind every table a user brings: any file to rows of text cells."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from ceedbench.errors import InputError, refuse_all
from ceedbench.readers.limits import MOST_TABLE_BYTES, MOST_TABLE_COLUMNS, MOST_TABLE_ROWS
from ceedbench.readers.numbers import (
    DecimalMark,
    NotANumber,
    is_number,
    marks_shown,
    parse_decimal,
    parse_float,
)
from ceedbench.readers.text import decode, read_bytes
from ceedbench.readers.workbook import is_workbook, workbook_rows

WIDE_GAPS, SPACES = "  ", " "
DELIMITERS = ("\t", ";", ",", "|", WIDE_GAPS, SPACES)
SAMPLE_ROWS, SAMPLE_CHARACTERS = 60, 2_000
# A word, with any unit in brackets after it, or a number with its power of ten.
WORD = re.compile(r'"[^"]*"|\S+(?:\s*[×x*·]\s*10\S+|\s+\([^()]*\)(?!\S)|\s+\[[^][]*\](?!\S))?')
REMARK = re.compile(r"[#*%†]|(sources?|notes?|table|data|exported|generated)\b|(\S+\s+){3}", re.I)
UNIT_OF_MEASURE = re.compile(r"[-–—]|[(\[].*[)\]]|[kMG]Wh?|h|p\.? ?u\.?|[\w$€£]*[$€£/].*", re.I)
TOTAL = re.compile(r"(grand )?(totals?|sum|Σ|∑)(?![\w-]).*", re.I)


class Row(NamedTuple):
    number: int
    """As an editor or a spreadsheet counts."""
    cells: list[str]


@dataclass
class Sheet:
    """A table without its empty rows, empty columns and remarks. Faults collect in it."""

    origin: str
    rows: list[Row]
    """All of one length."""
    mark: DecimalMark
    spaced: bool
    """Cells were split at spaces, so a row's last words may be one cell."""
    faults: list[str] = field(default_factory=list)

    def fault(self, row: Row, place: str, message: str) -> None:
        self.faults.append(f"{self.origin}, row {row.number}{place}: {message}")

    def refuse_faults(self) -> None:
        refuse_all(self.faults)

    def number(self, row: Row, column: int, place: str) -> float:
        """The cell's number; or NaN, with a fault noted."""
        try:
            return parse_float(row.cells[column], self.mark)
        except NotANumber as error:
            self.fault(row, place, str(error))
            return float("nan")

    def decimal(self, row: Row, column: int, place: str) -> Decimal:
        """As `number`, with the digits that were printed."""
        try:
            return parse_decimal(row.cells[column], self.mark)
        except NotANumber as error:
            self.fault(row, place, str(error))
            return Decimal("NaN")

    def check_width(self, row: Row, header: Row) -> None:
        """Cells beyond the header mean that a row has shifted, as by a stray comma."""
        width = max(index for index, cell in enumerate(header.cells) if cell) + 1
        extra = [cell for cell in row.cells[width:] if cell]
        if extra and (self.spaced or any(map(is_number, extra))):
            self.fault(
                row,
                "",
                f"it has more cells than the header's {width}. Look for a stray separator, "
                "as in 1,250 or in a name, or give the column a header.",
            )


def read_sheet(path: Path) -> Sheet:
    """`path` may end in #name, to choose a workbook's sheet."""
    name = None
    if "#" in path.name and not path.exists():
        file_name, name = path.name.split("#", 1)
        path = path.with_name(file_name or ".")
    data = read_bytes(path, MOST_TABLE_BYTES)
    if is_workbook(data, path):
        delimiter, numbered = "\t", workbook_rows(data, path, name)
    else:
        delimiter, numbered = _text_rows(decode(data, path), path)

    rows = _tidy(numbered, path)
    shown = marks_shown(cell for row in rows for cell in row.cells[:200])
    if not shown and delimiter != ";" and not any(_has_comma_number(row) for row in rows):
        shown = {"."}
    mark: DecimalMark = "." if shown == {"."} else "," if shown == {","} else None
    return Sheet(str(path), rows, mark, spaced=delimiter == SPACES)


def mostly_numbers(row: Row) -> bool:
    filled = [cell for cell in row.cells if cell]
    return 2 * sum(map(is_number, filled)) >= len(filled)


def states_units(row: Row) -> bool:
    """Whether it is a line of its own for MW, $/h and the like, as papers print under a header."""
    filled = [cell for cell in row.cells if cell]
    return all(UNIT_OF_MEASURE.fullmatch(cell) for cell in filled)


def _has_comma_number(row: Row) -> bool:
    return any("," in cell and is_number(cell) for cell in row.cells)


def _tidy(numbered: Iterable[tuple[int, list[str]]], path: Path) -> list[Row]:
    rows: list[Row] = []
    for number, raw in numbered:
        cells = [cell.replace("\u200b", "").strip() for cell in raw]
        while cells and not cells[-1]:
            cells.pop()
        if len(cells) > MOST_TABLE_COLUMNS or len(rows) >= MOST_TABLE_ROWS:
            raise InputError(
                f"{path}, row {number}: the table passes the limit of {MOST_TABLE_ROWS:,} rows "
                f"and {MOST_TABLE_COLUMNS:,} columns. Is it the right file?"
            )
        filled = [cell for cell in cells if cell]
        if filled and not _is_remark(filled):
            rows.append(Row(number, cells))
    if not rows:
        raise InputError(f"{path}: it holds no table. Is it the right file?")
    used = sorted({index for row in rows for index, cell in enumerate(row.cells) if cell})
    return [
        Row(number, [cells[index] if index < len(cells) else "" for index in used])
        for number, cells in rows
    ]


def _is_remark(filled: list[str]) -> bool:
    """A rule or a fence, a comment line or a footnote."""
    if all(re.fullmatch(r"[-=:+_]{3,}|```\w*", cell) for cell in filled):
        return True
    if re.match(r"#\s*\w+\s+\w", " ".join(filled[:3])) and not any(map(is_number, filled[1:3])):
        return len(filled) == 1 or filled[0] != "#"
    return len(filled) == 1 and bool(REMARK.match(filled[0]))


def _text_rows(text: str, path: Path) -> tuple[str, Iterator[tuple[int, list[str]]]]:
    if declared := re.match(r'"?sep=(.)"?\n', text, re.I):
        return declared[1], _split(_lines(text[declared.end() - 1 :]), declared[1], path)
    lines = (line[:SAMPLE_CHARACTERS] for line in _lines(text) if line.strip())
    sample = list(islice(lines, SAMPLE_ROWS))
    delimiter = max(DELIMITERS, key=lambda candidate: _fit(sample, candidate, path))
    return delimiter, _split(_lines(text), delimiter, path)


def _lines(text: str) -> Iterator[str]:
    return (line[0] for line in re.finditer(r"[^\n]*\n|[^\n]+", text))


def _fit(sample: list[str], delimiter: str, path: Path) -> float:
    """The right delimiter gives many numbers and few cells that are partly one."""
    if delimiter.strip(" ") and not any(delimiter in line for line in sample):
        return -float("inf")
    try:
        rows = [cells for _, cells in _split(sample, delimiter, path, strict=False)]
    except InputError:
        return -float("inf")
    score = 0.0
    for cells in rows:
        if delimiter == WIDE_GAPS:  # Here "1 410" is two cells more likely than one number.
            cells = [re.sub(r"(?<=\d) (?=\d)", "|", cell) for cell in cells]
        numbers = sum(map(is_number, cells))
        digit_groups = (len(re.findall(r"\d[\d.,]*", c)) for c in cells if not is_number(c))
        score += numbers - sum(max(groups - 1, 0) for groups in digit_groups)
        # Splitting at spaces finds numbers in every title and name, so it has to earn its place.
        score -= 1.01 * (delimiter == SPACES and len(cells) > 1)
    return score


def _split(
    lines: Iterable[str], delimiter: str, path: Path, *, strict: bool = True
) -> Iterator[tuple[int, list[str]]]:
    by_spaces: dict[str, Callable[[str], list[str]]] = {
        WIDE_GAPS: lambda line: re.split(r"\s{2,}|\t", line.strip(), maxsplit=MOST_TABLE_COLUMNS),
        SPACES: _words,
    }
    if delimiter in by_spaces:
        yield from enumerate(map(by_spaces[delimiter], lines), start=1)
        return
    bounded = (_bounded(line, delimiter, path) for line in lines)
    reader = csv.reader(bounded, delimiter=delimiter, skipinitialspace=True)
    try:
        first = 1
        for cells in reader:
            if strict and any("\n" in cell and cell.count(delimiter) > 3 for cell in cells):
                raise csv.Error("a quote is opened and not closed")
            yield first, cells
            first = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}, row {first}: {error}. Check the quotes.") from None


def _words(line: str) -> list[str]:
    if re.match(r"\s*(#\s*\w+\s+[^\W\d]{2}.*[^\d\s]\s*$|(sources?|notes?)\s*:)", line, re.I):
        return []
    return [word[0].strip('"') for word in islice(WORD.finditer(line), MOST_TABLE_COLUMNS + 1)]


def _bounded(line: str, delimiter: str, path: Path) -> str:
    if line.count(delimiter) > 4 * MOST_TABLE_COLUMNS:
        raise InputError(f"{path}: a row passes the limit of {MOST_TABLE_COLUMNS:,} columns.")
    return line
