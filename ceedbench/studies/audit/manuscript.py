"""The audit of a user's table, on the case that they name or on the built-in one that fits."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from ceedbench.analysis.audit.findings import Audited, Finding
from ceedbench.analysis.audit.rows import LEVELS, PRICED, audit_row
from ceedbench.analysis.audit.statistics import impossible_statistics
from ceedbench.analysis.audit.systems import Candidate, Fit, best_fits
from ceedbench.errors import InputError, InputWarning
from ceedbench.experiment.snapshot import case_key
from ceedbench.model.case import Case
from ceedbench.model.plants.units import EMISSIONS
from ceedbench.model.posing import pose_dispatch
from ceedbench.model.published import Printed, PublishedRow
from ceedbench.readers.builtin import case_names
from ceedbench.readers.dispatches.table import OtherUnits, read_dispatches
from ceedbench.readers.published import builtin_case, usual_demands
from ceedbench.readers.tables.sheet import Reading, Sheet, read_sheet

MOST_SIZES_TRIED = 60


def audit_on(case: Case, path: Path, given: dict[str, Any], demand: float | None) -> list[Audited]:
    columns = _columns(read_sheet(path, Reading(words=case.units.names)), case)
    audits = [audit_printed(printed, case, path.name, given, demand) for printed in columns]
    return [_with_twins_named(audited, case, demand) for audited in audits]


def audit_printed(
    printed: Printed,
    case: Case,
    source: str,
    given: dict[str, Any],
    demand: float | None,
    is_demand_guessed: bool = False,
) -> Audited:
    if demand is None and len(case.demand) < 2 and "demand" in printed.figures:
        demand = float(printed.figures["demand"])
    # Without a priced figure to check, a case that cannot give the default objective is no matter.
    is_priced = bool(given) or bool({*PRICED, *LEVELS} & printed.figures.keys())
    problem = pose_dispatch(case, demand, given if is_priced else {"kind": "cost"})
    stated = {"demand": demand is not None and not is_demand_guessed, "objective": bool(given)}
    row = PublishedRow(
        printed=printed,
        case=case.name,
        source=source,
        objective=problem.objective.to_mapping() if is_priced else None,
        stated=[name for name in ("demand", "objective") if stated[name]],
    )
    return audit_row(row, problem)


def audit_unnamed(path: Path, given: dict[str, Any], demand: float | None) -> list[Audited]:
    sheet = read_sheet(path)
    candidates = list(_candidates(sheet, demand))
    if not (fits := best_fits(candidates)):
        return _unidentified(sheet, path, candidates)
    audits = []
    for at, printed in enumerate(_columns(sheet, fits[0].case)):  # This time with its warnings.
        fit = fits[at]
        peers = [found.fits[at] for found in candidates if len(found.fits) == len(fits)]
        try:
            audited = audit_printed(
                printed, fit.case, path.name, given, fit.demand.mw, not fit.demand.is_stated
            )
        except InputError as error:
            if given or demand is not None:
                raise
            audits.append(_unverified(printed, path, f"It is not recomputed. {error}"))
        else:
            audits.append(replace(audited, remarks=(*_reasons(fit, fits, peers), *audited.remarks)))
    return audits


@cache
def _systems() -> list[Case]:
    """Without a competition's copy of another system, as only its scoring differs."""
    systems = [case for case in map(builtin_case, case_names()) if isinstance(case, Case)]
    plain = [case for case in systems if not case.penalties]
    known = set(map(_key_without_emission, plain))
    return plain + [case for case in systems if _key_without_emission(case) not in known]


def _key_without_emission(case: Case) -> str:
    columns = {name: cells for name, cells in case.units.columns.items() if name not in EMISSIONS}
    return case_key(replace(case, units=replace(case.units, columns=columns), penalties=None))


def _candidates(sheet: Sheet, demand: float | None) -> Iterator[Candidate]:
    for case in _systems():
        if demand is not None and len(case.demand) > 1:
            continue
        try:
            with warnings.catch_warnings(action="ignore", category=InputWarning):
                columns = _columns(sheet, case)
        except InputError:
            continue
        if all(printed.dispatch for printed in columns):
            yield Candidate(case, columns, usual_demands(case), demand)


def _read(sheet: Sheet, names: Sequence[str]) -> list[Printed]:
    """Reading leaves its account in a sheet, so each attempt has a copy."""
    return read_dispatches(replace(sheet, faults=[], remarks=[], reading=Reading()), names)


def _columns(sheet: Sheet, case: Case) -> list[Printed]:
    """With several hours the columns are those, and a figure is the sum of theirs."""
    columns, hours = _read(sheet, case.units.names), len(case.demand)
    dispatch = tuple(output for column in columns for output in column.dispatch or ())
    if hours < 2 or not dispatch:
        return columns
    if len(columns) != hours:
        raise InputError(
            f"{sheet.origin}: it has {len(columns)} columns, but the case has {hours} hours. Give "
            "a row per unit and a column per hour."
        )
    figures, terms = {}, {}
    for name in dict.fromkeys(name for column in columns for name in column.figures):
        terms[name] = [column.figures[name] for column in columns if name in column.figures]
        figures[name] = sum(terms[name][1:], terms[name][0])
    return [Printed("schedule", dispatch, figures, terms)]


def _reasons(fit: Fit, fits: Sequence[Fit], peers: Sequence[Fit]) -> Iterator[str]:
    name = fit.case.name
    if fit.agreeing:
        yield f"Taken as {name}, which gives the printed {' and '.join(fit.agreeing)}."
    elif fit.identifies:
        yield f"Taken as {name}, on which it is feasible. No printed figure confirms that."
    else:
        others = [
            other.printed.label for other in fits if other.identifies and other.case is fit.case
        ]
        yield f"Taken as {name}, because that fits {', '.join(others[:3])}."
    rivals = [peer for peer in peers if peer.case is not fit.case]
    if ties := [rival.case.name for rival in rivals if rival.score == fit.score and fit.identifies]:
        yield f"It fits {' and '.join(ties)} as well. Name the case to settle that."
    for rival in rivals:
        if rival.is_feasible and (
            lost := [name for name in fit.agreeing if name in rival.differing]
        ):
            yield f"{rival.case.name} does not give its {' or '.join(lost)}."
    if fit.demand.mw is not None:
        yield f"The demand is {fit.demand.mw:.10g} MW, {fit.demand.reason}."


def _with_twins_named(audited: Audited, case: Case, demand: float | None) -> Audited:
    printed = audited.row.printed
    if not audited.is_faulted or not printed.dispatch:
        return audited
    remarks = list(audited.remarks)
    for twin in _systems():
        if (len(twin.units), len(twin.demand)) != (len(case.units), len(case.demand)):
            continue
        (fit,) = Candidate(twin, [printed], usual_demands(twin), demand).fits
        is_other = twin.name != case.name or fit.demand.mw not in (None, demand, *case.demand)
        if is_other and fit.agreeing and fit.is_balanced and fit.is_feasible and not fit.differing:
            at = f" at {fit.demand.mw:.10g} MW" if fit.demand.mw else ""
            remarks.append(
                f"It is feasible on {twin.name}{at}, which gives the printed "
                f"{' and '.join(fit.agreeing)}. The authors may have used that."
            )
    return replace(audited, remarks=tuple(remarks))


def _unidentified(sheet: Sheet, path: Path, candidates: Sequence[Candidate]) -> list[Audited]:
    if candidates:
        columns, names = candidates[0].columns, [found.case.name for found in candidates]
        reason = f"It was tried on {', '.join(names)}"
    else:
        columns = _of_any_size(sheet)
        size = len(columns[0].dispatch or ())
        reason = f"None has {size} units" if size else "It has no dispatch to tell them apart"
    text = (
        f"No built-in system fits this table, so nothing is recomputed. {reason}. The system's "
        "data is missing: name a case, or give the manuscript's unit table as one."
    )
    return [_unverified(printed, path, text) for printed in columns]


def _unverified(printed: Printed, path: Path, text: str) -> Audited:
    findings = [impossible_statistics(printed), Finding("unverifiable", None, text)]
    row = PublishedRow(printed=printed, case="", source=path.name)
    return Audited(row, None, list(filter(None, findings)))


def _of_any_size(sheet: Sheet) -> list[Printed]:
    """The units are nearly all of the rows, or of the columns."""
    sides = (len(sheet.rows), max(len(row.cells) for row in sheet.rows))
    sizes = [size for side in sides for size in range(side, max(side - MOST_SIZES_TRIED, 1), -1)]
    for size in sizes:
        with suppress(OtherUnits):
            return _read(sheet, [str(unit + 1) for unit in range(size)])
    raise InputError(
        f"{sheet.origin}: its units could not be counted. Label them P1, P2 and so on, or name "
        "the case."
    )
