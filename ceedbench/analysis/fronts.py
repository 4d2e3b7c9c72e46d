"""Measures of a cost and emission front. Its points are rows of (cost, emission)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ceedbench.model.arrays import Array

REFERENCE_POINT = 1.1


class Scale(NamedTuple):
    """Maps the box between the two optima to the unit square."""

    ideal: Array
    nadir: Array

    @staticmethod
    def of(front: Array) -> "Scale":
        return Scale(front.min(axis=0), front.max(axis=0))

    def __call__(self, points: Array) -> Array:
        return (points - self.ideal) / (self.nadir - self.ideal)


def hypervolume(points: Array, reference: Array) -> float:
    import moocore

    scaled = Scale.of(reference)(points)
    return float(moocore.hypervolume(scaled, ref=[REFERENCE_POINT, REFERENCE_POINT]))


def igd_plus(points: Array, reference: Array) -> float:
    import moocore

    scale = Scale.of(reference)
    return float(moocore.igd_plus(scale(points), ref=scale(reference)))


def memberships(front: Array) -> Array:
    """Each point's fuzzy membership, normalized to sum to 1. The best compromise has the most."""
    if len(front) == 1:
        return np.ones(1)
    satisfaction = (1 - Scale.of(front)(front)).sum(axis=1)
    return satisfaction / satisfaction.sum()


def abatement_costs(front: Array) -> Sequence[float | None]:
    """What each unit of emission saved costs, coming from the point before."""
    dearer, dirtier = np.diff(front, axis=0).T
    return [None, *(dearer / -dirtier).tolist()]
