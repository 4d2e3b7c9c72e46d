"""The best dispatch and a lower bound, for any power system."""

import time

import numpy as np
from threadpoolctl import threadpool_limits

from ceedbench.errors import warn
from ceedbench.exact.hour.search import branch_and_bound
from ceedbench.exact.program import Cap, Solution, Watcher, hour_program, unwatched
from ceedbench.model.balance.losses import KronLoss
from ceedbench.model.checker.check import check, rival
from ceedbench.model.problem import DispatchProblem


def solve(
    problem: DispatchProblem,
    time_limit: float,
    *,
    cap: Cap | None = None,
    most_nodes: float = np.inf,
    watch: Watcher = unwatched,
) -> Solution:
    """`cap` is a ceiling on the emission, if the objective has none.

    A limit on the nodes asks for a quick answer, so days and networks skip their slow stages too.
    """
    deadline, problem = time.monotonic() + time_limit, problem.strict
    if cap is None and (limit := problem.objective.emission_cap) is not None:
        cap = Cap(problem.for_all_hours(problem.case.units.emission), limit)
    with threadpool_limits(1):  # The matrices are small, and threads only get in each other's way.
        if problem.hours == 1 and isinstance(problem.case.loss, KronLoss):
            program = hour_program(problem, 0, problem.curves, cap)
            solution = branch_and_bound(program, deadline, most_nodes=most_nodes, watch=watch)
        else:
            from ceedbench.exact.coupled import CoupledSearch  # It imports scipy, which is slow.

            with np.errstate(all="ignore"):
                search = CoupledSearch(problem, cap, deadline, watch)
                solution = search.run(is_thorough=most_nodes == np.inf)
        return vetted(problem, solution, cap.limit if cap else None)


def vetted(problem: DispatchProblem, solution: Solution, cap: float | None = None) -> Solution:
    """As much of the solution as the checker lets stand."""
    if solution.position is None:
        return solution
    name, checked = problem.case.name, check(problem, solution.position, cap)
    if not checked.confirms(solution.value):
        what = " and ".join(checked.faults) or "value"
        warn(f"{name}: the best dispatch failed a check of its {what}, so none is given.")
        return Solution(None, np.inf, rough_bound(problem))
    best = solution.position
    if (other := rival(problem, best, cap)) is not None:
        challenger = check(problem, other, cap)
        if challenger.refutes(solution.bound):
            best, checked = other, challenger
    if checked.refutes(solution.bound):
        warn(f"{name}: a check found a dispatch below the bound, so only a rough bound is given.")
        return Solution(best, checked.value, rough_bound(problem), checked.terms)
    return solution._replace(bound=min(solution.bound, solution.value), terms=checked.terms)


def rough_bound(problem: DispatchProblem) -> float:
    """Every unit at its own best, whatever the demand, the ramps and the zones."""
    units = problem.case.units
    lower, upper = (np.tile(limit, problem.hours) for limit in (units.p_min, units.p_max))
    return float(problem.curves.least(lower, upper).sum())
