"""Tables of dispatches, as the papers lay them out, and the words for a problem."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ceedbench.analysis.comparison import Best, Comparison
from ceedbench.experiment.records import Optimum
from ceedbench.model.arrays import Array
from ceedbench.model.case import Case
from ceedbench.model.network.balance import NetworkBalance
from ceedbench.model.penalized import scoring_caveat
from ceedbench.model.problem import DispatchProblem, FunctionProblem, Problem
from ceedbench.output.table import Caveat, Cell, Number, Table, as_given, count, fixed, significant

LINES_SHOWN = 5
MOST_OUTPUTS_SHOWN = 50_000


def place(problem: Problem) -> str:
    """The case and its demand."""
    name = case_label(problem.case.name, problem.case.caveat)
    if isinstance(problem, FunctionProblem):
        return f"{name}, {len(problem.box[0])} dimensions"
    minutes = problem.case.units.step_minutes
    if problem.hours > 1:
        return (
            f"{name}, {problem.hours} {'hours' if minutes == 60 else f'steps of {minutes:g} min'}"
        )
    return f"{name}, {problem.demand[0]:.10g} MW{'' if minutes == 60 else f' for {minutes:g} min'}"


def case_label(name: str, caveat: str | None) -> str:
    return f"{name} (surrogate)" if caveat else name


def heading(problem: Problem) -> str:
    if isinstance(problem, FunctionProblem):
        return place(problem)
    return f"{place(problem)}, {problem.objective}"


def caveats(problem: Problem) -> list[str]:
    return [Caveat(text) for text in (problem.case.caveat, scoring_caveat(problem)) if text]


def comparison_caveats(*comparisons: Comparison) -> list[str]:
    texts = (text for comparison in comparisons for text in comparison.caveats)
    return list(map(Caveat, dict.fromkeys(texts)))


def emission_label(case: Case) -> str:
    return f"emission ({case.emission_unit})" if case.emission_unit else "emission"


def optimum_best(problem: DispatchProblem, optimum: Optimum) -> dict[str, Best]:
    """The solver's dispatch as a column, if it found one."""
    if optimum.dispatch is None:
        return {}
    cost, emission, loss = problem.figures(np.ravel(optimum.dispatch))
    label = "optimum" if optimum.certified else "solver"
    return {label: Best(optimum.dispatch, loss, cost, emission, optimum.value)}


def dispatch_table(
    title: str,
    problem: DispatchProblem,
    columns: Mapping[str, Best],
    *,
    contenders: Sequence[str] = (),
    notes: Sequence[str] = (),
) -> Table:
    """A row per unit, or with several hours each unit's energy. The best contender is marked."""
    case, power = problem.case, "MWh" if problem.hours > 1 else "MW"
    emission = emission_label(case) if problem.hours == 1 else "emission"
    names = [*case.units.names, f"loss ({power})", "fuel cost", emission, "emission cost", "total"]
    totals = [best.total for label, best in columns.items() if label in contenders and best.total]
    least = min(totals) if len(totals) > 1 else None
    cells = [
        _column(problem, best, is_best=label in contenders and best.total == least)
        for label, best in columns.items()
    ]
    rows: list[list[Cell]] = [list(row) for row in zip(names, *cells, strict=True)]
    if problem.objective.kind != "combined":
        del rows[-2]
    if not case.units.has_emission:
        del rows[-2]
    caption, rules = f"{title}: {heading(problem)}", [len(case.units)]
    return Table(title, [f"unit ({power})", *columns], rows, notes, rules, caption=caption)


def _column(problem: DispatchProblem, best: Best, *, is_best: bool) -> list[Number]:
    outputs = np.reshape(np.array(best.dispatch, float), (problem.hours, -1)).sum(axis=0)
    outputs *= problem.case.units.step_hours if problem.hours > 1 else 1
    figure = as_given if best.is_printed else significant
    return [
        *(fixed(power, 4) for power in [*outputs.tolist(), best.loss]),
        figure(best.cost),
        figure(best.emission),
        figure(best.emission_cost if best.is_printed else _emission_cost(problem, best)),
        replace(figure(best.total), best=is_best and best.total is not None),
    ]


def _emission_cost(problem: DispatchProblem, best: Best) -> float | None:
    """The emission at its price, before any weight."""
    if problem.objective.kind != "combined":
        return None
    priced = replace(problem, objective=replace(problem.objective, weight=0.0))
    return float(priced.values(np.ravel(best.dispatch or [])))


def detail_tables(problem: DispatchProblem, dispatch: list[Any], whose: str) -> list[Table]:
    """The schedule, where there are several hours, the fuels burned and a network's lines."""
    position = np.ravel(dispatch)
    schedule = [_schedule(problem, position, whose)] if problem.hours > 1 else []
    tables = schedule + _fuels(problem, position, whose) + _lines(problem, position, whose)
    return [replace(table, caption=f"{table.title}: {heading(problem)}") for table in tables]


def _schedule(problem: DispatchProblem, position: Array, whose: str) -> Table:
    title = f"Schedule of {whose} (MW)"
    if len(position) > MOST_OUTPUTS_SHOWN:
        return Table(title, [], [], [f"Its {len(position):,} outputs are in the JSON output."])
    losses = problem.assess(position[None])[0][0].tolist()
    rows = [
        [
            count(hour + 1),
            as_given(demand),
            *(fixed(power, 2) for power in [*outputs, losses[hour]]),
        ]
        for hour, (demand, outputs) in enumerate(
            zip(problem.demand, problem.by_hour(position).tolist(), strict=True)
        )
    ]
    return Table(
        title,
        [problem.case.units.step_name, "demand", *problem.case.units.names, "loss"],
        rows,
    )


def _fuels(problem: DispatchProblem, position: Array, whose: str) -> list[Table]:
    units = problem.case.units
    if not (fuels := units.fuels) or not units.has("cost_quad"):  # Straight pieces are no fuels.
        return []
    by_fuel: dict[str, list[str]] = defaultdict(list)
    for row in np.unique([fuels.burned(outputs) for outputs in problem.by_hour(position)]):
        if fuels.names[row]:
            by_fuel[fuels.names[row]].append(units.names[fuels.unit[row]])
    rows: list[list[Cell]] = [
        [fuel, ", ".join(dict.fromkeys(by_fuel[fuel]))] for fuel in sorted(by_fuel)
    ]
    return [Table(f"Fuels of {whose}", ["fuel", "units"], rows)]


def _lines(problem: DispatchProblem, position: Array, whose: str) -> list[Table]:
    flows = [
        (balance.network, balance.loadings(outputs))
        for balance, outputs in zip(problem.balances, problem.by_hour(position), strict=True)
        if isinstance(balance, NetworkBalance)
    ]
    if not flows:
        return []
    network = flows[0][0]
    loadings: Array = np.array([by_line for _, by_line in flows], dtype=float).max(axis=0)
    ratings = network.branch["rating"]
    shares = loadings / np.where(ratings > 0, ratings, np.inf)
    rows: list[list[Cell]] = [
        [
            network.line_name(line),
            fixed(float(loadings[line]), 3),
            as_given(float(ratings[line]) or None),
            Number(float(shares[line]), f"{shares[line]:.1%}" if ratings[line] else "-"),
        ]
        for line in np.lexsort((-loadings, -shares))[:LINES_SHOWN].tolist()
    ]
    unenforced = ratings.any() and not network.line_limits
    notes = ["This case does not enforce the ratings."] if unenforced else []
    return [
        Table(f"Most loaded lines of {whose}", ["line", "MVA", "rating", "loading"], rows, notes)
    ]
