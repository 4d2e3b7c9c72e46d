"""Audit the papers' rows, or a user's table of dispatches."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ceedbench.analysis.audit import Audited, audit_row
from ceedbench.errors import InputError
from ceedbench.experiment.optimum import remembered_optimum
from ceedbench.experiment.snapshot import case_key
from ceedbench.model.case import Case
from ceedbench.model.posing import pose, pose_dispatch
from ceedbench.model.problem import DispatchProblem, Problem
from ceedbench.model.published import Printed, PublishedRow
from ceedbench.readers.builtin import case_names
from ceedbench.readers.dispatches import read_dispatches
from ceedbench.readers.published import all_rows, builtin_case, rows_about
from ceedbench.readers.tables.sheet import Reading, read_sheet
from ceedbench.studies.fields import audit_record
from ceedbench.studies.inputs import CaseSource, ObjectiveSource, given_objective, given_system

if TYPE_CHECKING:
    import pandas as pd


def audit(
    case: CaseSource | None = None,
    *,
    dispatch: str | os.PathLike[str] | None = None,
    objective: ObjectiveSource = None,
    demand: float | None = None,
) -> "pd.DataFrame":
    """Recompute a built-in case's published rows, those of every case, or the table `dispatch`.

    The result has a row for each, with the fields of the JSON output.
    """
    import pandas as pd

    return pd.DataFrame(map(audit_record, audit_rows(case, dispatch, objective, demand)))


def audit_rows(
    source: CaseSource | None,
    dispatch: str | os.PathLike[str] | None,
    objective: ObjectiveSource,
    demand: float | None,
) -> list[Audited]:
    given = given_objective(objective, "audit")
    case = None if source is None else given_system(source, "audit")
    if dispatch is not None:
        if case is None:
            raise InputError(
                "--dispatch needs its case, as in: ceedbench audit ten_unit --dispatch F"
            )
        return _audit_file(case, Path(dispatch), given, demand)
    if given:
        raise InputError("A published row has its own objective. Give one only with --dispatch.")
    if case and not is_built_in(case):
        raise InputError(
            f"{case.name}: only built-in cases have published rows. Add --dispatch FILE."
        )
    rows = rows_about(case.name) if case else all_rows()
    audited = (audit_published(row) for row in rows if demand in (None, row.demand))
    return [own for own in audited if own]


def audit_published(row: PublishedRow) -> Audited | None:
    """None for a row on a test function, which has nothing to recompute."""
    problem = published_problem(row)
    return audit_row(row, problem, _bound) if isinstance(problem, DispatchProblem) else None


def published_problem(row: PublishedRow) -> Problem:
    """With the cost as the objective, if the row's own is unknown."""
    objective = {"kind": "cost"} if row.objective is None else row.objective
    return pose(builtin_case(row.case), row.demand, objective)


def is_built_in(case: Case) -> bool:
    """Whether it has both the name and the numbers of a built-in case."""
    return case.name in case_names() and case_key(case) == case_key(builtin_case(case.name))


def _audit_file(
    case: Case, path: Path, given: dict[str, Any], demand: float | None
) -> list[Audited]:
    columns = read_dispatches(read_sheet(path, Reading(words=case.units.names)), case.units.names)
    # Without a priced figure to check, a case that cannot give the default objective is no matter.
    priced = any({"total", "emission_cost", "min"} & own.figures.keys() for own in columns)
    problem = pose_dispatch(case, demand, given if given or priced else {"kind": "cost"})
    if problem.hours > 1:
        columns = [_schedule(columns, problem.hours, path)]
    objective = problem.objective.to_mapping() if given or priced else None
    return [
        audit_row(
            PublishedRow(printed=own, case=case.name, source=path.name, objective=objective),
            problem,
            _bound,
        )
        for own in columns
    ]


def _schedule(columns: Sequence[Printed], hours: int, path: Path) -> Printed:
    """The columns are the hours. A figure is the sum of those that have one."""
    dispatch = tuple(output for column in columns for output in column.dispatch or ())
    if len(columns) != hours or not dispatch:
        raise InputError(
            f"{path}: it has {len(columns)} columns, but the case has {hours} hours. Give a row "
            "per unit and a column per hour."
        )
    figures, terms = {}, {}
    for name in dict.fromkeys(name for column in columns for name in column.figures):
        terms[name] = [column.figures[name] for column in columns if name in column.figures]
        figures[name] = sum(terms[name][1:], terms[name][0])
    return Printed("schedule", dispatch, figures, terms)


def _bound(problem: DispatchProblem) -> float:
    return remembered_optimum(problem).lower_bound
