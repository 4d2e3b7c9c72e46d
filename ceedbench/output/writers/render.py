"""An output as text, in each format."""

import csv
import json
import math
from collections.abc import Mapping, Sequence
from io import StringIO
from typing import Any

from ceedbench.output.table import Caveat, Cell, Number, Output, Table, printable
from ceedbench.output.writers.latex import latex
from ceedbench.output.writers.terminal import terminal


def render(output: Output, form: str, *, width: int = 80, styled: bool = False) -> str:
    if form == "json":
        return json.dumps(_finite(output.data), indent=2, allow_nan=False) + "\n"
    if form == "csv":
        return _csv(output.tables if output.records is None else [_flat_table(output.records)])
    if form == "markdown":
        from ceedbench.output.writers.markdown import markdown  # tabulate is slow to import.

        return markdown(output.tables)
    if form == "latex":
        return latex(output.tables)
    return terminal(output.tables, width, styled=styled)


def _finite(data: Any) -> Any:
    """JSON has no NaN and no infinity: they are unknown."""
    if isinstance(data, Mapping):
        return {key: _finite(value) for key, value in data.items()}
    if isinstance(data, list | tuple):
        return [_finite(value) for value in data]
    return None if isinstance(data, float) and not math.isfinite(data) else data


def _flat_table(records: Sequence[Mapping[str, Any]]) -> Table:
    def cell(value: Any) -> Cell:
        value = _finite(value)
        if isinstance(value, int | float) and not isinstance(value, bool):
            return Number(value, "")
        return "" if value is None else value if isinstance(value, str) else json.dumps(value)

    columns = list(dict.fromkeys(key for record in records for key in record))
    return Table("", columns, [[cell(record.get(key)) for key in columns] for record in records])


def _csv(tables: Sequence[Table]) -> str:
    """Numbers at full precision. Several tables stand one under another, each below its title."""
    writer = csv.writer(buffer := StringIO(), lineterminator="\n")
    for index, table in enumerate(tables):
        if index:
            writer.writerow([])
        if len(tables) > 1:
            writer.writerow([_csv_cell(table.title)])
        writer.writerows(map(_csv_cell, row) for row in [table.columns, *table.rows])
        # Of the notes, only a warning about the data is worth breaking the rectangle for.
        writer.writerows([_csv_cell(note)] for note in table.notes if isinstance(note, Caveat))
    return buffer.getvalue()


def _csv_cell(cell: Cell) -> str:
    if isinstance(cell, Number):
        return "" if cell.value is None else str(cell.value)
    text = printable(cell)
    # A spreadsheet would run such text as a formula.
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
