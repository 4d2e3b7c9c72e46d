"""Audit the papers' rows, a user's table of dispatches, or a bare figure."""

import os
from dataclasses import replace
from decimal import Decimal
from pathlib import Path
from typing import Any

from ceedbench.analysis.audit.findings import Audited, amount
from ceedbench.analysis.audit.rows import audit_row
from ceedbench.errors import InputError
from ceedbench.experiment.optimum import remembered_optimum
from ceedbench.experiment.snapshot import case_key
from ceedbench.model.case import Case, FunctionCase
from ceedbench.model.objective import Objective
from ceedbench.model.posing import pose, power_system
from ceedbench.model.problem import Problem
from ceedbench.model.published import Printed, PublishedRow
from ceedbench.readers.builtin import case_names
from ceedbench.readers.cases.load import load_case
from ceedbench.readers.numbers import NotANumber, parse_decimal
from ceedbench.readers.published import all_rows, builtin_case, rows_about
from ceedbench.studies.audit.manuscript import audit_on, audit_printed, audit_unnamed
from ceedbench.studies.inputs import CaseSource, ObjectiveSource, given_objective


def audit_rows(
    source: CaseSource | None,
    dispatch: str | os.PathLike[str] | None,
    objective: ObjectiveSource,
    demand: float | None,
    claim: str | float | None = None,
) -> list[Audited]:
    given = given_objective(objective, "audit")
    case = source if isinstance(source, Case | FunctionCase | None) else load_case(source)
    if claim is not None:
        if case is None or dispatch is not None:
            raise InputError(
                "--claim takes a case and no table, as in: ceedbench audit ten_unit --claim 111400 "
                "--objective cost"
            )
        return [_audit_claim(power_system(case, "--claim"), str(claim), given, demand)]
    if dispatch is not None:
        if case is None:
            return audit_unnamed(Path(dispatch), given, demand)
        return audit_on(power_system(case, "--dispatch"), Path(dispatch), given, demand)
    if given:
        raise InputError(
            "A published row has its own objective. Give one only with --dispatch or --claim."
        )
    if case and not is_built_in(case):
        raise InputError(
            f"{case.name}: only built-in cases have published rows. Add --dispatch FILE."
        )
    rows = rows_about(case.name) if case else all_rows()
    return [audit_published(row) for row in rows if demand in (None, row.demand)]


def audit_published(row: PublishedRow) -> Audited:
    return audit_row(row, published_problem(row))


def published_problem(row: PublishedRow) -> Problem:
    """With the cost as the objective, if the row's own is unknown."""
    case = builtin_case(row.case)
    if row.without and isinstance(case, Case):
        case = replace(case, units=case.units.without(row.without))
    return pose(case, row.demand, {"kind": "cost"} if row.objective is None else row.objective)


def is_built_in(case: Case | FunctionCase) -> bool:
    """Whether it has both the name and the numbers of a built-in case."""
    return case.name in case_names() and case_key(case) == case_key(builtin_case(case.name))


def _audit_claim(case: Case, text: str, given: dict[str, Any], demand: float | None) -> Audited:
    try:
        claimed: Decimal = parse_decimal(text, ".")
    except NotANumber as error:
        raise InputError(f"--claim: {error}") from None
    audited = audit_printed(
        Printed("claim", None, {"total": claimed}), case, "The claim", given, demand
    )
    assert audited.problem
    optimum = remembered_optimum(audited.problem)
    gap, bound = float(claimed) - optimum.reference, f"{optimum.reference:.9g}"
    remarks = [f"It is judged as {Objective(**audited.row.objective or {})}."]
    if not given and case.units.has_emission:
        remarks.append("Of the usual objectives, that has the nearest optimum.")
    if not audited.is_faulted:
        where = f"{amount(gap)} above" if gap > 0 else "within rounding of"
        what = "proven optimum" if optimum.certified else "lower bound"
        remarks.append(f"{claimed:f} is {where} the {what}, {bound}, so it is not ruled out.")
    return replace(audited, remarks=tuple(remarks))
