"""The output of `results`."""

from collections.abc import Sequence

from ceedbench.output.table import Cell, Hint, Output, Table, count
from ceedbench.output.tables.dispatches import heading
from ceedbench.studies.fields import problem_fields, setting_fields
from ceedbench.studies.stored.inventory import Holding
from ceedbench.studies.stored.selection import KEY_SHOWN


def inventory_output(holdings: Sequence[Holding], title: str) -> Output:
    rows: list[list[Cell]] = [
        [
            holding.label,
            heading(holding.setting.problem),
            count(holding.trials),
            str(holding.setting.budget) or "unstated",
            holding.setting.key[:KEY_SHOWN],
            str(holding.folder),
        ]
        for holding in holdings
    ]
    records = [
        {
            **problem_fields(holding.setting.problem),
            **setting_fields(holding.setting),
            "label": holding.label,
            "trials": holding.trials,
            "key": holding.setting.key[:KEY_SHOWN],
            "folder": str(holding.folder),
            "caveat": holding.setting.problem.case.caveat,
        }
        for holding in holdings
    ]
    notes: list[str] = [Hint("--remove takes a name, a label or a key.")]
    if any(holding.setting.imported for holding in holdings):
        notes.append("The budget of an imported setting is its author's word.")
    columns = ["algorithm", "problem", "trials", "budget", "key", "folder"]
    return Output([Table(title, columns, rows, notes)], records, records)
