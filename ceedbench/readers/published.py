"""The papers' tables, which the built-in cases carry.

A case's published.yaml describes the tables in its published/ folder. Each of those is a dispatch
table as `audit --dispatch` reads one, and a column's entry overrides its table's.
"""

from collections.abc import Iterable
from dataclasses import replace
from functools import cache
from typing import Any

from ceedbench.model.case import Case, FunctionCase
from ceedbench.model.published import PublishedRow
from ceedbench.readers.builtin import CASES
from ceedbench.readers.cases import load_case
from ceedbench.readers.dispatches import read_dispatches
from ceedbench.readers.tables.sheet import read_sheet
from ceedbench.readers.yamlfile import parse_yaml, read_yaml


@cache
def papers() -> dict[str, str]:
    """Each paper's citation, by its short name."""
    return read_yaml(CASES / "papers.yaml")


@cache
def builtin_case(name: str) -> Case | FunctionCase:
    return load_case(CASES / name)


def all_rows() -> list[PublishedRow]:
    return _in_order(row for name in _tables() for row in _read_rows(name))


def rows_about(name: str) -> list[PublishedRow]:
    """The rows of tables about a case, and those of other tables that turn out to fit it."""
    return _in_order(
        row
        for filed, text in _tables().items()
        if filed == name or f"case: {name}" in text
        for row in _read_rows(filed)
        if name in (filed, row.case)
    )


def _in_order(rows: Iterable[PublishedRow]) -> list[PublishedRow]:
    """By paper, and then by table."""
    order = list(papers())
    return sorted(rows, key=lambda row: (order.index(row.paper), row.table.zfill(3)))


@cache
def _tables() -> dict[str, str]:
    paths = sorted(CASES.glob("*/published.yaml"))
    return {path.parent.name: path.read_text(encoding="utf-8") for path in paths}


@cache
def _read_rows(name: str) -> list[PublishedRow]:
    case, rows = builtin_case(name), []
    for file, table in parse_yaml(_tables()[name], name).items():
        overrides = table.pop("columns", {})
        names = case.units.names if isinstance(case, Case) else ()
        for printed in read_dispatches(read_sheet(CASES / name / "published" / file), names):
            own = overrides.pop(printed.label, {})
            entry: dict[str, Any] = {"case": name} | table | own
            entry["notes"] = tuple(filter(None, [own.get("note"), table.get("note")]))
            entry.pop("note", None)
            entry["table"] = str(entry["table"])
            if isinstance(entry.get("objective"), str):
                entry["objective"] = {"kind": entry["objective"]}
            label = entry.pop("label", printed.label)
            source = f"{papers()[entry['paper']]}, Table {entry['table']}"
            rows.append(PublishedRow(printed=replace(printed, label=label), source=source, **entry))
        if overrides:
            raise ValueError(f"{name}/published/{file} has no column {next(iter(overrides))}")
    return rows
