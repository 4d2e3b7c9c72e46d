"""The front that an algorithm finds in one seeded trial."""

from dataclasses import dataclass
from importlib.util import find_spec

import numpy as np

from ceedbench.algorithms.algorithm import Algorithm
from ceedbench.analysis.fronts import Scale, non_dominated
from ceedbench.errors import missing_extra
from ceedbench.experiment.snapshot import unpack
from ceedbench.experiment.trial import Clock, caught, isolated, own_traceback, search_with
from ceedbench.model.arrays import Array
from ceedbench.model.checker import check
from ceedbench.model.evaluator import Budget, Evaluator
from ceedbench.model.problem import DispatchProblem
from ceedbench.studies.reference_front import Point, figures, point_at, weighted
from ceedbench.workers.signals import abandon
from ceedbench.workers.tasks import Failure

MULTI_OBJECTIVE = ("nsga2", "spea2")
POPULATION = 100


@dataclass(frozen=True)
class FoundFront:
    points: list[Point]
    evaluations: int


@dataclass(frozen=True)
class FrontTask:
    problem: str
    algorithm: Algorithm | str
    """One of MULTI_OBJECTIVE, or an algorithm to run at each weight on a share of the budget."""
    scale: Scale
    weights: int
    evaluations: int
    seed: int

    def __call__(self) -> FoundFront | Failure:
        problem = unpack(self.problem)
        assert isinstance(problem, DispatchProblem)
        try:
            with isolated(self.seed):
                if isinstance(self.algorithm, str):
                    positions, spent = self._evolve(problem, self.algorithm)
                else:
                    positions, spent = self._sweep(problem, self.algorithm)
        except (Exception, SystemExit) as error:
            return Failure(own_traceback(error))
        points = [point_at(problem, at) for at in positions if not check(problem, at).faults]
        return FoundFront([points[index] for index in non_dominated(figures(points))], spent)

    def _sweep(self, problem: DispatchProblem, algorithm: Algorithm) -> tuple[list[Array], int]:
        rng, positions, spent = np.random.default_rng(self.seed), [], 0
        for index, weight in enumerate(np.linspace(1, 0, self.weights).tolist()):
            share = Budget((self.evaluations + index) // self.weights)
            blended = weighted(problem, self.scale, weight)
            evaluator = Evaluator(blended, share, lambda ending: abandon(caught(ending)))
            search_with(algorithm, {}, evaluator, rng, Clock())
            outcome = evaluator.outcome
            spent += outcome.evaluations
            if outcome.position is not None and not outcome.violation:
                positions.append(outcome.position)
        return positions, spent

    def _evolve(self, problem: DispatchProblem, name: str) -> tuple[list[Array], int]:
        """pymoo proposes. Our evaluator repairs and counts, and the repaired points are kept."""
        from pymoo.algorithms.moo.nsga2 import NSGA2
        from pymoo.algorithms.moo.spea2 import SPEA2, SPEA2Survival
        from pymoo.core.problem import Problem
        from pymoo.core.termination import NoTermination
        from pymoo.problems.static import StaticProblem

        evaluator, units = Evaluator(problem, Budget(self.evaluations)), problem.case.units
        box = Problem(
            evaluator.dimension, n_obj=2, n_ieq_constr=1, xl=evaluator.lower, xu=evaluator.upper
        )
        if name == "nsga2":
            method = NSGA2(POPULATION)
        else:  # Its default survival is one object, which remembers the trials before.
            method = SPEA2(POPULATION, survival=SPEA2Survival(normalize=True))
        method.setup(box, termination=NoTermination(), seed=self.seed)
        for _ in evaluator.iterations():
            if (offspring := method.ask()) is None or not len(offspring):
                break
            offspring = offspring[: self.evaluations - evaluator.outcome.evaluations]
            scored = evaluator.evaluate(offspring.get("X"))
            offspring.set("X", scored.positions)
            hourly = problem.by_hour(scored.positions)
            both = np.column_stack(
                [own.total(hourly).sum(axis=0) for own in (units.cost, units.emission)]
            )
            scores = StaticProblem(box, F=both, G=scored.violations[:, None])
            method.evaluator.eval(scores, offspring)
            with np.errstate(all="ignore"):  # SPEA2 divides by the range of a single point.
                method.tell(infills=offspring)
        positions, violations = method.pop.get("X", "G")
        return list(positions[violations[:, 0] <= 0]), evaluator.outcome.evaluations


def require_pymoo(name: str) -> str:
    if find_spec("pymoo") is None:
        raise missing_extra(name, "multi")
    return name
