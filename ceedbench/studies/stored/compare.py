"""Stored runs beside the published rows of the same problem."""

from collections.abc import Sequence

from ceedbench.analysis.comparison import PublishedEntry
from ceedbench.experiment.records import Setting
from ceedbench.experiment.snapshot import problem_key
from ceedbench.experiment.store import read_results
from ceedbench.model.published import PublishedRow
from ceedbench.readers.published import rows_about
from ceedbench.studies.audit.study import audit_published, published_problem
from ceedbench.studies.stored.results import Results, by_problem
from ceedbench.studies.stored.selection import (
    Names,
    PathSource,
    as_names,
    as_paths,
    chosen_settings,
    refuse_if_empty,
)


def compare(
    paths: PathSource | Sequence[PathSource] = "results",
    *,
    case: Names = None,
    algorithm: Names = None,
) -> Results:
    """Read the results folders at or under `paths`.

    `case` and `algorithm` keep only those, and each may be a list. An algorithm goes by its name
    or its label.
    """
    folders = as_paths(paths)
    stored = read_results(folders)
    runs = [setting for key, setting in stored.settings.items() if stored.trials.get(key)]
    refuse_if_empty(folders, runs)
    chosen = chosen_settings(runs, as_names(case), as_names(algorithm), "--algorithm")
    stored.settings = {setting.key: setting for setting in chosen}

    def published(settings: list[Setting]) -> list[PublishedEntry]:
        entries = _published_entries(settings)
        return [entry for entry in entries if not algorithm or entry.label in as_names(algorithm)]

    return Results(by_problem(stored, published))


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
