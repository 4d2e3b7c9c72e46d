"""A problem's optimum, in the form that is kept with results."""

import time
from functools import lru_cache

import numpy as np

from ceedbench.errors import InputError
from ceedbench.exact.solve import solve
from ceedbench.experiment.records import Optimum
from ceedbench.experiment.snapshot import pack, unpack
from ceedbench.model.problem import FunctionProblem, Problem

SECONDS_IN_PASSING = 3.0
"""The time limit when the optimum is not what the user asked for."""


def find_optimum(problem: Problem, time_limit: float = SECONDS_IN_PASSING) -> Optimum:
    if isinstance(problem, FunctionProblem):
        return Optimum(problem.case.optimum, problem.case.optimum, True, None, 0.0)
    began = time.perf_counter()
    solution = solve(problem, time_limit)
    if solution.bound == np.inf:
        raise InputError(
            f"{problem.case.name}: no dispatch meets the demand within the limits, ramps and "
            "prohibited zones. Change the demand or those."
        )
    found = solution.position is not None
    return Optimum(
        value=solution.value if found else None,
        lower_bound=float(solution.bound),
        certified=bool(solution.certified),
        dispatch=None if solution.position is None else problem.dispatch(solution.position),
        seconds=time.perf_counter() - began,
    )


def remembered_optimum(problem: Problem) -> Optimum:
    """For callers that meet the same few problems many times."""
    return _packed_optimum(pack(problem))


@lru_cache(maxsize=128)
def _packed_optimum(packed: str) -> Optimum:
    return find_optimum(unpack(packed))
