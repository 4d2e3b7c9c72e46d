"""Cells: stretches of one unit's output with no valve point and no zone inside them."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from ceedbench.exact.program import Program
from ceedbench.model.arrays import Array, Indices, Mask
from ceedbench.model.curves import Curves

PIECES = 4


@dataclass(frozen=True, eq=False)
class Cells:
    """In order of unit and then of output. They cover all outputs still worth considering."""

    unit: Indices
    low: Array
    high: Array

    @staticmethod
    def cover(program: Program) -> "Cells":
        cells = [
            (unit, low, high)
            for unit, limits in enumerate(zip(program.lower, program.upper, strict=True))
            for start, end in program.zones.allowed(unit, *limits)
            for low, high in pairwise([start, *program.curves.valve_points(unit, start, end), end])
        ]
        unit, low, high = np.array(cells).reshape(-1, 3).T.copy()
        return Cells(unit.astype(np.intp), low, high)

    @cached_property
    def firsts(self) -> Indices:
        """Where each unit's cells begin."""
        return np.flatnonzero(np.diff(self.unit, prepend=-1))

    @property
    def ranges(self) -> tuple[Array, Array]:
        return self.low[self.firsts], np.maximum.reduceat(self.high, self.firsts)

    def keep(self, which: Mask) -> "Cells":
        return Cells(self.unit[which], self.low[which], self.high[which])

    def within(self, lower: Array, upper: Array) -> "Cells":
        low, high = np.maximum(self.low, lower[self.unit]), np.minimum(self.high, upper[self.unit])
        return Cells(self.unit, low, high).keep(low <= high)

    def split(self, which: Mask) -> "Cells":
        counts = np.where(which, PIECES, 1)
        parent = np.repeat(np.arange(len(counts)), counts)
        ends = np.cumsum(counts)
        piece = np.arange(len(parent)) - (ends - counts)[parent]
        low = self.low[parent] + (self.high - self.low)[parent] * piece / PIECES
        high = np.roll(low, -1)
        high[ends - 1] = self.high
        return Cells(self.unit[parent], low, high)

    def under(self, curves: Curves) -> Array:
        """A parabola that is nowhere above its unit's curve, for each cell.

        Its rows are start, rise and sag: at the share t of the cell it is
        start + rise·t − sag·t·(1 − t). That is the chord less the most that the curve can hang
        below it, given the greatest second derivative in the cell.
        """
        own, ends = curves.take(self.unit), np.array([self.low, self.high])
        start, end = own(ends)
        # Between valve points the ripple is concave, and least so at an end. The exponential's
        # second derivative is monotone.
        curvature = (
            2 * own.quad
            + own.exp_rate**2 * own.exponential(ends).max(axis=0)
            - own.valve_freq**2 * own.ripple(ends).min(axis=0)
        )
        return np.array([start, end - start, curvature * (self.high - self.low) ** 2 / 2])


def height(parabolas: Array, share: Array) -> Array:
    start, rise, sag = parabolas[..., 0, :], parabolas[..., 1, :], parabolas[..., 2, :]
    return start + share * (rise - sag * (1 - share))


def lowest(parabolas: Array) -> tuple[Array, Array]:
    """Each parabola's least height in its cell, and the share at which it has it."""
    start, rise, sag = parabolas
    sag = np.maximum(sag, 0)  # A concave one is least at an end, as its chord is.
    share = np.minimum(np.maximum(sag - rise, 0), 2 * sag + 1e-200) / (2 * sag + 1e-200)
    return start + share * (rise - sag * (1 - share)), share
