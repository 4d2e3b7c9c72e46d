"""How wide a table's columns are, and how to split one that is wider than the page."""

from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from rich.cells import cell_len

from ceedbench.output.table import Number, Table, is_best, printable, text_of

GAP = 2
SHORT, LONGEST_UNBROKEN = 16, 30


def marked_texts(table: Table, column: int) -> list[str]:
    """The heading and then the cells, the best with a star."""
    cells = (row[column] for row in table.rows)
    texts = (f"*{text_of(cell)}" if is_best(cell) else text_of(cell) for cell in cells)
    return [printable(table.columns[column]), *texts]


def full_width(table: Table, column: int) -> int:
    return max(1, *map(cell_len, marked_texts(table, column)))


def least_width(table: Table, column: int) -> int:
    """Enough for every number and ordinary word, and for a short heading or row name."""
    texts = marked_texts(table, column)
    names = [text for text in (texts if column == 0 else texts[:1]) if cell_len(text) <= SHORT]
    words = max(map(cell_len, [*names, *" ".join(texts).split(), " "]))
    cells = zip(texts[1:], table.rows, strict=True)
    numbers = [len(text) for text, row in cells if isinstance(row[column], Number)]
    return max([min(words, LONGEST_UNBROKEN), *numbers])


def split(
    table: Table, page: int, width: Callable[[Table, int], int] = least_width
) -> Iterator[Table]:
    """Tables that fit the page, each led by the key columns. One without rows gives none."""
    if not table.rows:
        return
    widths = [width(table, column) for column in range(len(table.columns))]
    keys = list(range(table.keys))
    blocks = [keys[:]]
    for column in range(table.keys, len(widths)):
        taken = sum(widths[taken_column] + GAP for taken_column in blocks[-1])
        if blocks[-1] != keys and taken + widths[column] > page:
            blocks.append(keys[:])
        blocks[-1].append(column)
    yield _part(table, blocks[0], range(len(table.rows)))
    for block in blocks[1:]:  # These leave out the rows that have nothing to add.
        telling = [
            index
            for index, row in enumerate(table.rows)
            if any(text_of(row[place]) not in ("", "-") for place in block[table.keys :])
        ]
        if telling:
            yield _part(table, block, telling)


def _part(table: Table, columns: Sequence[int], rows: Sequence[int]) -> Table:
    return replace(
        table,
        columns=[table.columns[column] for column in columns],
        rows=[[table.rows[row][column] for column in columns] for row in rows],
        rules=[bisect_left(rows, rule) for rule in table.rules],
    )
