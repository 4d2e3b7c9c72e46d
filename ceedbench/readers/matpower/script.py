"""The statements of a MATPOWER case file, read as text.

Besides its tables, a file may hold the few lines that convert a feeder's ohms and kW: numbers given
to names, and whole columns set to arithmetic on columns and numbers. Anything else is refused.
"""

import ast
import operator
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ceedbench.errors import InputError
from ceedbench.model.arrays import Array

# What each of MATPOWER's index functions returns, in order.
INDEX_FUNCTIONS = {
    "idx_bus": [1, 2, 3, 4, *range(1, 18)],
    "idx_brch": [*range(1, 12), *range(14, 20), 12, 13, 20, 21],
    "idx_gen": [*range(1, 11), *range(22, 26), *range(11, 22)],
    "idx_cost": [1, 2, *range(1, 6)],
}
CONSTANTS = {
    name: float(column)
    for names in (
        "BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN",
        "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS ANGMIN ANGMAX",
        "GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN",
    )
    for column, name in enumerate(names.split(), start=1)
}
FUNCTIONS: dict[str, Callable[[Any], Any]] = {"sqrt": np.sqrt, "acos": np.arccos, "sin": np.sin}
FUNCTIONS |= {"cos": np.cos, "tan": np.tan}
OPERATORS: dict[type, Callable[[Any, Any], Any]] = {ast.Add: operator.add, ast.Sub: operator.sub}
OPERATORS |= {ast.Mult: operator.mul, ast.Div: operator.truediv, ast.Pow: operator.pow}
STRING_OR_COMMENT = re.compile(r"""((?<![\w\])}.])'[^'\n]*'|"[^"\n]*")|(\.\.\.).*|[%#].*""")
STATEMENT = re.compile(
    r"(?:\[[^][]*+\]|\{[^{}]*+\}|\.\.\.\n|\((?:[^()\n]|(?<=\.\.\.)\n|\((?:[^()\n]|\([^()\n]*+\))*+\))*+\)|[^][{(;,\n])++"
)
TARGET = re.compile(r"(\w+)\.([\w.]+)\s*(\(.*\))?", re.S)
LONGEST_EXPRESSION = 300
MOST_COMPUTATIONS = 1_000


@dataclass
class Value:
    """A field as written, until its numbers are needed."""

    text: str
    numbers: Array | None = None

    @property
    def is_empty(self) -> bool:
        return not self.text.strip("[]{} \t\n;")

    def matrix(self, field: str) -> Array:
        if self.numbers is None:
            self.numbers = _matrix(field, self.text)
        return self.numbers


def case_fields(text: str) -> dict[str, Value]:
    """The fields of the case, as MATLAB would leave them."""
    script = _Script()
    for line, statement in _live_statements(text):
        try:
            with np.errstate(all="ignore"):
                script.take(statement)
        except InputError:
            raise
        except (ValueError, LookupError, SyntaxError, TypeError, ArithmeticError, RecursionError):
            raise InputError(
                f"line {line} is code that is not understood: "
                f"{' '.join(statement[:50].split())}. No "
                "code is run. Load the file in MATPOWER and write it out with savecase."
            ) from None
        if script.has_ended:
            break
    if script.fields.get("version", Value("2")).text.strip("'\"") != "2":
        raise _old_version()
    return script.fields


def _old_version() -> InputError:
    return InputError(
        "it is a MATPOWER case of version 1, and only version 2 is read. Load it in MATPOWER and "
        "write it out with savecase."
    )


def _live_statements(text: str) -> Iterator[tuple[int, str]]:
    lines, depth = [], 0
    for line in text.split("\n"):
        depth += line.strip() in ("%{", "#{")
        lines.append("" if depth else STRING_OR_COMMENT.sub(_kept, line))
        depth -= bool(depth) and line.strip() in ("%}", "#}")
    code, position, number = "\n".join(lines), 0, 1
    while start := re.compile(r"[^\s;,]").search(code, position):
        number += code.count("\n", position, start.start())
        statement = STATEMENT.match(code, start.start())
        position = statement.end() if statement else start.end()
        if code[position : position + 1] not in ("", ";", ",", "\n"):
            raise InputError(f"line {number}: a bracket is not closed, or holds another. Check it.")
        yield number, code[start.start() : position].strip()
        number += code.count("\n", start.start(), position)


def _kept(found: re.Match[str]) -> str:
    """Of a string only its word characters matter, for the version."""
    return "'" + re.sub(r"\W", "", found[1]) + "'" if found[1] else found[2] or ""


class _Script:
    def __init__(self) -> None:
        self.fields: dict[str, Value] = {}
        self.has_ended = False
        self._case, self._has_begun, self._computations = "mpc", False, 0
        self._names: dict[str, Any] = {"pi": np.pi}
        self._branches: list[bool] = []
        """For each open `if`, whether its statements would run."""

    def take(self, statement: str) -> None:
        word = re.split(r"\W", statement[:30])[0]
        if word == "function":
            self._begin(statement)
        elif word in ("if", "for", "while", "switch") and not all(self._branches):
            self._branches.append(False)
        elif word == "if":
            self._branches.append(bool(self._evaluate(statement[2:]).item()))
        elif statement == "else":
            self._branches[-1] = not self._branches[-1]
        elif statement in ("end", "endif", "endfunction"):
            self.has_ended = not self._branches
            del self._branches[-1:]
        elif word == "elseif":
            raise ValueError(statement)
        elif all(self._branches):
            self._run(statement)
        self._has_begun = True

    def _begin(self, statement: str) -> None:
        """A second function is never called."""
        self.has_ended = self._has_begun
        if not self._has_begun and (
            result := re.match(r"function\s+\[?([^]=]*)\]?\s*=", statement)
        ):
            if "," in result[1]:
                raise _old_version()
            self._case = result[1].strip()

    def _run(self, statement: str) -> None:
        left, _, right = (part.strip() for part in statement.partition("="))
        target = TARGET.fullmatch(left)
        if statement == "return":
            self.has_ended = True
        elif statement == "define_constants":
            self._names |= CONSTANTS
        elif right in INDEX_FUNCTIONS:
            self._names |= zip(re.findall(r"\w+|~", left), INDEX_FUNCTIONS[right], strict=False)
        elif left in ("bus", "branch") and not self.fields:
            raise _old_version()
        elif left.isidentifier() and left != self._case:
            self._names[left] = self._evaluate(right)
        elif not target or target[1] != self._case:
            raise ValueError(statement)
        elif target[3]:
            rows, columns = self._place(self._parse(f"f{target[3]}"))
            self.fields[target[2]].matrix(target[2])[rows, columns] = self._evaluate(right)
        elif re.fullmatch(r"\[[^][]*\]|\{[^{}]*\}|'\w*'", right):
            self.fields[target[2]] = Value(right)
        else:
            self.fields[target[2]] = Value(right, np.array(self._evaluate(right), ndmin=2))

    def _parse(self, text: str) -> ast.expr:
        self._computations += 1
        if len(text) > LONGEST_EXPRESSION or self._computations > MOST_COMPUTATIONS:
            raise ValueError(text)
        text = re.sub(r"\.(?=[*/^])", "", text.replace("...\n", " ")).replace("^", "**")
        text = re.sub(r"\[[^]]*\]", lambda found: re.sub(r"(?<=\w)\s+(?=\w)", ",", found[0]), text)
        text = re.sub(r"(\w+):(\w+)", r"span(\1,\2)", text)
        return ast.parse(text.replace(":", "...").strip(), mode="eval").body

    def _evaluate(self, text: str) -> Array:
        return np.asarray(self._value(self._parse(text)), dtype=float)

    def _value(self, node: ast.expr) -> Any:
        match node:
            case ast.Constant(value=int() | float() as number):
                return np.float64(number)
            case ast.Name(id=name):
                return self._names[name]
            case ast.List(elts=items):
                return np.array([self._value(item) for item in items])
            case ast.UnaryOp(op=ast.USub(), operand=operand):
                return -self._value(operand)
            case ast.BinOp(left=left, op=op, right=right):
                first, second = self._value(left), self._value(right)
                is_chained = isinstance(op, ast.Pow) and isinstance(
                    getattr(right, "op", 0), ast.Pow
                )
                if is_chained:  # MATLAB and Python group a^b^c differently.
                    raise ValueError(node)
                return OPERATORS[type(op)](first, second)
            case ast.Attribute(value=ast.Name(id=self._case), attr=field):
                return self.fields[field].matrix(field).item()
            case ast.Call(func=ast.Name(id="span"), args=[first, last]):
                return np.arange(self._value(first), min(self._value(last), 10_000) + 1)
            case ast.Call(func=ast.Name(id=name), args=[argument]):
                return FUNCTIONS[name](self._value(argument))
            case ast.Call(func=ast.Attribute(value=ast.Name(id=self._case), attr=field)):
                return self.fields[field].matrix(field)[self._place(node)].copy()
        raise ValueError(node)

    def _place(self, call: ast.expr) -> tuple[Any, Any]:
        """The rows and columns of `table(rows, columns)`, counted from 0."""
        assert isinstance(call, ast.Call)
        places: list[Any] = []
        for argument in call.args:
            if isinstance(argument, ast.Constant) and argument.value is ...:
                places.append(slice(None))
                continue
            numbers = np.array(self._value(argument), ndmin=1).ravel()
            if (numbers < 1).any() or (numbers % 1).any():
                raise ValueError(argument)
            places.append(numbers.astype(int) - 1)
        rows, columns = places
        return rows if isinstance(rows, slice) or isinstance(columns, slice) else rows[
            :, None
        ], columns


def _matrix(field: str, text: str) -> Array:
    body = text.strip("[]").replace("...\n", " ").replace(",", " ").replace(";", "\n")
    rows = [line.split() for line in body.split("\n") if line.strip()]
    if not rows:
        raise InputError(f"mpc.{field} is empty. Give it at least one row.")
    width = max(map(len, rows))
    if width * len(rows) > 4 * len(body):
        raise InputError(f"mpc.{field}: its rows differ in length. Give each the same cells.")
    matrix = np.full((len(rows), width), np.nan)
    for number, row in enumerate(rows, start=1):
        if len(row) != len(rows[0]) and field != "gencost":
            raise InputError(
                f"mpc.{field}, row {number}: it has {len(row)} cells, and row 1 has {len(rows[0])}."
            )
        matrix[number - 1, : len(row)] = [_cell(field, number, cell) for cell in row]
    return matrix


def _cell(field: str, row: int, cell: str) -> float:
    try:
        return float(cell.replace("_", " "))
    except ValueError:
        pass
    try:
        with np.errstate(all="ignore"):
            return float(_Script()._evaluate(cell).item())
    except (ValueError, LookupError, SyntaxError, TypeError, ArithmeticError, RecursionError):
        raise InputError(f"mpc.{field}, row {row}: {cell[:30]!r} is not a number.") from None
