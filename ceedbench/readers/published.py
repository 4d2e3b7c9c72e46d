"""The papers' tables, which the built-in cases carry.

A case's published.yaml describes the tables in its published/ folder. Each of those is a dispatch
table as `audit --dispatch` reads one, and a column's entry overrides its table's.
"""

from dataclasses import replace
from functools import cache
from typing import Any

from ceedbench.model.case import Case, FunctionCase
from ceedbench.model.published import PublishedRow
from ceedbench.readers.builtin import CASES
from ceedbench.readers.cases import load_case
from ceedbench.readers.dispatches import read_dispatches
from ceedbench.readers.yamlfile import read_yaml


@cache
def papers() -> dict[str, str]:
    """Each paper's citation, by its short name."""
    return read_yaml(CASES / "papers.yaml")


@cache
def builtin_case(name: str) -> Case | FunctionCase:
    return load_case(CASES / name)


@cache
def filed_rows() -> dict[str, list[PublishedRow]]:
    """Every row, under the case that its table is about. A row may turn out to fit another."""
    folders = sorted(path.parent.name for path in CASES.glob("*/published.yaml"))
    return {name: _read_rows(name) for name in folders}


def all_rows() -> list[PublishedRow]:
    return [row for rows in filed_rows().values() for row in rows]


def _read_rows(name: str) -> list[PublishedRow]:
    case, rows = builtin_case(name), []
    for file, table in read_yaml(CASES / name / "published.yaml").items():
        overrides = table.pop("columns", {})
        names = case.units.names if isinstance(case, Case) else ()
        for printed in read_dispatches(CASES / name / "published" / file, names):
            own = overrides.pop(printed.label, {})
            entry: dict[str, Any] = {"case": name} | table | own
            entry["note"] = " ".join(filter(None, [own.get("note"), table.get("note")]))
            entry["table"] = str(entry["table"])
            if isinstance(entry.get("objective"), str):
                entry["objective"] = {"kind": entry["objective"]}
            label = entry.pop("label", printed.label)
            source = f"{papers()[entry['paper']]}, Table {entry['table']}"
            rows.append(PublishedRow(printed=replace(printed, label=label), source=source, **entry))
        if overrides:
            raise ValueError(f"{name}/published/{file} has no column {next(iter(overrides))}")
    return rows
