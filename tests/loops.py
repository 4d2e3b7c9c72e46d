"""Holds an algorithm against a plain loop over its equations, fed the same random numbers.

A loop is a generator. It yields the points that the algorithm should propose next, and is sent the
(position, value) pairs that they came back as.
"""

from contextlib import suppress

import numpy as np
import pytest
from support import problem

from ceedbench import Evaluator
from ceedbench.model.evaluator import Budget, BudgetSpent
from ceedbench.plugins.registry import find_algorithm

N, T, UNITS = 6, 8, range(10)
PROBLEM = problem("ten_unit")
LOWER, UPPER = PROBLEM.box
SPAN = UPPER - LOWER


class Recorder(Evaluator):
    def __init__(self, iterations):
        super().__init__(PROBLEM, Budget(iterations=iterations))
        self.calls = []

    def evaluate(self, points):
        scored = super().evaluate(points)
        self.calls.append(
            (np.array(points), list(zip(scored.positions.copy(), scored.values, strict=True)))
        )
        return scored

    def evaluate_with_slack(self, points):
        scored, broken = super().evaluate_with_slack(points)
        ranks = [(sum(row**2), value) for row, value in zip(broken, scored.values, strict=True)]
        self.calls.append((np.array(points), list(zip(scored.positions, ranks, strict=True))))
        return scored, broken


def table(entry, rows=N):
    return [[entry(i, j) for j in UNITS] for i in range(rows)]


def ranked(scored):
    return sorted(scored, key=lambda pair: pair[1])


def better(olds, news):
    return [new if new[1] < old[1] else old for old, new in zip(olds, news, strict=True)]


def start(rng, count=N):
    r = rng.random((count, len(UNITS)))
    return table(lambda i, j: LOWER[j] + r[i, j] * SPAN[j], count)


def assert_follows(name, arguments, loop, iterations=T):
    recorder = Recorder(iterations)
    with find_algorithm(name).loaded() as search, suppress(BudgetSpent):
        search(recorder, np.random.default_rng(5), **arguments)
    assert len(recorder.calls) >= iterations
    steps, scored = loop(np.random.default_rng(5)), None
    for proposed, answer in recorder.calls:
        expected = steps.send(scored)
        np.testing.assert_allclose(np.atleast_2d(proposed), expected, rtol=1e-9, atol=1e-8)
        scored = list(answer)
    with pytest.raises(StopIteration):
        steps.send(scored)
