"""The tables of `--baseline` and `--matrix`."""

from collections.abc import Iterator
from typing import Any

from ceedbench.analysis.baseline import Baseline, Outcome, outcome
from ceedbench.analysis.comparison import Comparison, RunEntry
from ceedbench.analysis.matrix import Matrix
from ceedbench.analysis.ranks import LEVEL
from ceedbench.output.table import Cell, Number, Table, brief, count, fixed, plural, significant
from ceedbench.output.tables.dispatches import comparison_caveats, heading, place

MARKS: dict[Outcome, str] = {"win": "+", "tie": "=", "loss": "−"}
UNEQUAL = "The runs had unequal budgets, so the comparison misleads."
BLANK = Number(None, "-")


def versus_record(baseline: Baseline, run: RunEntry) -> dict[str, Any] | None:
    if (pair := baseline.tests.get(run)) is None:
        return None
    shown = {name: getattr(pair, name) for name in ("p_value", "p_holm", "a12", "method")}
    return {"baseline": pair.first, **shown, "outcome": outcome(pair)}


def versus_table(baseline: Baseline, comparison: Comparison) -> Table:
    title, context = heading(comparison.problem), f"{baseline.name} against each of the others"
    if (base := baseline.runs.get(comparison)) is None:
        return Table(
            f"{context}: {title}", [], [], [f"{baseline.name} was not run on this problem."]
        )
    rows: list[list[Cell]] = []
    for run in [base, *(run for run in comparison.ranked if run is not base)]:
        tested: list[Cell] = [BLANK, BLANK, BLANK, ""]
        if pair := baseline.tests.get(run):
            tested = [
                brief(pair.p_value),
                brief(pair.p_holm),
                fixed(pair.a12, 2),
                MARKS[outcome(pair)],
            ]
        rows.append([run.label, significant(run.statistics.get("mean")), *tested])
    notes = [
        f"{_marks_note(base.label)} A is Vargha and Delaney's effect size: the chance that a trial "
        f"of {base.label} beats one of the other."
    ]
    if any(len(run.values) < 2 for run in comparison.runs):
        notes.append("A test needs two feasible trials on each side.")
    notes += _shared_notes(comparison)
    columns = ["algorithm", "mean", "p", "Holm p", "A", "outcome"]
    return Table(f"{context}: {title}", columns, rows, notes, rules=[1])


def tally_table(baseline: Baseline, matrix: Matrix) -> Table:
    rows: list[list[Cell]] = [
        [label, *(count(tally[result]) for result in MARKS)]
        for method, label in matrix.labels.items()
        if (tally := baseline.tally(matrix, method))
    ]
    notes = [f"Each is a count of problems, from the side of {baseline.name}."]
    title = f"Wins, ties and losses of {baseline.name}"
    return Table(title, ["against", *MARKS], rows, [*notes, *_shared_notes(*baseline.runs)])


def matrix_table(matrix: Matrix, baseline: Baseline | None) -> Table:
    problems = [comparison.problem for comparison in matrix.comparisons]
    objectives = {heading(problem).removeprefix(place(problem)) for problem in problems}
    name = place if len(objectives) == 1 else heading
    rows: list[list[Cell]] = [
        [name(problem), *_matrix_cells(matrix, runs, baseline)]
        for problem, runs in zip(problems, matrix.rows, strict=True)
    ]
    ranks = [matrix.mean_ranks.get(method) for method in matrix.labels]
    least = min(matrix.mean_ranks.values(), default=None) if len(ranks) > 1 else None
    rows.append(
        [
            "mean rank",
            *(
                Number(rank, fixed(rank, 2).text, rank is not None and rank == least)
                for rank in ranks
            ),
        ]
    )
    notes = ["Each cell is the mean ± the standard deviation of the feasible trials."]
    if len(matrix.whole_rows) < len(problems):
        counted = plural(len(matrix.whole_rows), "problem")
        notes.append(f"The ranks are those of the {counted} on which every algorithm has a result.")
    if baseline:
        tallies = [baseline.tally(matrix, method) for method in matrix.labels]
        texts = [
            "/".join(str(tally[result]) for result in MARKS) if tally else "-" for tally in tallies
        ]
        rows.append(["wins/ties/losses", *texts])
        notes.append(_marks_note(baseline.name))
    title = f"Algorithms by problems{min(objectives) if name is place else ''}"
    notes += _shared_notes(*matrix.comparisons)
    return Table(title, ["problem", *matrix.labels.values()], rows, notes, rules=[len(problems)])


def _matrix_cells(
    matrix: Matrix, runs: dict[str, RunEntry], baseline: Baseline | None
) -> Iterator[Number]:
    means = [run.statistics["mean"] for run in runs.values() if run.values]
    least = significant(min(means)).text if len(means) > 1 else None
    for run in map(runs.get, matrix.labels):
        if run is None or not run.values:
            yield BLANK
            continue
        mean, deviation = significant(run.statistics["mean"]), run.statistics.get("std")
        text = mean.text if deviation is None else f"{mean.text} ± {brief(deviation).text}"
        if baseline and (pair := baseline.tests.get(run)):
            text += f" {MARKS[outcome(pair)]}"
        yield Number(mean.value, text, mean.text == least)


def _marks_note(name: str) -> str:
    return (
        f"By Wilcoxon's rank-sum test with Holm's correction, at {LEVEL}, {name} is better (+), "
        "worse (−), or not shown to differ (=)."
    )


def _shared_notes(*comparisons: Comparison) -> list[str]:
    runs = [run for comparison in comparisons for run in comparison.runs]
    notes = [UNEQUAL] if any(comparison.has_unequal_budgets for comparison in comparisons) else []
    if partial := dict.fromkeys(run.label for run in runs if len(run.feasible) < len(run.trials)):
        notes.append(f"Infeasible trials are left out, which flatters {', '.join(partial)}.")
    return notes + comparison_caveats(*comparisons)
