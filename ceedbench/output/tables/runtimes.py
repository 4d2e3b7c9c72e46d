"""The table of `--ert`."""

from collections.abc import Sequence
from typing import Any

from ceedbench.analysis.comparison import Comparison, RunEntry
from ceedbench.analysis.runtimes import Runtime, is_coarse, is_timed, runtimes, usual_gaps
from ceedbench.output.table import Caveat, Cell, Number, Table
from ceedbench.output.tables.dispatches import comparison_caveats, heading


def runtime_records(
    comparison: Comparison, run: RunEntry, gaps: Sequence[float]
) -> list[dict[str, Any]] | None:
    if not is_timed(run):
        return None
    found = runtimes(comparison, run, gaps or usual_gaps(comparison))
    return [runtime._asdict() | {"coarse": is_coarse(run)} for runtime in found]


def runtime_table(comparison: Comparison, gaps: Sequence[float] = ()) -> Table:
    gaps, runs = gaps or usual_gaps(comparison), list(filter(is_timed, comparison.ranked))
    found = [runtimes(comparison, run, gaps) for run in runs]
    least = [
        min(filter(None, (runtime.evaluations for runtime in column)), default=None)
        for column in zip(*found, strict=True)
    ]

    def cell(run: RunEntry, runtime: Runtime, best: float | None) -> Number:
        if (expected := runtime.evaluations) is None:
            return Number(None, "-")
        share = f" ({runtime.successes})" if runtime.successes < len(run.trials) else ""
        return Number(expected, f"{expected:.0f}{share}", expected == best and len(runs) > 1)

    rows: list[list[Cell]] = [
        [run.label, *(cell(run, *pair) for pair in zip(row, least, strict=True))]
        for run, row in zip(runs, found, strict=True)
    ]
    notes = [
        f"Each column is {gap_words(comparison)}. A cell is the evaluations that all trials spent "
        "before reaching it, or in vain, divided by the trials that reached it (ERT). Their number "
        "is in brackets if some did not, and a dash means that none did.",
        *trace_caveats(comparison),
        *comparison_caveats(comparison),
    ]
    title = f"Expected evaluations to reach a gap: {heading(comparison.problem)}"
    return Table(title, ["algorithm", *(f"{gap:g}" for gap in gaps)], rows, notes)


def gap_words(comparison: Comparison) -> str:
    kind = "a relative" if comparison.optimum.reference else "an absolute"
    return f"{kind} gap to the {'optimum' if comparison.optimum.certified else 'lower bound'}"


def trace_caveats(comparison: Comparison) -> list[str]:
    notes: list[str] = []
    if not comparison.optimum.certified:
        notes.append(Caveat("The optimum is not proven, so the smaller gaps may be out of reach."))
    if coarse := [run.label for run in comparison.runs if is_coarse(run)]:
        text = "was stored with a coarse trace, so its evaluations are upper estimates"
        notes.append(Caveat(f"Each of these {text}: {', '.join(coarse)}."))
    if untimed := [run.label for run in comparison.runs if not is_timed(run)]:
        notes.append(f"With no trace, these are left out: {', '.join(untimed)}.")
    return notes
