"""What the commands `front`, `report` and `reproduce` give, as objects."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from ceedbench.errors import warn
from ceedbench.output.tables.fronts import front_output
from ceedbench.output.tables.reproductions import reproduce_output
from ceedbench.output.writers.render import render
from ceedbench.studies import reproduce as reproductions
from ceedbench.studies.front import study as fronts
from ceedbench.studies.inputs import CaseSource
from ceedbench.studies.stored.compare import compare
from ceedbench.studies.stored.results import Results
from ceedbench.studies.stored.selection import Names, PathSource, as_names


@dataclass(frozen=True, eq=False, repr=False)
class FrontResult(Mapping[str, Any]):
    """Each field of the command's JSON, as an attribute or by key.

    As attributes, `points` and `algorithms` are DataFrames.
    """

    _front: fronts.Front
    _fields: dict[str, Any] = field(default_factory=dict)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name not in self._fields:
            raise AttributeError(name)
        return pd.DataFrame(self[name]) if name in ("points", "algorithms") else self[name]

    def __getitem__(self, name: str) -> Any:
        return self._fields[name]

    def __iter__(self) -> Any:
        return iter(self._fields)

    def __len__(self) -> int:
        return len(self._fields)

    def __repr__(self) -> str:
        return "\n".join([render(front_output(self._front), "table"), *self._front.failures])


def front(
    case: CaseSource,
    *,
    demand: float | None = None,
    points: int = 30,
    algorithm: Any = None,
    seeds: int = 10,
    evaluations: int = 50_000,
    weights: int = 21,
    out: PathSource | None = None,
    jobs: int | None = None,
    plot: PathSource | None = None,
) -> FrontResult:
    """The trade-off between cost and emission. `algorithm` is written as in a config."""
    if plot:
        from ceedbench.output.figures.fronts import check_plot_path, save_front_plot

        check_plot_path(Path(plot))
    effort = {"points": points, "seeds": seeds, "evaluations": evaluations, "weights": weights}
    found = fronts.front(case, demand, algorithm, effort, out=out, jobs=jobs)
    if plot:
        save_front_plot(found, Path(plot))
    return FrontResult(found, front_output(found).data | {"failures": found.failures})


def report(
    paths: PathSource | Sequence[PathSource] | Results = "results",
    *,
    out: PathSource = "report",
    case: Names = None,
    algorithm: Names = None,
    baseline: str | None = None,
) -> Path:
    """Write the report of results folders, or of what `run` gave. The result is its page."""
    from ceedbench.output.report import write_report

    results = (
        paths if isinstance(paths, Results) else compare(paths, case=case, algorithm=algorithm)
    )
    return write_report(results.comparisons, Path(out), lambda *_: None, baseline)


def reproduce(
    papers: Names = None,
    *,
    out: PathSource = "results",
    jobs: int | None = None,
    scheduler: str | None = None,
) -> pd.DataFrame:
    """Rerun the papers' experiments, by default all. The result has a row for each claim."""
    claims, results = reproductions.reproduce(
        as_names(papers), out, jobs, scheduler, lambda *_: None
    )
    for message in (message for ran in results for message in (*ran.failures, *ran.missed)):
        warn(message)
    return pd.DataFrame(reproduce_output(claims).data)
