"""Tables for LaTeX, measured to fit the two columns of IEEEtran.

A table takes one column if it can, and else both. One that is wider or longer still is continued
in further floats. On a narrower page it is scaled to the line.
"""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain
from math import ceil

from ceedbench.output.table import Cell, Number, Table, text_of
from ceedbench.output.writers.latex_text import ems, escape, slug
from ceedbench.output.writers.widths import GAP, split

PREAMBLE = "% Needs \\usepackage{booktabs,graphicx,array}\n"
MOST_FLOATS = 15
# In points, for text of 8 points.
EM, PADDING, COLUMN, PAGE = 8, 6, 252, 516
WIDEST_TEXT, WIDEST_HEADING = 130, 80
"""Anything wider is wrapped."""
MOST_LINES = 56
"""A float cannot break across pages."""
RAGGED = 1.25
"""How much longer text gets when it is wrapped."""


@dataclass
class _Float:
    width: int
    body: list[str] = field(default_factory=list)
    lines: int = 0


def latex(tables: Sequence[Table]) -> str:
    floats = [text for texts in latex_floats(tables).values() for text in texts]
    return joined(floats)


def latex_floats(tables: Sequence[Table]) -> dict[str, list[str]]:
    """By each table's name, which depends on its caption and not on its place or its numbers."""
    seen: Counter[str] = Counter()
    floats = {}
    for table in tables:
        seen[name := slug(table.caption or table.title)] += 1
        name += f"--{seen[name]}" if seen[name] > 1 else ""
        floats[name] = list(_floats(table, f"tab:{name}"))
    return floats


def joined(floats: Sequence[str]) -> str:
    # LaTeX can hold only so many floats that it has not placed yet.
    breaks = ["\\clearpage\n" if at and not at % MOST_FLOATS else "" for at in range(len(floats))]
    return PREAMBLE + "\n\n".join(map("".join, zip(breaks, floats, strict=True))) + "\n"


def _floats(table: Table, label: str) -> Iterator[str]:
    blocks = split(table, PAGE, lambda *column: _width(*column) + PADDING - GAP)
    parts: list[_Float] = []
    for part in (part for block in blocks for part in _parts(block)):
        if parts and parts[-1].lines + part.lines <= MOST_LINES:  # It goes beneath the last.
            last = parts.pop()
            body = [*last.body, r"\par\medskip", *part.body]
            part = _Float(max(last.width, part.width), body, last.lines + part.lines + 1)
        parts.append(part)
    parts = parts or [_Float(COLUMN)]
    for note in chain.from_iterable(map(_pieces, table.all_notes())):
        lines = ceil(RAGGED * EM * ems(note) / parts[-1].width + 0.3)
        if parts[-1].lines + lines > MOST_LINES:
            parts.append(_Float(parts[-1].width))
        parts[-1].body.append(rf"\par\smallskip{{\raggedright {escape(note, may_break=True)}\par}}")
        parts[-1].lines += lines
    caption = escape(table.caption or table.title, may_break=True)
    for number, part in enumerate(parts, start=1):
        kind, places = ("table", "!htbp") if part.width == COLUMN else ("table*", "!tp")
        yield "\n".join(
            [
                rf"\begin{{{kind}}}[{places}]",
                rf"\centering\footnotesize\setlength{{\tabcolsep}}{{{PADDING // 2}pt}}",
                rf"\caption{{{caption}{' (continued)' if number > 1 else ''}}}",
                rf"\label{{{label}{f':{number}' if number > 1 else ''}}}",
                *part.body,
                rf"\end{{{kind}}}",
            ]
        )


def _pieces(note: str) -> list[str]:
    """None of them longer than a page."""
    return [piece.strip() for piece in re.findall(r".{1,1500}(?: |$)|.{1500}", note, re.S)]


def _points(cell: Cell) -> int:
    return ceil(EM * ems(text_of(cell)))


def _width(table: Table, column: int) -> int:
    cells = [row[column] for row in table.rows]
    widths = [
        _points(cell) if isinstance(cell, Number) else min(_points(cell), WIDEST_TEXT)
        for cell in cells
    ]
    return max(*widths, min(_points(table.columns[column]), WIDEST_HEADING))


def _parts(table: Table) -> Iterator[_Float]:
    widths = [_width(table, column) for column in range(len(table.columns))]
    page = COLUMN if sum(widths) + PADDING * len(widths) <= COLUMN else PAGE

    def height(row: Sequence[Cell]) -> int:
        shares = (_points(cell) / (width or 1) for cell, width in zip(row, widths, strict=True))
        return max(ceil(RAGGED * share) if share > 1 else 1 for share in shares)

    def line(row: Sequence[Cell]) -> str:
        return " & ".join(map(_cell, row, widths)) + r" \\"

    types = "".join(_column_type(table, column, width) for column, width in enumerate(widths))
    top = [
        r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
        rf"\begin{{tabular}}{{{types}}}",
        r"\toprule",
        line(table.columns),
    ]
    parts: list[_Float] = []
    for index, row in enumerate(table.rows):
        if is_first := not parts or parts[-1].lines + height(row) > MOST_LINES:
            parts.append(_Float(page, top[:], 2 + height(table.columns)))
        parts[-1].body += [r"\midrule"] * (is_first or index in table.rules) + [line(row)]
        parts[-1].lines += height(row)
    for part in parts:
        part.body += [r"\bottomrule", r"\end{tabular}}"]
        yield part


def _column_type(table: Table, column: int, width: int) -> str:
    cells = [table.columns[column], *(row[column] for row in table.rows)]
    if all(_points(cell) <= width for cell in cells):
        return "r" if table.is_numeric(column) else "l"
    side = "left" if table.is_numeric(column) else "right"
    return rf">{{\ragged{side}\arraybackslash}}p{{{width}pt}}"


def _cell(cell: Cell, width: int) -> str:
    if not isinstance(cell, Number):
        return escape(cell, may_break=_points(cell) > width)
    text = "--" if cell.text == "-" else re.sub(r"^-", "$-$", escape(cell.text))
    return rf"\textbf{{{text}}}" if cell.best else text
