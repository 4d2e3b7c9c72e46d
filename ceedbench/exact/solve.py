"""The best dispatch and a lower bound, for any power system."""

import time

import numpy as np
from threadpoolctl import threadpool_limits

from ceedbench.exact.program import Cap, Solution, hour_program
from ceedbench.exact.search import branch_and_bound
from ceedbench.model.losses import KronLoss
from ceedbench.model.problem import DispatchProblem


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
            program = hour_program(problem, 0, problem.curves, cap)
            return branch_and_bound(program, deadline, most_nodes=most_nodes)
        from ceedbench.exact.coupled import solve_coupled  # It imports scipy, which is slow.

        return solve_coupled(problem, cap, deadline)
