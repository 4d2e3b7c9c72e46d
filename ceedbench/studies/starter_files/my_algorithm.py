"""An algorithm to start from. Once this file is edited, its trials run again."""

from numpy.random import Generator

from ceedbench import Evaluator


def search(
    evaluator: Evaluator, rng: Generator, *, population: int = 30, step: float = 0.2
) -> None:
    """Each candidate tries a point near the best one, by steps that shrink over the run."""
    span = evaluator.upper - evaluator.lower
    # The evaluator repairs each row into a feasible dispatch, scores it and counts it.
    current = evaluator.evaluate(evaluator.sample(rng, population))
    for _ in evaluator.iterations():  # It ends when the budget is spent.
        size = step * (1 - evaluator.progress) ** 2
        moved = current.best + size * span * rng.standard_normal(current.positions.shape)
        current = current.keep_better(evaluator.evaluate(moved))
