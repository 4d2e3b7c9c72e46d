"""Stored runs beside the published rows of the same problem."""

import os
from collections.abc import Sequence
from pathlib import Path

from ceedbench.analysis.comparison import PublishedEntry
from ceedbench.errors import InputError, suggest
from ceedbench.experiment.records import Setting
from ceedbench.experiment.snapshot import problem_key
from ceedbench.experiment.store import read_results
from ceedbench.model.published import PublishedRow
from ceedbench.readers.published import rows_about
from ceedbench.studies.audit import audit_published, published_problem
from ceedbench.studies.results import Results, by_problem

PathSource = str | os.PathLike[str]


def compare(
    paths: PathSource | Sequence[PathSource] = "results", *, case: str | None = None
) -> Results:
    """Read the results folders at or under `paths`; with `case`, only the runs on that case."""
    folders = [Path(path) for path in ([paths] if isinstance(paths, str | os.PathLike) else paths)]
    stored = read_results(folders)
    stored.settings = {key: own for key, own in stored.settings.items() if stored.trials.get(key)}
    absent = [folder for folder in folders if not os.path.exists(folder)]
    if absent or not stored.settings:
        raise InputError(
            f"{', '.join(map(str, absent or folders))}: no trials are stored there. To make some: "
            "ceedbench run configs/ten_unit_igjo.yaml"
        )
    if case is not None:
        names = sorted({own.problem.case.name for own in stored.settings.values()})
        if (name := case if case in names else Path(case).name) not in names:
            raise InputError(
                f"--case {case}: no stored run is on that case. {suggest(case, names)}"
            )
        stored.settings = {
            k: own for k, own in stored.settings.items() if own.problem.case.name == name
        }
    return Results(by_problem(stored, _published_entries))


def _published_entries(settings: list[Setting]) -> list[PublishedEntry]:
    name, key = settings[0].problem.case.name, settings[0].problem_key
    return [
        PublishedEntry(row, audit_published(row))
        for row in rows_about(name)
        if row.shares == "all" and row.objective is not None
        # A row from a grid of parameters is shown only beside a run at its own.
        if not row.parameters or any(repeats(setting, row) for setting in settings)
        if problem_key(published_problem(row)) == key
    ]


def repeats(setting: Setting, row: PublishedRow) -> bool:
    """Whether the setting runs the row's algorithm, at any parameters that the row states."""
    stated = row.parameters.items()
    return setting.algorithm == row.algorithm and stated <= setting.parameters.items()
