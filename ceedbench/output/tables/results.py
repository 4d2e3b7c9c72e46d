"""The tables of `run` and `compare`."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from ceedbench.analysis.comparison import Comparison, PublishedEntry, RunEntry, summarize
from ceedbench.model.constraints import REPAIR
from ceedbench.model.penalized import PenalizedProblem
from ceedbench.model.problem import DispatchProblem
from ceedbench.output.table import (
    Cell,
    Hint,
    Number,
    Output,
    Table,
    as_given,
    brief,
    count,
    plural,
    significant,
)
from ceedbench.output.tables.dispatches import (
    comparison_caveats,
    detail_tables,
    dispatch_table,
    heading,
    optimum_best,
)
from ceedbench.studies.fields import comparison_records

Entry = RunEntry | PublishedEntry
GAPS = {"min gap": "min", "mean gap": "mean"}
BASIC = ("min", "mean", "max", "std", *GAPS)
EXTRA = ("q1", "median", "q3", "seconds", "reached")
VALUES = ("min", "mean", "max", "q1", "median", "q3")
"""The columns that are values of the objective."""
MOST_PUBLISHED, MOST_SOUND, MOST_FAULTED = 12, 6, 2


def run_output(comparisons: Sequence[Comparison], *, full: bool) -> Output:
    tables = [
        table
        for comparison in comparisons
        for table in (
            summary_table(comparison, full=full),
            *checkpoint_tables(comparison),
            *best_tables(comparison),
        )
    ]
    records = [record for comparison in comparisons for record in comparison_records(comparison)]
    return Output(tables, records, records)


def summary_table(comparison: Comparison, *, full: bool) -> Table:
    every = _by_value(comparison.published)
    runs, published = comparison.ranked, every if full else _leading(every)
    entries: list[Entry] = [*runs, *published]
    # As many trials in every run, and all of them feasible.
    all_alike = len({len(trials) for run in runs for trials in (run.trials, run.feasible)}) == 1
    is_uneven = comparison.has_unequal_budgets or any(run.stops_short for run in runs)
    wanted = {"feasible": not all_alike, "evals": is_uneven}
    columns = [*filter(wanted.get, wanted), *BASIC, *(EXTRA if full else ())]
    columns += ["imbalance"] if any(run.imbalance is not None for run in runs) else []
    credible = [entry for entry in entries if isinstance(entry, RunEntry) or not entry.is_faulted]
    best = {name: _least(comparison, credible, name) for name in ("min", "mean", "max")}

    def cell(entry: Entry, name: str) -> Number:
        return replace(_cell(comparison, entry, name), best=entry in best.get(name, ()))

    rows: list[list[Cell]] = [
        [_label(comparison, entry), *(cell(entry, name) for name in columns)] for entry in entries
    ]
    notes = [*_optimum_note(comparison), *_budget_notes(comparison, all_alike)]
    if isinstance(comparison.problem, PenalizedProblem) and "imbalance" in columns:
        notes.append("Imbalance is the most MW by which a trial's best point missed the balance.")
    notes += [*_source_notes(comparison, published), *_left_out(every, published)]
    if any(comparison.rounded_gap(entry, name) for entry in published for name in GAPS.values()):
        notes.append("A gap after ≤ is the most that the printed digits allow.")
    notes += comparison_caveats(comparison)
    title = heading(comparison.problem)
    return Table(
        title, ["algorithm", *columns], rows, notes, [len(runs)], caption=f"Results: {title}"
    )


def checkpoint_tables(comparison: Comparison) -> list[Table]:
    """One table, if any run's budget has checkpoints."""
    names, rows = ("min", "median", "mean", "max", "std"), list[list[Cell]]()
    for run in comparison.ranked:
        for spent, values in run.checkpoints.items():
            statistics = summarize(values)
            cells = [
                (significant if name in VALUES else brief)(statistics.get(name)) for name in names
            ]
            rows.append([run.label, count(spent), count(len(values)), *cells])
    note = "The best value up to each checkpoint, over the trials that had a feasible one by then."
    caption = f"Checkpoints: {heading(comparison.problem)}"
    columns = ["algorithm", "evaluations", "trials", *names]
    return [Table("Checkpoints", columns, rows, [note], caption=caption)] if rows else []


def published_shown(comparison: Comparison) -> dict[str, PublishedEntry]:
    """By their labels in the table."""
    return {_label(comparison, entry): entry for entry in _leading(_by_value(comparison.published))}


def _by_value(published: Sequence[PublishedEntry]) -> list[PublishedEntry]:
    def value(entry: PublishedEntry) -> float:
        return entry.statistics.get("min", entry.statistics.get("mean", float("inf")))

    return sorted(published, key=value)


def _leading(ranked: list[PublishedEntry]) -> list[PublishedEntry]:
    """Where there are many, the best sound rows and the best few that have findings."""
    if len(ranked) <= MOST_PUBLISHED:
        return ranked
    # A paper often prints a row twice: once with its dispatch, and once with its statistics.
    distinct: dict[tuple[str, str, str], PublishedEntry] = {}
    for entry in sorted(ranked, key=lambda entry: "mean" not in entry.statistics):
        distinct.setdefault((entry.row.paper, entry.label, str(entry.row.parameters)), entry)
    entries = _by_value(list(distinct.values()))
    faulted = [entry for entry in entries if entry.is_faulted][:MOST_FAULTED]
    sound = [entry for entry in entries if not entry.is_faulted][:MOST_SOUND]
    return _by_value([*sound, *faulted])


def _left_out(every: Sequence[PublishedEntry], shown: Sequence[PublishedEntry]) -> Iterator[str]:
    if len(shown) < len(every):
        yield f"Of {len(every)} published rows, the best with and without findings are shown."
        yield Hint("For all of them: --full")


def _least(comparison: Comparison, entries: Sequence[Entry], name: str) -> list[Entry]:
    """Those that share the least value of a statistic, to the digits shown. One alone has none."""
    values = {
        entry: entry.statistics[name]
        for entry in entries
        if name in entry.statistics and comparison.rounded_gap(entry, name) is None
    }
    if len(values) < 2:
        return []
    least = significant(min(values.values())).text
    return [entry for entry, value in values.items() if significant(value).text == least]


def _cell(comparison: Comparison, entry: Entry, name: str) -> Number:
    value = entry.statistics.get(GAPS.get(name, name))
    if name in GAPS:
        if most := comparison.rounded_gap(entry, GAPS[name]):
            return Number(None, f"≤{brief(most).text}")
        return brief(None if value is None else comparison.optimum.gap(value))
    if isinstance(entry, PublishedEntry):
        return as_given(value)
    if name == "imbalance":
        return brief(entry.imbalance)
    if name == "feasible":
        return Number(len(entry.feasible), f"{len(entry.feasible)}/{len(entry.trials)}")
    if name == "evals":
        return count(round(entry.mean_evaluations) if entry.mean_evaluations else None)
    if name == "reached":
        proven = comparison.optimum.proven
        share = None if proven is None else entry.share_reaching(proven)
        return Number(share, "-" if share is None else f"{share:.0%}")
    return significant(value) if name in VALUES else brief(value)


def _sources(comparison: Comparison) -> list[str]:
    """Those with dispatches first, so that both layouts number them alike and without gaps."""
    entries = sorted(_by_value(comparison.published), key=lambda entry: entry.best is None)
    return list(dict.fromkeys(entry.row.source for entry in entries))


def _label(comparison: Comparison, entry: Entry) -> str:
    if isinstance(entry, RunEntry):
        return entry.label
    return _cited(comparison, entry) + "!" * entry.is_faulted


def _cited(comparison: Comparison, entry: PublishedEntry) -> str:
    number = _sources(comparison).index(entry.row.source) + 1
    varied = [other.row.parameters for other in comparison.published if other.row.parameters][1:]
    stated = [f"{name}={value}" for name, value in entry.row.parameters.items() if varied]
    return " ".join([entry.label, *stated, f"[{number}]"])


def _optimum_note(comparison: Comparison) -> Iterator[str]:
    optimum = comparison.optimum
    if not isinstance(comparison.problem, DispatchProblem):
        yield f"Declared optimum: {optimum.reference:g}. Gaps are measured from it."
    elif optimum.certified:
        yield f"Proven optimum: {significant(optimum.value).text}. Gaps are measured from it."
    else:
        best = significant(optimum.value).text
        found = f" The solver's best is {best}." if optimum.dispatch else ""
        bound = significant(optimum.lower_bound).text
        yield f"The optimum is not proven. Gaps are measured from a lower bound, {bound}.{found}"


def _budget_notes(comparison: Comparison, all_alike: bool) -> Iterator[str]:
    runs = comparison.runs
    most = max((run.allowance if run.stops_short else run.evaluations) or 0 for run in runs)
    if all_alike and runs[0].trials:
        is_shared = all(run.allowance for run in runs) and not comparison.has_unequal_budgets
        each = f" of up to {plural(most, 'evaluation')}" if is_shared else ""
        yield f"{plural(len(runs[0].trials), 'trial')}{each}{' for each run' if runs[1:] else ''}."
    handlings = {run.setting.constraints for run in runs if not run.setting.imported}
    if len(handlings) == 1 and REPAIR not in handlings:
        yield f"Constraint handling: {min(map(str, handlings))}."
    if any(handling.factor is not None for handling in handlings):
        yield (
            "Under a penalty, a trial's best point is repaired once, at the end. Imbalance is the "
            "most MW by which one missed the balance before that."
        )
    if any(len(run.feasible) < len(run.trials) for run in runs):
        yield "Infeasible trials are kept out of the statistics."
    for run in runs:
        if run.stops_short:
            yield (
                f"{run.label} stopped short, after {run.mean_evaluations:,.0f} of its "
                f"{run.allowance:,} evaluations on average."
            )
    if comparison.has_unequal_budgets:
        yield "Unequal budgets: the runs had different numbers of evaluations, so ranks mislead."


def _source_notes(comparison: Comparison, shown: Sequence[PublishedEntry]) -> Iterator[str]:
    for number, source in enumerate(_sources(comparison), start=1):
        if any(entry.row.source == source for entry in shown):
            yield f"[{number}] {source}."
    if shown:
        yield "Published rows are as printed, at budgets of their own."
    if faulted := [entry for entry in shown if entry.is_faulted]:
        listed = "; ".join(
            f"{_cited(comparison, entry)} {', '.join(entry.audited.kinds)}" for entry in faulted
        )
        yield f"! marks findings: {listed}."
        yield Hint(f"For their details: ceedbench audit {comparison.problem.case.name}")


def best_tables(comparison: Comparison) -> list[Table]:
    """The best dispatch of any run, beside the optimum."""
    problem = comparison.problem
    scored = [run for run in comparison.runs if run.values]
    if not scored or not isinstance(problem, DispatchProblem):
        return []
    run = min(scored, key=lambda run: run.statistics["min"])
    best = run.best
    assert best and best.dispatch
    columns = {run.label: best} | optimum_best(problem, comparison.optimum)
    table = dispatch_table("Best dispatch", problem, columns, notes=comparison_caveats(comparison))
    return [table, *detail_tables(problem, best.dispatch, "the best dispatch")]


def by_unit_table(comparison: Comparison, *, full: bool = False) -> Table:
    problem = comparison.problem
    if not isinstance(problem, DispatchProblem):
        return Table(
            f"Best dispatches: {heading(problem)}", [], [], ["A test function has no dispatch."]
        )
    every = [entry for entry in _by_value(comparison.published) if entry.best]
    published = every if full else _leading(every)
    entries: list[Entry] = [*comparison.ranked, *published]
    columns = {_label(comparison, entry): best for entry in entries if (best := entry.best)}
    faulted = {_label(comparison, entry) for entry in published if entry.is_faulted}
    notes = [] if comparison.optimum.certified else list(_optimum_note(comparison))
    notes += [*_budget_notes(comparison, False), *_source_notes(comparison, published)]
    notes += _left_out(every, published)
    table = dispatch_table(
        heading(problem),
        problem,
        optimum_best(problem, comparison.optimum) | columns,
        contenders=[label for label in columns if label not in faulted],
        notes=notes + comparison_caveats(comparison),
    )
    return replace(table, caption=f"Best dispatches: {table.title}")
