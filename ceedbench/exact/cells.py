"""Cells: stretches of one unit's output with no valve point and no zone inside them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ceedbench.exact.program import Program
from ceedbench.model.arrays import Array, Indices, Mask, clip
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
        zones, lower, upper = program.zones, program.lower, program.upper
        whole = Cells(np.arange(len(lower)), lower, upper)
        if zones:
            stretches = [
                (unit, *own)
                for unit in range(len(lower))
                for own in zones.allowed(unit, lower[unit], upper[unit])
            ]
            unit, low, high = np.array(stretches).T
            whole = Cells(unit.astype(np.intp), low, high)

        own = program.curves.take(whole.unit)
        first = np.floor((whole.low - own.valve_origin) * own.arches_per_mw)
        arches = np.ceil((whole.high - own.valve_origin) * own.arches_per_mw) - first
        parent, piece = _pieces(np.maximum(arches, 1).astype(np.intp))
        density = np.where(piece > 0, own.arches_per_mw[parent], 1)
        kinks = own.valve_origin[parent] + (first[parent] + piece) / density
        return whole._cut(parent, piece, kinks)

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
        parent, piece = _pieces(np.where(which, PIECES, 1))
        starts = self.low[parent] + (self.high - self.low)[parent] * piece / PIECES
        return self._cut(parent, piece, starts)

    def _cut(self, parent: Indices, piece: Indices, starts: Array) -> "Cells":
        """Pieces that cover their parents exactly, whatever the rounding of `starts`."""
        low, high = self.low[parent], self.high[parent]
        starts = np.where(piece == 0, low, clip(starts, low, high))
        is_last = np.roll(piece, -1) == 0
        return Cells(self.unit[parent], starts, np.where(is_last, high, np.roll(starts, -1)))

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


def _pieces(counts: Indices) -> tuple[Indices, Indices]:
    """For so many pieces of each cell: each piece's cell, and its place within that."""
    parent = np.repeat(np.arange(len(counts)), counts)
    return parent, np.arange(len(parent)) - (np.cumsum(counts) - counts)[parent]


def height(parabolas: Array, share: Array) -> Array:
    start, rise, sag = parabolas[..., 0, :], parabolas[..., 1, :], parabolas[..., 2, :]
    return start + share * (rise - sag * (1 - share))


def lowest(parabolas: Array) -> tuple[Array, Array]:
    """Each parabola's least height in its cell, and the share at which it has it."""
    start, rise, sag = parabolas
    sag = np.maximum(sag, 0)  # A concave one is least at an end, as its chord is.
    share = np.minimum(np.maximum(sag - rise, 0), 2 * sag + 1e-200) / (2 * sag + 1e-200)
    return start + share * (rise - sag * (1 - share)), share
