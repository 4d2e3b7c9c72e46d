"""Cheng and Prayogo 2014, in its standard form; the credit is second-hand.

Choices:
- Each phase moves all organisms at once, so an iteration costs four evaluations an organism.
- Partners are neighbours on a ring that is shuffled for each phase, so that no two moves aim at
  the same organism.
- A parasite redraws a random number of its coordinates, from one to all.
- A move is kept only if it is better, at its repaired position.
"""

from typing import Annotated

import numpy as np
from annotated_types import Ge
from numpy.random import Generator

from ceedbench.algorithms.parameters import Count, Doc
from ceedbench.model.evaluator import Evaluator
from ceedbench.model.population import Population

REVISION = 1


def search(
    evaluator: Evaluator,
    rng: Generator,
    *,
    population: Annotated[Count, Ge(2), Doc("eco_size", "number of organisms")] = 50,
) -> None:
    """Symbiotic organisms search: both of a pair gain, or one does, or one displaces another."""
    organisms = evaluator.evaluate(evaluator.sample(rng, population))
    for _ in evaluator.iterations():
        for phase in (mutualism, commensalism, parasitism):
            organisms = phase(evaluator, rng, organisms[rng.permutation(population)])


def mutualism(evaluator: Evaluator, rng: Generator, ring: Population) -> Population:
    """Each organism moves with the one before it on the ring, and with the one after it."""
    here, best = ring.positions, ring.best
    for side in (1, -1):
        mutual = (here + np.roll(here, side, axis=0)) / 2
        benefit = rng.integers(1, 3, (len(ring), 1))
        moved = here + rng.random(here.shape) * (best - benefit * mutual)
        ring = ring.keep_better(evaluator.evaluate(moved))
    return ring


def commensalism(evaluator: Evaluator, rng: Generator, ring: Population) -> Population:
    here = ring.positions
    moved = here + (2 * rng.random(here.shape) - 1) * (ring.best - np.roll(here, 1, axis=0))
    return ring.keep_better(evaluator.evaluate(moved))


def parasitism(evaluator: Evaluator, rng: Generator, ring: Population) -> Population:
    draws = rng.random(ring.positions.shape)
    redrawn = draws <= draws[:, :1]  # The first's rank among them is uniform.
    redrawn = rng.permuted(redrawn, axis=1)
    parents = np.roll(ring.positions, 1, axis=0)
    parasites = np.where(redrawn, evaluator.sample(rng, len(ring)), parents)
    return ring.keep_better(evaluator.evaluate(parasites))
