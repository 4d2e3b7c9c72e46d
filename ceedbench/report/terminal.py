"""Tables for a terminal. One that is too wide is split, and no number is ever cut."""

from collections.abc import Iterator, Sequence
from io import StringIO

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table as Grid
from rich.text import Text

from ceedbench.report.table import Cell, Number, Table, is_best, printable, text_of

GAP = 2
SHORT, LONGEST_UNBROKEN = 16, 30
RULES = box.Box("    \n    \n ── \n    \n ── \n ── \n    \n    \n")


def terminal(tables: Sequence[Table], width: int, *, styled: bool) -> str:
    console = Console(
        file=(buffer := StringIO()), width=width, force_terminal=styled, force_jupyter=False
    )
    for table in tables:
        console.print(Text(printable(table.title), style="bold"))
        for columns in _blocks(table, width) if table.rows else ():
            grid = _grid(table, columns, width)
            console.print(grid, crop=False)
            console.print()
        for note in table.all_notes("*"):
            console.print(Text(printable(note)))
        if table.all_notes() or not table.rows:
            console.print()
    return "".join(f"{line.rstrip()}\n" for line in buffer.getvalue().rstrip().splitlines())


def _marked(cell: Cell) -> str:
    return f"*{text_of(cell)}" if is_best(cell) else text_of(cell)


def _widths(table: Table, column: int) -> tuple[int, int]:
    """The least that keeps every number and ordinary word whole, and what needs no wrapping."""
    texts = [printable(table.columns[column]), *(_marked(row[column]) for row in table.rows)]
    # A short heading or row name stays on one line.
    whole = [text for text in (texts if column == 0 else texts[:1]) if cell_len(text) <= SHORT]
    words = max(map(cell_len, [*whole, *" ".join(texts).split(), " "]))
    numbers = (
        cell_len(_marked(row[column])) for row in table.rows if isinstance(row[column], Number)
    )
    return max(min(words, LONGEST_UNBROKEN), max(numbers, default=1)), max(1, *map(cell_len, texts))


def _blocks(table: Table, width: int) -> Iterator[list[int]]:
    """Sets of columns that fit, each led by the first column."""
    least = [_widths(table, column)[0] for column in range(len(table.columns))]
    block = [0]
    for column in range(1, len(least)):
        if block[1:] and sum(least[own] + GAP for own in block) + least[column] > width:
            yield block
            block = [0]
        block.append(column)
    yield block


def _grid(table: Table, columns: list[int], width: int) -> Grid:
    widths, wanted = map(list, zip(*(_widths(table, column) for column in columns), strict=True))
    spare = width - sum(widths) - GAP * (len(columns) - 1)
    # Columns that lack little are made whole first, and the rest share what is left.
    needy = sorted(range(len(columns)), key=lambda at: wanted[at] - widths[at])
    for served, at in enumerate(needy):
        extra = max(min(wanted[at] - widths[at], spare // (len(needy) - served)), 0)
        widths[at] += extra
        spare -= extra

    grid = Grid(box=RULES, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    grid.width = sum(widths) + GAP * (len(columns) - 1)
    for column, own in zip(columns, widths, strict=True):
        heading = Text(printable(table.columns[column]))
        numeric = table.is_numeric(column)
        grid.add_column(heading, justify="right" if numeric else "left", width=own, overflow="fold")
    for index, row in enumerate(table.rows):
        cells = [row[column] for column in columns]
        styles = ["bold" if is_best(cell) else "" for cell in cells]
        grid.add_row(*map(Text, map(_marked, cells), styles), end_section=index + 1 in table.rules)
    return grid
