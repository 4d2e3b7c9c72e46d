"""Tables for a terminal. One that is too wide is split, and no number is ever cut."""

from collections.abc import Iterator, Sequence
from itertools import zip_longest

from rich.cells import cell_len
from rich.console import Console
from rich.style import Style
from rich.text import Text

from ceedbench.output.table import Table, is_best, printable
from ceedbench.output.writers.widths import GAP, full_width, least_width, marked_texts, split

WRAPPER = Console(force_jupyter=False)


def terminal(tables: Sequence[Table], width: int, *, styled: bool) -> str:
    bold, paragraphs = Style(bold=True) if styled else Style(), []
    for table in tables:
        parts = [list(_grid(block, width, bold)) for block in split(table, width)]
        notes = table.all_notes("*", hints=True)
        parts.append([line for note in notes for line in _wrap(note, width)])
        parts[0][:0] = map(bold.render, _wrap(table.title, width))
        paragraphs += ["\n".join(part) + "\n" for part in parts if part]
    return "\n".join(paragraphs)


def _wrap(text: str, width: int) -> list[str]:
    text = printable(text)
    if cell_len(text) <= width:
        return [text]
    return [line.plain.rstrip() for line in Text(text).wrap(WRAPPER, width, overflow="fold")]


def _widths(table: Table, page: int) -> list[int]:
    """Columns that lack little are made whole first, and the rest share what is left."""
    columns = range(len(table.columns))
    widths = [least_width(table, column) for column in columns]
    lacking = [full_width(table, column) - widths[column] for column in columns]
    spare = page - sum(widths) - GAP * (len(columns) - 1)
    for served, column in enumerate(sorted(columns, key=lacking.__getitem__)):
        extra = max(min(lacking[column], spare // (len(columns) - served)), 0)
        widths[column] += extra
        spare -= extra
    return widths


def _grid(table: Table, page: int, bold: Style) -> Iterator[str]:
    """Laid out here, since rich's own table takes minutes over a large schedule."""
    widths, columns = _widths(table, page), range(len(table.columns))
    numeric = list(map(table.is_numeric, columns))
    rows = zip(*(marked_texts(table, column) for column in columns), strict=True)
    for row, texts in enumerate(rows, start=-1):  # The heading is row -1.
        if row == 0 or row in table.rules:
            yield "─" * (sum(widths) + GAP * (len(widths) - 1))
        for line in zip_longest(*map(_wrap, texts, widths), fillvalue=""):
            cells = []
            for column, text in enumerate(line):
                padding = " " * (widths[column] - cell_len(text))
                shown = bold.render(text) if row < 0 or is_best(table.rows[row][column]) else text
                cells.append(padding + shown if numeric[column] else shown + padding)
            yield (" " * GAP).join(cells).rstrip()
