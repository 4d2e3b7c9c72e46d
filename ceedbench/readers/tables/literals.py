"""Arrays as MATLAB and Python write them. They are read as text, and nothing is run.

A matrix becomes its rows under a line with its name. A vector or a number becomes one row after
its name. A factor joins the name, as in "B = 1e-4 ×".
"""

import re
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path

from ceedbench.errors import InputError
from ceedbench.readers.numbers import DASHES, is_number, parse_decimal
from ceedbench.readers.tables.rows import Row

NUMBER = (
    r"(?:10\s?(?:\.?\^|\*\*)\s?\(?-?\d{1,3}\)?|-?(?:\d{1,30}\.?\d{0,30}"
    r"|\.\d{1,30})(?:[eE][-+]?\d{1,3})?)"
)
OPERAND = rf"\(?{NUMBER}\)?"
FACTOR = (
    rf"[ \t]*\.?(?P<{{0}}_by>[*/×])[ \t]*(?P<{{0}}>{OPERAND.replace('{', '{{').replace('}', '}}')})"
)
NAME = r"""["']?(?P<name>[^\W\d][\w.]{0,60})["']?[ \t]*[=:][ \t]*"""
ARRAY = re.compile(
    rf"(?:{NAME})?(?:(?P<before>{OPERAND})[ \t]*\.?[*×][ \t.\n]{{0,40}})?"
    r"(?P<call>(?:\w{1,9}\.)?(?:as)?(?:array|matrix|diag)\(\s{0,40})?"
    r"(?P<body>\[(?:[^][]++|\[[^][]*+\])*+\])(?(call)(?:,\s*dtype=[\w.]+)?[\s,]{0,40}\))"
    rf"(?P<turned>\.?'|\.T\b)?(?:{FACTOR.format('after')})?[ \t]*(?:[;,]|$)",
    re.M,
)
SCALAR = re.compile(rf"{NAME}(?P<body>{NUMBER})(?:{FACTOR.format('after')})?[ \t]*(?:[;,]|$)", re.M)
RESCALING = re.compile(
    rf"(?P<name>\w+)[ \t]*(?:=[ \t]*(?:(?P<before>{OPERAND})[ \t]*\.?\*[ \t]*)?(?P=name)"
    rf"(?:{FACTOR.format('after')})?|(?P<inplace>[*/])=[ \t]*(?P<by>{OPERAND}))[ \t]*(?:;|$)",
    re.M,
)
COMMENT = re.compile(r"(?:[%#]|//).*")
OPENING = re.compile(
    r"^[^\n\[,;\t|]{0,90}[=:][^\n\[,;\t|]{0,60}\[|^[ \t]*(?:[\w.]+\()?\[[\s\[]{0,40}[-.\d]", re.M
)


def literal_rows(text: str, path: Path) -> list[Row] | None:
    """None if the text holds no array."""
    if "[" not in text or not OPENING.search(text[:50_000]):
        return None
    code = COMMENT.sub("", text).translate(DASHES)
    statements = list(_statements(code))
    arrays = [found for _, found in statements if isinstance(found, re.Match) and found.re is ARRAY]
    if not any(re.search(r"\d", array["body"]) for array in arrays):
        return None
    factors: dict[str | None, Decimal] = {}
    for _, found in statements:
        if isinstance(found, re.Match) and found.re is RESCALING:
            factors[found["name"]] = factors.get(found["name"], Decimal(1)) * _factor(found)
    names = {array["name"] for array in arrays}
    rows = list(_comments(text))
    for line, found in statements:
        if isinstance(found, str):
            if names & set(re.findall(r"[\w.]+", found.partition("=")[0])) and "=" in found:
                raise InputError(
                    f"{path}, row {line}: {found[:50]} is code that changes the numbers, and no "
                    "code is run. Write the array as it ends up."
                )
            rows.append(Row(line, [found]))
        elif found.re is not RESCALING:
            rows += _array_rows(found, line, _factor(found) * factors.get(found["name"], 1))
    return sorted(rows, key=lambda row: row.number)


def _statements(code: str) -> Iterator[tuple[int, re.Match[str] | str]]:
    position, line, unclosed = 0, 1, 0
    while start := re.compile(r"[^\s;,(){}]").search(code, position):
        line += code.count("\n", position, start.start())
        # Each failed search for a closing bracket may cross the whole file.
        patterns = (ARRAY, SCALAR, RESCALING) if unclosed < 20 else (SCALAR,)
        found = next(filter(None, (form.match(code, start.start()) for form in patterns)), None)
        other = re.compile(r"[^\n;]*").match(code, start.start())
        assert other
        position = (found or other).end()
        unclosed += not found and "[" in other[0]
        yield line, found or other[0].strip()
        line += code.count("\n", start.start(), position)


def _comments(text: str) -> Iterator[Row]:
    """One of them may name the columns."""
    for number, line in enumerate(text.split("\n"), start=1):
        if comment := COMMENT.search(line):
            words = re.sub(r"^[%#/\s]+(?:col\w*\s*:|format\s*:)?", "", comment[0], flags=re.I)
            if line[: comment.start()].strip() and "[" not in line[: comment.start()][-3:]:
                yield Row(number, [f"% {words}"])
                continue
            words = re.sub(r"^\[(.*)\]$", r"\1", words.strip())
            if re.search(r"[,|\t]", words):
                cells = re.split(r"[,|\t]+", words)
            else:
                cells = re.findall(r"\S+(?: ?\([^()]*\))?", words)
            is_header = len(cells) > 1 and not any(is_number(cell.strip()) for cell in cells)
            yield Row(number, cells, is_loose=True) if is_header else Row(number, [f"% {words}"])


def _factor(found: re.Match[str]) -> Decimal:
    parts = found.groupdict()
    factor = _number(parts.get("before"))
    for operator, operand in (("after_by", "after"), ("inplace", "by")):
        number = _number(parts.get(operand))
        factor = (
            factor / (number or Decimal("NaN")) if parts.get(operator) == "/" else factor * number
        )
    return factor


def _number(text: str | None) -> Decimal:
    plain = re.sub(r"[\s()]", "", text or "1").replace("**", "^").replace(".^", "^")
    return Decimal(f"1e{plain[3:]}") if plain.startswith("10^") else parse_decimal(plain, ".")


def _array_rows(found: re.Match[str], first: int, factor: Decimal) -> list[Row]:
    parts, rows = found.groupdict(), list[Row]()
    line = first + found.string.count("\n", found.start(), found.start("body"))
    body = found["body"]
    # Python's rows end at a bracket, and MATLAB's at a semicolon or the end of the line.
    is_python = "[" in body[1:] or bool(parts.get("call"))
    ending = r"\]|;" if is_python else r";|(?<!\.\.\.)(?<!\.\.\. )(?<!,)\n"
    position = 0
    for end in [*re.finditer(ending, body), None]:
        piece = body[position : end.start() if end else None]
        cells = re.findall(r"""'[^']*'|"[^"]*"|[^\s,\[\]]+""", piece.replace("...", " "))
        if cells:
            leading = piece[: piece.index(cells[0])].count("\n")
            rows.append(Row(line + leading, [cell.strip("'\"") for cell in cells]))
        line += body.count("\n", position, end.end() if end else None)
        position = end.end() if end else position
    label = (parts["name"] or "").rpartition(".")[2]
    if factor != 1:
        label = f"{label} (= {factor} ×)"
    if all(len(row.cells) == 1 for row in rows) or len(rows) == 1:
        cells = [cell for row in rows for cell in row.cells]
        if "diag" not in (parts.get("call") or "") or len(cells) > 1000:
            return [Row(first, [label, *cells] if label else cells)]
        size = range(len(cells))
        rows = [Row(first, [cells[i] if i == j else "0" for j in size]) for i in size]
    elif parts.get("turned") and len({len(row.cells) for row in rows}) == 1:
        rows = [Row(first, list(cells)) for cells in zip(*(row.cells for row in rows), strict=True)]
    return [Row(first, [f"{label} ="]), *rows] if label else rows
