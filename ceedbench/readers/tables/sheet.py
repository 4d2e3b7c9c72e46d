"""Any file as rows of text cells, with the account of what became of them."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path

from ceedbench.errors import InputError, refuse_all, warn
from ceedbench.readers.limits import MOST_TABLE_BYTES, MOST_TABLE_COLUMNS, MOST_TABLE_ROWS
from ceedbench.readers.numbers import (
    DecimalMark,
    NotANumber,
    is_number,
    marks_shown,
    parse_decimal,
    parse_float,
    with_plain_digits,
)
from ceedbench.readers.tables.measures import measure_of
from ceedbench.readers.tables.rows import Row, is_value
from ceedbench.readers.tables.split import resplit, text_rows
from ceedbench.readers.tables.workbook import StoredNumber, is_workbook, workbook_rows
from ceedbench.readers.text import decode, read_bytes

RULE = re.compile(r"[-=:+_─━═┼]{3,}|[,;|]+|:-+:?|-+:|```\w*")
ONE = Decimal(1)


@dataclass
class Reading:
    """What a case says about its tables, and the account that reading them gives back."""

    scale: Mapping[str, float] = field(default_factory=dict)
    base_mva: float | None = None
    step_minutes: float | None = None
    words: Sequence[str] = ()
    """Text that the tables should hold, by which a code page is recognised."""
    is_shared: bool = False
    """The file also holds another of the case's tables."""
    skipped: list[str] = field(default_factory=list)
    converted: list[str] = field(default_factory=list)


@dataclass
class Sheet:
    """A file's rows, without empty ones and rules. Faults collect in it."""

    origin: str
    rows: list[Row]
    mark: DecimalMark
    reading: Reading
    faults: list[str] = field(default_factory=list)
    remarks: list[Row] = field(default_factory=list)
    """Titles, footnotes and comments, once the tables have been found."""

    def fault(self, row: Row, place: str, message: str) -> None:
        self.faults.append(f"{self.origin}, {row.place}{place}: {message}")

    def refuse_faults(self) -> None:
        refuse_all(list(dict.fromkeys(self.faults)))

    def skip(self, what: str, *, warning: str = "") -> None:
        self.reading.skipped.append(f"{Path(self.origin).name}, {what}")
        if warning:
            warn(f"{self.origin}: {warning}")

    def unskip(self, what: str) -> None:
        self.reading.skipped.remove(f"{Path(self.origin).name}, {what}")

    def skip_row(self, row: Row, *, warning: str = "") -> None:
        self.skip(f"{row.place}: {row.text[:100]}", warning=warning)

    def convert(self, what: str) -> None:
        self.reading.converted.append(f"{Path(self.origin).name}, {what}")

    def number(self, row: Row, column: int, place: str, factor: Decimal = ONE) -> float:
        """The cell's number; or NaN, with a fault noted."""
        if factor == 1:
            try:
                return parse_float(row.cells[column], self.mark)
            except NotANumber:
                pass
        return float(self.decimal(row, column, place, factor))

    def decimal(self, row: Row, column: int, place: str, factor: Decimal = ONE) -> Decimal:
        """As `number`, with the digits that were printed."""
        cell = row.cells[column]
        if cell.endswith(("*", "†", "‡")) and not self._has_telling_footnote():
            cell = cell.rstrip("*†‡")
        try:
            return parse_decimal(cell, self.mark) * factor
        except NotANumber as error:
            self.fault(row, place, str(error))
            return Decimal("NaN")

    def _has_telling_footnote(self) -> bool:
        marked = (row.text for row in self.remarks[-20:] if row.text.startswith(("*", "†", "‡")))
        return measure_of(*marked).changes_numbers


def read_sheet(path: Path, reading: Reading | None = None) -> Sheet:
    """`path` may end in #name, to choose a workbook's sheet."""
    name, reading = None, reading or Reading()
    if "#" in path.name and not path.exists():
        file_name, name = path.name.split("#", 1)
        path = path.with_name(file_name or ".")
    data = read_bytes(path, MOST_TABLE_BYTES)
    if is_workbook(data, path):
        return sheet_of(workbook_rows(data, path, name, reading.skipped), str(path), reading)
    delimiter, rows = text_rows(with_plain_digits(decode(data, path, reading.words)), path)
    return sheet_of(rows, str(path), reading, delimiter)


def sheet_of(raw: Iterable[Row], origin: str, reading: Reading, delimiter: str = "\t") -> Sheet:
    rows = _tidy(raw, origin)
    widths = Counter(len(row.filled) for row in rows if any(map(is_value, row.cells)))
    width = max(widths, key=lambda count: (count > 1, widths[count], count), default=0)
    rows = [resplit(row, width, delimiter) for row in rows]
    return Sheet(origin, rows, _decimal_mark(rows, delimiter), reading)


def _decimal_mark(rows: list[Row], delimiter: str) -> DecimalMark:
    """A workbook's stored numbers say nothing of how its text cells are written."""
    cells = [cell for row in rows for cell in row.cells[:200]]
    typed = [cell for cell in cells if not isinstance(cell, StoredNumber)]
    shown = marks_shown(typed)
    is_comma_possible = delimiter == ";" or any("," in cell and is_number(cell) for cell in typed)
    if not shown and not is_comma_possible and len(typed) == len(cells):
        return "."
    return "." if shown == {"."} else "," if shown == {","} else None


def _tidy(raw: Iterable[Row], origin: str) -> list[Row]:
    rows: list[Row] = []
    for row in raw:
        cells = [cell if type(cell) is StoredNumber else cell.strip() for cell in row.cells]
        while cells and not cells[-1]:
            cells.pop()
        if len(cells) > MOST_TABLE_COLUMNS or len(rows) >= MOST_TABLE_ROWS:
            raise InputError(
                f"{origin}, {row.place}: the table passes the limit of {MOST_TABLE_ROWS:,} rows "
                f"and {MOST_TABLE_COLUMNS:,} columns. Is it the right file?"
            )
        is_dashed = len(cells) > 2 and set(cells) == {"", "-"} and not cells[0]
        if not is_dashed and not all(RULE.fullmatch(cell) for cell in cells if cell):
            rows.append(row._replace(cells=cells))
    if not rows:
        raise InputError(f"{origin}: it holds no table. Is it the right file?")
    return rows
