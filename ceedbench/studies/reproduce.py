"""Rerun the papers' experiments, and judge each claim."""

import os
from collections.abc import Sequence
from typing import NamedTuple

from ceedbench.analysis.verdicts import Claim, claims
from ceedbench.errors import refuse_all, suggest
from ceedbench.experiment.optimum import remembered_optimum
from ceedbench.experiment.runner import Progress
from ceedbench.experiment.snapshot import problem_key
from ceedbench.readers.builtin import CONFIGS
from ceedbench.readers.published import all_rows, papers
from ceedbench.studies.audit import published_problem
from ceedbench.studies.compare import repeats
from ceedbench.studies.results import Results
from ceedbench.studies.run import run


class Reproduction(NamedTuple):
    claims: list[Claim]
    results: list[Results]
    """One for each config."""


def reproduce(
    chosen: Sequence[str],
    out: str | os.PathLike[str],
    jobs: int | None,
    scheduler: str | None,
    progress: Progress,
) -> Reproduction:
    """With no paper chosen, all of them."""
    unknown = [paper for paper in chosen if paper not in papers()]
    refuse_all(
        [f"{paper} is not one of the papers. {suggest(paper, papers())}" for paper in unknown]
    )
    rows = [
        row
        for paper in dict.fromkeys(chosen or papers())
        for row in all_rows()
        if row.paper == paper and row.algorithm
    ]
    results = {
        config: run(
            CONFIGS / f"{config}.yaml", out=out, jobs=jobs, scheduler=scheduler, progress=progress
        )
        for config in dict.fromkeys(row.config for row in rows)
    }
    judged: list[Claim] = []
    for row in rows:
        key = problem_key(published_problem(row))
        (entry,) = (
            entry
            for comparison in results[row.config].comparisons
            for entry in comparison.runs
            if repeats(entry.setting, row)
            and (row.objective is None or entry.setting.problem_key == key)
        )
        judged += claims(row, entry, remembered_optimum)
    return Reproduction(judged, list(results.values()))
