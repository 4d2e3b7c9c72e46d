"""Problems that the branch and bound does not take whole: several hours, or a network.

They get a local optimum. For the bound, the ramp limits are priced, which leaves separate hours,
and a network is replaced by one inequality that it implies.
"""

import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ceedbench.exact.descent import Descent, Prices, descend, ramp_rows
from ceedbench.exact.network_cut import Cut, lossless_cut, priced_cut
from ceedbench.exact.program import Cap, Program, Solution, hour_program
from ceedbench.exact.search import branch_and_bound
from ceedbench.model.arrays import Array
from ceedbench.model.curves.base import Curves, magnitude
from ceedbench.model.curves.formula import Formula
from ceedbench.model.losses import KronLoss
from ceedbench.model.network_balance import NetworkBalance
from ceedbench.model.problem import DispatchProblem
from ceedbench.model.tolerances import ROUNDING
from ceedbench.model.zones import Zones

NODES_FOR_A_BOUND = 150
"""Each hour's bound is a relaxation's, and not worth closing at any cost."""
SHARE_FOR_DESCENT = 0.6


def solve_coupled(problem: DispatchProblem, cap: Cap | None, deadline: float) -> Solution:
    now = time.monotonic()
    found = descend(problem, problem.curves, cap, now + SHARE_FOR_DESCENT * (deadline - now))
    best = found.position
    terms = 0.0 if best is None else magnitude(problem.curves, best, best)
    solution = Solution(best, found.value, -np.inf, terms)
    if cap and problem.hours > 1:  # The cap spans the hours, and a bound without it proves nothing.
        return solution
    for prices in _estimates(problem, found):
        bound = _bound(problem, cap, best, prices, deadline)
        solution = solution._replace(bound=max(solution.bound, bound))
        if solution.certified or time.monotonic() >= deadline:
            break
    return solution


def _estimates(problem: DispatchProblem, found: Descent) -> list[Prices | None]:
    """Near a local optimum of rippled curves, prices say little about the rest of the range."""
    both = [found.near_prices, found.wide_prices]
    return [*filter(None, both[::-1] if problem.has_kinks else both)] or [None]


def _bound(
    problem: DispatchProblem,
    cap: Cap | None,
    best: Array | None,
    prices: Prices | None,
    deadline: float,
) -> float:
    ramps, limits = ramp_rows(problem)
    ramp_prices = prices.ramps if prices else np.zeros(len(limits))
    curves = problem.curves.plus(Formula.lines(ramps.T @ ramp_prices))
    total = -(1 + ROUNDING) * float(ramp_prices @ limits)
    for hour, balance in enumerate(problem.balances):
        program = hour_program(problem, hour, curves, cap)
        start = None if best is None else problem.by_hour(best)[hour]
        relaxations = [(program, start)]
        if isinstance(balance, NetworkBalance):
            relaxations = [
                _under(cut, program, start) for cut in _cuts(balance, hour, start, prices)
            ]
        now = time.monotonic()
        until = now + (deadline - now) / (problem.hours - hour)
        total += max(
            branch_and_bound(own, until, start=first, most_nodes=NODES_FOR_A_BOUND).bound
            for own, first in relaxations
        )
    return total


def _cuts(
    balance: NetworkBalance, hour: int, best: Array | None, prices: Prices | None
) -> Iterator[Cut]:
    if prices and best is not None:
        with np.errstate(all="ignore"):
            cut = priced_cut(balance, best, prices.balances[hour], prices.lines[hour])
        if cut:
            yield cut
    yield lossless_cut(balance) or Cut(np.zeros(len(balance.network.in_service)), 0.0)


def _under(cut: Cut, program: Program, start: Array | None) -> tuple[Program, Array | None]:
    """The cut as a balance, in which a free extra unit takes up any surplus."""
    cap, count = program.cap, len(program.lower)

    def extended(curves: Curves) -> Curves:
        return curves.take(np.arange(count + 1) % count).scaled(np.append(np.ones(count), 0))

    reach = abs(program.lower).sum() + abs(program.upper).sum() + abs(cut.floor)
    relaxed = replace(
        program,
        curves=extended(program.curves),
        lower=np.append(program.lower, -reach),
        upper=np.append(program.upper, 0.0),
        zones=Zones([*program.zones.by_unit, ()]),
        loss=KronLoss(None, np.append(1 - cut.weights, 0.0)),
        demand=cut.floor,
        cap=cap and Cap(extended(cap.curves), cap.limit),
    )
    return relaxed, None if start is None else np.append(start, cut.floor - cut.weights @ start)
