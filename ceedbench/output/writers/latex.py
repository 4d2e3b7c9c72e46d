"""Tables for LaTeX. They need the booktabs package and nothing else."""

import re
import unicodedata
from collections.abc import Iterator, Sequence

from ceedbench.output.table import Cell, Number, Table, printable
from ceedbench.output.writers.widths import GAP, full_width, split

MOST_FLOATS = 15
MOST_ROWS = 46
"""A float cannot break across pages, so a longer table is continued in another."""
PAGE_CHARACTERS, LONGEST_LINE = 82, 28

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
    blocks = split(table, PAGE_CHARACTERS, lambda *own: min(full_width(*own), LONGEST_LINE))
    parts = [
        list(_tabular(block, first))
        for block in blocks
        for first in range(0, len(table.rows), MOST_ROWS)
    ] or [[]]
    for index, part in enumerate(parts):
        notes = table.all_notes() if index == len(parts) - 1 else []
        yield [
            r"\begin{table}[!htbp]",
            r"\centering\footnotesize\setlength{\tabcolsep}{4pt}",
            rf"\caption{{{escape(table.title)}{' (continued)' if index else ''}}}",
            *part,
            *(rf"\par\smallskip\raggedright {escape(note)}" for note in notes),
            r"\end{table}",
        ]


def _column_types(table: Table) -> Iterator[str]:
    """Columns of long text share the width that the others leave."""
    widths = [full_width(table, own) for own in range(len(table.columns))]
    long = sum(width > LONGEST_LINE for width in widths)
    left = PAGE_CHARACTERS - sum(width + GAP for width in widths if width <= LONGEST_LINE)
    for column, width in enumerate(widths):
        if width > LONGEST_LINE:
            yield rf"p{{{left / PAGE_CHARACTERS / long - 0.05:.2f}\linewidth}}"
        else:
            yield "r" if table.is_numeric(column) else "l"


def _tabular(table: Table, first: int) -> Iterator[str]:
    yield rf"\begin{{tabular}}{{{''.join(_column_types(table))}}}"
    yield r"\toprule"
    yield " & ".join(map(escape, table.columns)) + r" \\"
    for index, row in enumerate(table.rows[first : first + MOST_ROWS], start=first):
        if index == first or index in table.rules:
            yield r"\midrule"
        yield " & ".join(map(_cell, row)) + r" \\"
    yield r"\bottomrule"
    yield r"\end{tabular}"
