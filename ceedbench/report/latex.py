"""Tables for LaTeX. They need the booktabs package and nothing else."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from itertools import pairwise

from ceedbench.report.table import Cell, Number, Table, printable, text_of

MOST_FLOATS = 15
MOST_ROWS = 46
"""A float cannot break across pages, so a longer table is continued in another."""
PAGE_CHARACTERS, LONGEST_LINE = 88, 28

ESCAPES = {char: f"\\{char}" for char in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    # After a line break these would be read as its arguments.
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    "−": "$-$",
    "×": r"$\times$",
    "·": r"$\cdot$",
    "–": "--",
    "—": "---",
    "’": "'",
}
GREEK = {"α": "alpha", "β": "beta", "γ": "gamma", "δ": "delta", "ε": "epsilon", "η": "eta"}
GREEK |= {"λ": "lambda", "μ": "mu", "σ": "sigma", "τ": "tau", "ω": "omega"}
ESCAPES |= {letter: f"$\\{name}$" for letter, name in GREEK.items()}
# Accents and letters that pdfLaTeX sets in its default font encoding.
PLAIN_ACCENTS, PLAIN_LETTERS = "\u0300\u0301\u0302\u0303\u0308\u030c\u0327", "ßæÆøØœŒłŁåÅ°"


def latex(tables: Sequence[Table]) -> str:
    floats = ["\n".join(lines) for table in tables for lines in _floats(table)]
    # LaTeX can hold only so many floats that it has not placed yet.
    for index in range(MOST_FLOATS, len(floats), MOST_FLOATS):
        floats[index] = f"\\clearpage\n{floats[index]}"
    return "% Needs \\usepackage{booktabs}\n" + "\n\n".join(floats) + "\n"


def escape(text: str) -> str:
    escaped = "".join(map(_character, unicodedata.normalize("NFC", printable(text))))
    return re.sub(r"(?<=-)(?=-[a-z])", "{}", escaped)  # A flag's two hyphens are not a dash.


def _character(char: str) -> str:
    if char in ESCAPES or char.isascii() or char in PLAIN_LETTERS:
        return ESCAPES.get(char, char)
    parts = unicodedata.normalize("NFD", char)
    if ord(char) < 0x180 and len(parts) == 2 and parts[0].isascii() and parts[1] in PLAIN_ACCENTS:
        return char
    return f"{{[}}U+{ord(char):04X}{{]}}"


def _cell(cell: Cell) -> str:
    if not isinstance(cell, Number):
        return escape(cell)
    text = "--" if cell.text == "-" else re.sub(r"^-", "$-$", escape(cell.text))
    return rf"\textbf{{{text}}}" if cell.best else text


def _floats(table: Table) -> Iterator[list[str]]:
    parts = [
        (columns, first)
        for columns in _blocks(table)
        for first in range(0, max(len(table.rows), 1), MOST_ROWS)
    ]
    for part, (columns, first) in enumerate(parts):
        notes = table.all_notes() if part == len(parts) - 1 else []
        yield [
            r"\begin{table}[!htbp]",
            r"\centering\footnotesize\setlength{\tabcolsep}{4pt}",
            rf"\caption{{{escape(table.title)}{' (continued)' if part else ''}}}",
            *(_tabular(table, columns, first) if table.rows else ()),
            *(rf"\par\smallskip\raggedright {escape(note)}" for note in notes),
            r"\end{table}",
        ]


def _width(table: Table, column: int) -> int:
    return max(map(len, [table.columns[column], *(text_of(row[column]) for row in table.rows)]))


def _blocks(table: Table) -> list[list[int]]:
    """Sets of columns that fit the page, each led by the first column."""
    widths = [min(_width(table, own), LONGEST_LINE) + 2 for own in range(len(table.columns))]
    starts = [1]
    for column in range(2, len(widths)):
        if widths[0] + sum(widths[starts[-1] : column + 1]) > PAGE_CHARACTERS:
            starts.append(column)
    return [[0, *range(start, end)] for start, end in pairwise([*starts, len(widths)])]


def _tabular(table: Table, columns: list[int], first: int) -> Iterator[str]:
    wrapped = [
        own for own in columns if _width(table, own) > LONGEST_LINE and not table.is_numeric(own)
    ]
    taken = sum(_width(table, own) + 2 for own in columns if own not in wrapped)
    share = (
        max(PAGE_CHARACTERS - taken, LONGEST_LINE) / PAGE_CHARACTERS / max(len(wrapped), 1) - 0.03
    )
    kinds = (
        rf"p{{{share:.2f}\linewidth}}" if own in wrapped else "r" if table.is_numeric(own) else "l"
        for own in columns
    )
    yield rf"\begin{{tabular}}{{{''.join(kinds)}}}"
    yield r"\toprule"
    yield " & ".join(escape(table.columns[own]) for own in columns) + r" \\"
    for index, row in enumerate(table.rows[first : first + MOST_ROWS], start=first):
        if index == first or index in table.rules:
            yield r"\midrule"
        yield " & ".join(_cell(row[own]) for own in columns) + r" \\"
    yield r"\bottomrule"
    yield r"\end{tabular}"
