"""The tables and records of `compare --tests`."""

from collections.abc import Sequence
from typing import Any

from ceedbench.analysis.comparison import Comparison, RunEntry
from ceedbench.analysis.permutations import DRAWS
from ceedbench.analysis.ranks import LEVEL, RankTests, Test, across_problems, within_problem
from ceedbench.output.table import Cell, Table, brief, fixed
from ceedbench.output.tables.dispatches import comparison_caveats, heading

ACROSS = "across problems, by their means"


def tests_output(comparisons: Sequence[Comparison]) -> tuple[list[Table], dict[RunEntry, Any]]:
    """The tables, and each run's field `tests`."""
    overall, tables, fields = across_problems(comparisons), [], {}
    for comparison in comparisons:
        tests = within_problem(comparison)
        tables += rank_tables(heading(comparison.problem), tests, comparison_caveats(comparison))
        for run in comparison.runs:
            across = tests_record(overall, overall.labels.get(run.setting.key))
            fields[run] = tests_record(tests, run.label) | {"across_problems": across}
    if len(comparisons) > 1:
        tables += rank_tables(ACROSS, overall, comparison_caveats(*comparisons))
    return tables, fields


def tests_record(tests: RankTests, label: str | None) -> dict[str, Any]:
    def blocked(test: Test | None) -> dict[str, Any] | None:
        if test is None:
            return None
        rank = None if label is None else test.mean_ranks.get(label)
        shown = {name: getattr(test, name) for name in ("statistic", "p_value", "method")}
        return shown | {"mean_rank": rank}

    return {
        "blocks": tests.blocks,
        "friedman": blocked(tests.friedman),
        "quade": blocked(tests.quade),
        "critical_difference": tests.critical_difference,
        "pairs": [pair._asdict() for pair in tests.pairs if label in (pair.first, pair.second)],
        "notes": tests.notes,
    }


def rank_tables(subject: str, tests: RankTests, more_notes: Sequence[str]) -> list[Table]:
    rows: list[list[Cell]] = []
    notes = []
    if (friedman := tests.friedman) and (quade := tests.quade):
        rows = [
            [label, fixed(rank, 2), fixed(quade.mean_ranks[label], 2)]
            for label, rank in sorted(friedman.mean_ranks.items(), key=lambda item: item[1])
        ]
        quade_f = "is infinite" if quade.statistic is None else f"= {brief(quade.statistic).text}"
        notes = [
            f"Friedman: chi-squared = {brief(friedman.statistic).text}, {_p(friedman)}.",
            f"Quade: F {quade_f}, {_p(quade)}.",
            f"{tests.blocks} blocks. Rank 1 is best. Nemenyi's critical difference at {LEVEL} is "
            f"{tests.critical_difference:.2f}.",
        ]
    columns = ["algorithm", "Friedman rank", "Quade rank"]
    tables = [Table(f"Mean ranks: {subject}", columns, rows, [*notes, *tests.notes, *more_notes])]
    if tests.pairs:
        pairs: list[list[Cell]] = [
            [
                pair.first,
                pair.second,
                brief(pair.p_value),
                brief(pair.p_holm),
                fixed(pair.a12, 3),
                {pair.first: "first", pair.second: "second", None: "neither"}[pair.winner],
            ]
            for pair in tests.pairs
        ]
        note = (
            "A is Vargha and Delaney's: the chance that a trial of the first beats one of the "
            f"second. One is called better at a Holm-corrected p below {LEVEL}. "
            f"The p-values are {' or '.join(sorted({pair.method for pair in tests.pairs}))}."
        )
        columns = ["first", "second", "p", "Holm p", "A", "better"]
        tables.append(Table(f"Wilcoxon rank-sum tests: {subject}", columns, pairs, [note], keys=2))
    return tables


def _p(test: Test) -> str:
    how = f"from {DRAWS:,} permutations" if test.method == "permutation" else test.method
    return f"p = {test.p_value:.3g} ({how})" if test.p_value > 1e-300 else "p < 1e-300"
