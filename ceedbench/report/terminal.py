"""Tables for a terminal. One that is too wide is split, and no number is ever cut."""

from collections.abc import Iterator, Sequence
from itertools import zip_longest
from typing import NamedTuple

from rich.cells import cell_len
from rich.console import Console
from rich.style import Style
from rich.text import Text

from ceedbench.report.table import Number, Table, is_best, printable, text_of

GAP = 2
SHORT, LONGEST_UNBROKEN = 16, 30
BOLD, PLAIN = Style(bold=True), Style()
WRAPPER = Console(force_jupyter=False)


class _Column(NamedTuple):
    texts: list[str]
    """The heading, and then each row's cell."""
    bold: list[bool]
    is_numeric: bool
    least: int
    """The width that keeps every number and ordinary word whole."""
    wanted: int
    """The width that needs no wrapping."""


def terminal(tables: Sequence[Table], width: int, *, styled: bool) -> str:
    bold, paragraphs = BOLD if styled else PLAIN, []
    for table in tables:
        columns = [_column(table, index) for index in range(len(table.columns))]
        parts = (
            [list(_grid(block, table, width, bold)) for block in _blocks(columns, width)]
            if table.rows
            else []
        )
        parts.append([line for note in table.all_notes("*") for line in _wrap(note, width)])
        parts[0][:0] = map(bold.render, _wrap(table.title, width))
        paragraphs += ["\n".join(part) + "\n" for part in parts if part]
    return "\n".join(paragraphs)


def _wrap(text: str, width: int) -> list[str]:
    text = printable(text)
    if cell_len(text) <= width:
        return [text]
    return [line.plain.rstrip() for line in Text(text).wrap(WRAPPER, width, overflow="fold")]


def _column(table: Table, index: int) -> _Column:
    heading, cells = printable(table.columns[index]), [row[index] for row in table.rows]
    texts = [f"*{text_of(cell)}" if is_best(cell) else text_of(cell) for cell in cells]
    numbers = [text for text, cell in zip(texts, cells, strict=True) if isinstance(cell, Number)]
    # A short heading or row name stays on one line.
    names = [own for own in [heading, *(texts if index == 0 else ())] if cell_len(own) <= SHORT]
    words = max(map(cell_len, [*names, *" ".join([heading, *texts]).split(), " "]))
    least = max([min(words, LONGEST_UNBROKEN), *map(len, numbers)])
    wanted = max(least, *map(cell_len, [heading, *texts]))
    return _Column([heading, *texts], [True, *map(is_best, cells)], bool(numbers), least, wanted)


def _blocks(columns: list[_Column], width: int) -> Iterator[list[_Column]]:
    """Sets of columns that fit, each led by the first column."""
    block = columns[:1]
    for column in columns[1:]:
        if block[1:] and sum(own.least + GAP for own in block) + column.least > width:
            yield block
            block = columns[:1]
        block.append(column)
    yield block


def _widths(columns: list[_Column], width: int) -> list[int]:
    """Columns that lack little are made whole first, and the rest share what is left."""
    widths = [column.least for column in columns]
    spare = width - sum(widths) - GAP * (len(columns) - 1)
    needy = sorted(range(len(columns)), key=lambda at: columns[at].wanted - widths[at])
    for served, at in enumerate(needy):
        extra = max(min(columns[at].wanted - widths[at], spare // (len(needy) - served)), 0)
        widths[at] += extra
        spare -= extra
    return widths


def _grid(columns: list[_Column], table: Table, width: int, bold: Style) -> Iterator[str]:
    """Laid out here, since rich's own table takes minutes over a large schedule."""
    widths = _widths(columns, width)
    for row in range(len(table.rows) + 1):
        if row == 1 or row - 1 in table.rules:
            yield "─" * (sum(widths) + GAP * (len(columns) - 1))
        wrapped = [
            _wrap(column.texts[row], own) for column, own in zip(columns, widths, strict=True)
        ]
        for line in zip_longest(*wrapped, fillvalue=""):
            cells = []
            for text, column, own in zip(line, columns, widths, strict=True):
                padding, shown = (
                    " " * (own - cell_len(text)),
                    bold.render(text) if column.bold[row] else text,
                )
                cells.append(padding + shown if column.is_numeric else shown + padding)
            yield (" " * GAP).join(cells).rstrip()
