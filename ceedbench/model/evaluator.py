"""The referee of one trial."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from ceedbench.model.arrays import Array
from ceedbench.model.population import Population, best_index
from ceedbench.model.problem import DispatchProblem, Problem
from ceedbench.model.trace import Trace

MOST_IDLE_ITERATIONS = 100_000
MOST_EVALUATIONS_PER_ITERATION = 10_000_000
MOST_REFUSALS = 100
"""So many calls in a row that raise show that the algorithm catches whatever is raised."""


@dataclass(frozen=True)
class Budget:
    """Whichever limit comes first ends the trial. At least one is set."""

    evaluations: int | None = None
    iterations: int | None = None

    def to_mapping(self) -> dict[str, int]:
        return {key: limit for key, limit in vars(self).items() if limit is not None}

    def __str__(self) -> str:
        return " or ".join(f"{limit:,} {key}" for key, limit in self.to_mapping().items())


class BudgetSpent(BaseException):
    """Ends a trial normally. Not an Exception, so that an outside optimizer cannot swallow it."""


class Outcome(NamedTuple):
    """The best candidate so far; it has no position until a finite one has been scored."""

    position: Array | None
    value: float
    violation: float
    evaluations: int
    trace: list[tuple[int, float]]


class Evaluator:
    """Repairs, scores and counts an algorithm's candidates, and remembers the best of them.

    It shares no array with the algorithm, so writing to one changes no score.
    """

    def __init__(
        self,
        problem: Problem,
        budget: Budget,
        when_ignored: Callable[[BaseException], None] | None = None,
    ) -> None:
        self._problem, self._budget = problem, budget
        self._when_ignored, self._refusals = when_ignored, 0
        self._lower, self._upper = problem.box
        self._evaluations = self._iteration = self._iteration_began_at = 0
        self._best_position: Array | None = None
        self._best_score = (np.inf, np.inf)  # violation, value
        self._trace = Trace()

    @property
    def lower(self) -> Array:
        return self._lower.copy()

    @property
    def upper(self) -> Array:
        return self._upper.copy()

    @property
    def dimension(self) -> int:
        return len(self._lower)

    @property
    def demand(self) -> Array | None:
        """MW in each hour; None for a test function."""
        problem = self._problem
        return np.array(problem.demand) if isinstance(problem, DispatchProblem) else None

    @property
    def progress(self) -> float:
        """The share of the budget spent, from 0 to 1."""
        budget = self._budget
        return max(
            self._evaluations / budget.evaluations if budget.evaluations else 0.0,
            self._iteration / budget.iterations if budget.iterations else 0.0,
        )

    @property
    def outcome(self) -> Outcome:
        position = None if self._best_position is None else self._best_position.copy()
        violation, value = self._best_score
        return Outcome(position, value, violation, self._evaluations, list(self._trace.points))

    def sample(self, rng: Generator, n: int) -> Array:
        """n uniform points in the box."""
        return self._lower + rng.random((n, self.dimension)) * (self._upper - self._lower)

    def iterations(self) -> Iterator[int]:
        """The main loop: 0, 1, 2, ... until the budget is spent."""
        idle = 0
        for step in count():
            if self.progress >= 1:
                return
            self._iteration_began_at = self._evaluations
            try:
                yield step
            finally:  # An iteration left with `break` counts too.
                self._iteration += 1
            idle = idle + 1 if self._evaluations == self._iteration_began_at else 0
            if idle > MOST_IDLE_ITERATIONS:
                raise RuntimeError("the loop over iterations() never calls evaluate()")

    def evaluate(self, points: ArrayLike) -> Population:
        """Repair and score one point per row.

        When the budget runs out, what still fits is scored and the trial ends.
        """
        return self._answer(points, repair=True)[0]

    def evaluate_with_slack(self, points: ArrayLike) -> tuple[Population, Array]:
        """Score the points unrepaired, with one slack unit closing the balance.

        Also gives each constraint's violation in MW, a row per point.
        """
        return self._answer(points, repair=False)

    def _answer(self, points: ArrayLike, *, repair: bool) -> tuple[Population, Array]:
        try:
            answer = self._score(points, repair=repair)
        except (BudgetSpent, Exception) as error:
            self._refusals += 1
            if self._refusals >= MOST_REFUSALS and self._when_ignored:
                self._when_ignored(BudgetSpent() if self.progress >= 1 else error)
            raise
        self._refusals = 0
        return answer

    @np.errstate(all="ignore")  # Whatever overflows is ranked last.
    def _score(self, given: ArrayLike, *, repair: bool) -> tuple[Population, Array]:
        # One layout for every caller, since it can change the last bit of a sum.
        points = np.array(given, dtype=float, copy=None, order="C", ndmin=2)
        if points.shape[1:] != self._lower.shape:
            raise ValueError(
                f"expected points of shape (candidates, {self.dimension}), not {np.shape(given)}"
            )
        wanted = len(points)
        points = points[: self._room(wanted)]
        broken = None if _is_tame(points.ravel()) else ~np.isfinite(points).all(axis=1)
        if broken is not None:
            points = np.where(broken[:, None], self._lower, points)

        if repair:
            positions, violations = self._problem.repair(points)
            constraints = violations
        else:
            positions, constraints = self._problem.close_with_slack(points)
            violations = constraints.sum(axis=1)
        values = self._problem.values(positions)
        if broken is not None:
            values[broken] = np.inf
        if not _is_tame(values + violations):
            last = ~np.isfinite(values + violations)
            values[last] = violations[last] = constraints[last] = np.inf

        scored = Population(positions, values, violations)
        if len(points):
            self._remember(scored)
        if len(points) < wanted:
            raise BudgetSpent
        return scored, constraints

    def _room(self, wanted: int) -> int:
        if self.progress >= 1:
            raise BudgetSpent
        if self._budget.evaluations is not None:
            return min(wanted, self._budget.evaluations - self._evaluations)
        if self._evaluations - self._iteration_began_at > MOST_EVALUATIONS_PER_ITERATION:
            raise RuntimeError(
                "the budget counts iterations, but the algorithm does not loop over "
                "evaluator.iterations(). Give it a budget of evaluations."
            )
        return wanted

    def _remember(self, scored: Population) -> None:
        best = best_index(scored)
        score = (scored.violations.item(best), scored.values.item(best))
        if score < self._best_score:
            self._best_score, self._best_position = score, scored.positions[best].copy()
            if score[0] == 0:
                self._trace.record(self._evaluations + best + 1, score[1])
        self._evaluations += len(scored.values)


def _is_tame(vector: Array) -> bool:
    """A quick proof that every entry is finite."""
    return math.isfinite(vector.dot(vector))
