"""The output of `compare`: the tables that were asked for, and their fields in each record."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from ceedbench.analysis.comparison import Comparison, RunEntry
from ceedbench.errors import InputError
from ceedbench.output.table import Output
from ceedbench.output.tables.results import by_unit_table, checkpoint_tables, summary_table
from ceedbench.output.tables.runtimes import runtime_records, runtime_table
from ceedbench.studies.fields import comparison_records


@dataclass(frozen=True, kw_only=True)
class Wanted:
    full: bool = False
    by_unit: bool = False
    matrix: bool = False
    baseline: str | None = None
    tests: bool = False
    ert: bool = False
    gaps: Sequence[float] = ()

    def __post_init__(self) -> None:
        if self.matrix and self.by_unit:
            raise InputError("--matrix and --by-unit are two layouts. Give one of them.")
        if wrong := [gap for gap in self.gaps if not 0 < gap < float("inf")]:
            raise InputError(f"--gap is {wrong[0]:g}. Give a share of the optimum, such as 1e-4.")


def compare_output(comparisons: Sequence[Comparison], wanted: Wanted) -> Output:
    layout = by_unit_table if wanted.by_unit else summary_table
    tables = []
    for comparison in () if wanted.matrix else comparisons:
        tables += [layout(comparison, full=wanted.full), *checkpoint_tables(comparison)]
    fields: dict[str, Callable[[Comparison, RunEntry], Any]] = {}
    if (
        wanted.matrix or wanted.baseline is not None or wanted.tests
    ):  # These import scipy, which is slow.
        from ceedbench.analysis.baseline import against_baseline
        from ceedbench.analysis.matrix import Matrix
        from ceedbench.output.tables import baseline as versus
        from ceedbench.output.tables.ranks import tests_output

        matrix = Matrix(comparisons)
        baseline = None if wanted.baseline is None else against_baseline(matrix, wanted.baseline)
        if wanted.matrix:
            tables.append(versus.matrix_table(matrix, baseline))
            fields["mean_rank"] = lambda _, run: matrix.mean_ranks.get(matrix.method(run))
        if baseline:
            fields["versus"] = lambda _, run: versus.versus_record(baseline, run)
        if baseline and not wanted.matrix:
            tables += [versus.versus_table(baseline, comparison) for comparison in comparisons]
            tables.append(versus.tally_table(baseline, matrix))
        if wanted.tests:
            tested, by_run = tests_output(comparisons)
            tables += tested
            fields["tests"] = lambda _, run: by_run[run]
    if wanted.ert or wanted.gaps:
        tables += [runtime_table(comparison, wanted.gaps) for comparison in comparisons]
        fields["ert"] = lambda comparison, run: runtime_records(comparison, run, wanted.gaps)
    records = []
    for comparison in comparisons:
        runs = iter(comparison.runs)  # The published rows follow them, and have none of these.
        for record in comparison_records(comparison):
            run = next(runs, None)
            records.append(
                record | {name: run and field(comparison, run) for name, field in fields.items()}
            )
    return Output(tables, records, None if fields or wanted.by_unit else records)
