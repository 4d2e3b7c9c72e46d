"""The front that an algorithm finds in one seeded trial."""

from dataclasses import dataclass

import numpy as np

from ceedbench.analysis.fronts import Scale
from ceedbench.experiment.front_store import FrontTrial
from ceedbench.experiment.snapshot import unpack
from ceedbench.experiment.trial import Clock, caught, isolated, own_traceback, search_with
from ceedbench.model.evaluator import Budget, Evaluator
from ceedbench.model.problem import DispatchProblem
from ceedbench.plugins.examine import Method
from ceedbench.studies.front.reference import weighted
from ceedbench.workers.signals import abandon
from ceedbench.workers.tasks import Failure

MOST_POINTS = 100
"""Of a front that is taken from an evaluator's archive."""


@dataclass(frozen=True)
class FrontTask:
    setting: str
    problem: str
    method: Method
    scale: Scale
    weights: int
    evaluations: int
    seed: int

    def __call__(self) -> FrontTrial | Failure:
        try:
            with isolated(self.seed):
                return self._sweep()
        except (Exception, SystemExit) as error:
            return Failure(own_traceback(error))

    def _sweep(self) -> FrontTrial:
        """The best point at each weight, on a share of the budget each."""
        rng, positions, spent = np.random.default_rng(self.seed), [], 0
        for index, weight in enumerate(np.linspace(1, 0, self.weights).tolist()):
            evaluator = self._search(weight, (self.evaluations + index) // self.weights or 1, rng)
            if evaluator.archive.is_used:
                return self._all_at_once()
            outcome = evaluator.outcome
            spent += outcome.evaluations
            if outcome.position is not None and not outcome.violation:
                positions.append(outcome.position.tolist())
        return FrontTrial(setting=self.setting, seed=self.seed, evaluations=spent, points=positions)

    def _all_at_once(self) -> FrontTrial:
        """It asks for both objectives, so it starts again, with the whole budget."""
        evaluator = self._search(0.5, self.evaluations, np.random.default_rng(self.seed))
        return FrontTrial(
            setting=self.setting,
            seed=self.seed,
            evaluations=evaluator.outcome.evaluations,
            points=[position.tolist() for position in evaluator.archive.positions(MOST_POINTS)],
        )

    def _search(self, weight: float, evaluations: int, rng: np.random.Generator) -> Evaluator:
        problem = unpack(self.problem)
        assert isinstance(problem, DispatchProblem)
        blended = weighted(problem, self.scale, weight)
        evaluator = Evaluator(blended, Budget(evaluations), lambda ending: abandon(caught(ending)))
        search_with(self.method.algorithm, self.method.arguments, evaluator, rng, Clock())
        return evaluator
