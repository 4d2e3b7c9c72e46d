"""The best dispatch and a lower bound, for any power system."""

import time
from dataclasses import fields

import numpy as np
from threadpoolctl import threadpool_limits

from ceedbench.exact.program import ROUNDING, Cap, Program, Solution, magnitude
from ceedbench.exact.search import branch_and_bound
from ceedbench.model.arrays import Array
from ceedbench.model.curves import Curves
from ceedbench.model.losses import KronLoss
from ceedbench.model.network import Network
from ceedbench.model.problem import DispatchProblem
from ceedbench.model.zones import Zones

NODES_FOR_A_BOUND = 150
"""Under ramps or a power flow each hour's bound is a relaxation's, and not worth closing."""


def solve(
    problem: DispatchProblem,
    time_limit: float,
    *,
    cap: Cap | None = None,
    most_nodes: float = np.inf,
) -> Solution:
    deadline = time.monotonic() + time_limit
    with threadpool_limits(1):  # The matrices are small, and threads only get in each other's way.
        if problem.hours == 1 and isinstance(problem.case.loss, KronLoss):
            program = _hour(problem, 0, problem.curves, cap)
            return branch_and_bound(program, deadline, most_nodes=most_nodes)
        return _solve_coupled(problem, cap, deadline)


def _solve_coupled(problem: DispatchProblem, cap: Cap | None, deadline: float) -> Solution:
    """A local optimum. For the bound, ramp limits are priced, which leaves separate hours."""
    from ceedbench.exact.descent import descend, ramp_rows  # It imports scipy, which is slow.

    now = time.monotonic()
    found = descend(problem, problem.curves, cap, now + 0.6 * (deadline - now))
    noise = 20 * ROUNDING * magnitude(problem.curves, *problem.box)
    solution = Solution(found.position, found.value, -np.inf, noise)
    ramps, limits = ramp_rows(problem)
    estimates = found.ramp_prices if len(limits) else []
    # Near a local optimum of rippled curves the prices say little about the rest of the range.
    estimates = estimates[-1:] if problem.curves.has_valves else estimates
    for prices in estimates or [np.zeros(len(limits))]:
        hourly = _hourly_bound(problem, ramps.T @ prices, cap, found.position, deadline)
        bound = hourly - (1 + ROUNDING) * float(prices @ limits)
        solution = solution._replace(bound=min(max(solution.bound, bound), found.value))
        if solution.certified or time.monotonic() >= deadline:
            break
    return solution


def _hourly_bound(
    problem: DispatchProblem, tilt: Array, cap: Cap | None, start: Array | None, deadline: float
) -> float:
    curves, count, total = problem.curves.tilted(tilt), len(problem.case.units), 0.0
    for hour in range(problem.hours):
        own, now = slice(hour * count, (hour + 1) * count), time.monotonic()
        # A cap spans the hours. Leaving it out keeps the bound valid.
        program = _hour(problem, hour, curves.take(own), cap if problem.hours == 1 else None)
        total += branch_and_bound(
            program,
            now + (deadline - now) / (problem.hours - hour),
            start=None if start is None or len(program.lower) > count else start[own],
            most_nodes=NODES_FOR_A_BOUND,
        ).bound
    return total


def _hour(problem: DispatchProblem, hour: int, curves: Curves, cap: Cap | None) -> Program:
    lower, upper = (problem.by_hour(limit)[hour] for limit in problem.box)
    zones, loss, demand = problem.case.units.zones, problem.case.loss, problem.demand[hour]
    if isinstance(loss, KronLoss):
        return Program(curves, lower, upper, zones, loss, demand, cap)
    # A network is relaxed to a free extra unit that takes up any losses there can be.
    reach = abs(lower).sum() + abs(upper).sum() + demand
    free = Curves(*np.zeros((len(fields(Curves)), 1)))
    return Program(
        Curves.join([curves, free]),
        np.append(lower, -reach),
        np.append(upper, 0.0 if _is_passive(loss) else reach),
        Zones([*zones.by_unit, ()]),
        KronLoss.none(len(lower) + 1),
        demand,
        cap and Cap(Curves.join([cap.curves, free]), cap.limit),
    )


def _is_passive(network: Network) -> bool:
    """Whether the losses cannot be negative. Equivalents with a negative resistance exist."""
    return bool((network.branch["r"] >= 0).all() and (network.bus["gs"] >= 0).all())
