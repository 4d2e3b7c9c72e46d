"""LaTeX and Markdown, reduced to the text that they would print."""

import html
import re
import unicodedata
from collections.abc import Iterator
from contextlib import suppress

from ceedbench.readers.numbers import PLAIN
from ceedbench.readers.tables.rows import Row

GROUP = r"\{(?:[^{}]|\{(?:[^{}]|\{[^{}]{0,99}\}){0,99}\}){0,999}\}"
GRID = r"(?:tabular[x*y]?|longtable|array|[bpv]?matrix)"
GRID_START = re.compile(
    rf"\\begin\{{(?:[bpv]?matrix\}}|{GRID}\}}(?:\[\w\])?(?:{GROUP}){{1,2}})|\\end\{{{GRID}\}}"
)
LAYOUT_ONLY = re.compile(
    r"\\(?:begin|end|label|cite\w*|ref|[hv]space\*?|cline|cmidrule(?:\(\w*\))?|rowcolor|cellcolor"
    rf"|arrayrulecolor|textcolor|phantom|hphantom|noalign|resizebox{GROUP}|multirow{GROUP}"
    rf"|(?:setlength|renewcommand){GROUP}){GROUP}(?:\[[!\w]{{1,5}}\])?"
)
SPANNING = re.compile(rf"\\multicolumn\{{(\d{{1,3}})\}}{GROUP}")
SYMBOLS = {"times": "×", "cdot": "×", "dagger": "†", "ddagger": "‡", "ast": "*", "infty": "∞"}
SYMBOLS |= {"sum": "Σ", "min": "min", "max": "max", "textdollar": "$", "sim": "~", "pm": "±"}
SYMBOLS |= {"kilo": "k", "mega": "M", "giga": "G", "watt": "W", "per": "/", "percent": "%"}
SYMBOLS |= {"minute": "min", "hour": "h", "textminus": "-", "quad": " "}


def is_latex(text: str) -> bool:
    head = text[:20_000]
    return bool(re.search(rf"\\begin\{{{GRID}", head)) or head.count("&") > 1 < head.count("\\\\\n")


def latex_rows(text: str) -> Iterator[Row]:
    """A row ends at \\\\. Outside a grid, a line with no & is a row of its own."""
    pending, first, inside = list[str](), 1, False
    for number, line in enumerate(text.split("\n"), start=1):
        line = re.split(r"(?<!\\)%", line, maxsplit=1)[0]
        ends = [edge[0] for edge in GRID_START.finditer(line)]
        inside = ends[-1].startswith(r"\begin") if ends else inside
        line = re.sub(rf"\\caption\*?{GROUP}", lambda title: rf"{title[0]}\\", line)
        *whole, rest = re.split(r"\\\\(?:\[[^]]{1,12}\])?", GRID_START.sub(r"\\\\", line))
        if not inside and "&" not in rest:
            whole, rest = [*whole, rest], ""
        for part in whole:
            yield Row(first if pending else number, _latex_cells(" ".join([*pending, part])))
            pending = []
        if printed(rest):
            pending, first = [*pending, rest], first if pending else number
    yield Row(first, _latex_cells(" ".join(pending)))


def _latex_cells(row: str) -> list[str]:
    cells = []
    for cell in re.split(r"(?<!\\)&", row):
        span = SPANNING.search(cell)
        cells += [printed(SPANNING.sub("", cell)), *[""] * (int(span[1]) - 1 if span else 0)]
    return cells


def printed(latex: str) -> str:
    if PLAIN.fullmatch(text := latex.strip()):
        return text
    text = re.sub(r"\\[,;: !]|~", " ", LAYOUT_ONLY.sub("", text)).replace("--", "-")
    text = re.sub(r"(?<!\\)\$|\\[][()]", "", text)
    text = re.sub(r"\\tnote\{(\w)\}", r"^\1", text)
    text = re.sub(r"\\([a-zA-Z]+)\*?|\\(.)", lambda name: name[2] or _symbol(name[1]), text)
    text = re.sub(r"\^(?=[*†‡])", "", re.sub(r"[{}]", "", text))
    return " ".join(text.split())


def _symbol(command: str) -> str:
    with suppress(KeyError):
        letter = command.removeprefix("var").upper().replace("LAMBDA", "LAMDA")
        return unicodedata.lookup(f"GREEK SMALL LETTER {letter}")
    return SYMBOLS.get(command, "")


def without_markdown(row: Row) -> Row:
    return row._replace(cells=list(map(_rendered, row.cells)))


def _rendered(cell: str) -> str:
    text = cell.strip()
    if PLAIN.fullmatch(text) or len(text) > 500:
        return text
    text = re.sub(r"<sup>\s*(?=[-−+]?\d)", "^", re.sub(r"<br\s*/?>", " ", text))
    text = html.unescape(re.sub(r"</?(?:su[bp]|b|i|u|em|strong|code|small)>", "", text))
    text = re.sub(r"(?<![\\(\[/])\$(?![/)\]])([^$]+)\$", lambda math: printed(math[1]), text)
    text = re.sub(r"(?<![\w\\*])(\*\*|__|\*|_|`)(?=[^\s*])(.+?)(?<![\s\\])\1(?!\w)", r"\2", text)
    return re.sub(r"\\([*_$%#^\[\]])", r"\1", text)
