"""Curves that change along a unit's range: several fuels, or a piecewise-linear cost."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ceedbench.model.arrays import Array, Indices, Mask, clip
from ceedbench.model.curves.base import Curves, in_order


@dataclass(frozen=True, eq=False)
class Piecewise(Curves):
    """Layer k is every unit's k-th curve.

    Each float belongs to one layer. A jump thus lies between two neighbouring floats, and every
    cell is closed and holds its own end values.
    """

    layers: tuple[Curves, ...]
    starts: Array
    """A row for each layer after the first: its least output, or infinity if a unit lacks it."""

    jumps = True

    def __call__(self, outputs: Array) -> Array:
        with np.errstate(over="ignore", invalid="ignore"):  # A layer may, outside its stretch.
            return self._by_layer(outputs, lambda layer: layer(outputs))

    def __len__(self) -> int:
        return self.starts.shape[1]

    def curvature(self, low: Array, high: Array) -> Array:
        return self._by_layer(low, lambda layer: layer.curvature(low, high))

    @cached_property
    def breaks(self) -> Array:
        both_sides = np.vstack([np.nextafter(self.starts, -np.inf), self.starts])
        return np.where(np.isfinite(np.vstack([self.starts] * 2)), both_sides, np.nan)

    def kinks(self, lower: Array, upper: Array) -> tuple[Indices, Array]:
        within = [layer.kinks(low, high) for layer, low, high, _ in self._shares(lower, upper)]
        return in_order([super().kinks(lower, upper), *within])

    def count_kinks(self, lower: Array, upper: Array) -> Array:
        counts = [
            layer.count_kinks(low, high) for layer, low, high, _ in self._shares(lower, upper)
        ]
        return super().count_kinks(lower, upper) + np.sum(counts, axis=0)

    def kinks_around(self, outputs: Array) -> tuple[Array, Array]:
        below, above = self._by_layer(outputs, lambda layer: np.array(layer.kinks_around(outputs)))
        first, last = self.unbroken(outputs)
        return np.maximum(below, first), np.minimum(above, last)

    def unbroken(self, outputs: Array) -> tuple[Array, Array]:
        first, last = np.full_like(outputs, -np.inf), np.full_like(outputs, np.inf)
        for start in self.starts:
            first = np.where(start <= outputs, start, first)
            last = np.where(start > outputs, np.minimum(last, np.nextafter(start, -np.inf)), last)
        return first, last

    def slope(self, outputs: Array, inside: Array) -> Array:
        return self._by_layer(inside, lambda layer: layer.slope(outputs, inside))

    def least(self, lower: Array, upper: Array) -> Array:
        shares = self._shares(lower, upper)
        each = [np.where(met, layer.least(low, high), np.inf) for layer, low, high, met in shares]
        return np.min(each, axis=0)

    def most(self, lower: Array, upper: Array) -> Array:
        shares = self._shares(lower, upper)
        each = [np.where(met, layer.most(low, high), -np.inf) for layer, low, high, met in shares]
        return np.max(each, axis=0)

    def size(self, lower: Array, upper: Array) -> Array:
        shares = self._shares(lower, upper)
        each = [np.where(met, layer.size(low, high), 0) for layer, low, high, met in shares]
        return np.max(each, axis=0)

    def traits(self) -> list[Array]:
        """A layer's traits leave out its constant, so its height over the first one is added."""
        at_zero = [layer(np.zeros(len(self))) for layer in self.layers]
        heights = [height - at_zero[0] for height in at_zero[1:]]
        return [
            *self.starts,
            *heights,
            *(trait for layer in self.layers for trait in layer.traits()),
        ]

    def take(self, indices: Indices | slice) -> "Piecewise":
        layers = tuple(layer.take(indices) for layer in self.layers)
        return Piecewise(layers, self.starts[:, indices])

    def followed_by(self, others: Sequence["Piecewise"]) -> "Piecewise":
        by_layer = zip(self.layers, *(other.layers for other in others), strict=True)
        layers = tuple(first.followed_by(rest) for first, *rest in by_layer)
        return Piecewise(layers, np.hstack([part.starts for part in (self, *others)]))

    def scaled(self, factor: Array | float) -> "Piecewise":
        return Piecewise(tuple(layer.scaled(factor) for layer in self.layers), self.starts)

    def plus(self, other: Curves) -> Curves:
        """Layer by layer where the two change at the same outputs, which halves the work."""
        if not other.jumps:
            return Piecewise(tuple(layer.plus(other) for layer in self.layers), self.starts)
        if isinstance(other, Piecewise) and np.array_equal(self.starts, other.starts):
            pairs = zip(self.layers, other.layers, strict=True)
            return Piecewise(tuple(ours.plus(theirs) for ours, theirs in pairs), self.starts)
        return super().plus(other)

    def _by_layer(self, outputs: Array, of: Callable[[Curves], Array]) -> Array:
        """For each output, what the layer that holds it gives."""
        chosen = of(self.layers[0])
        for layer, start in zip(self.layers[1:], self.starts, strict=True):
            chosen = np.where(outputs >= start, of(layer), chosen)
        return chosen

    def _shares(self, lower: Array, upper: Array) -> list[tuple[Curves, Array, Array, Mask]]:
        """Each layer, its part of the range between the limits, and whether it has any."""
        firsts = [np.full(len(self), -np.inf), *self.starts]
        lasts = [*np.nextafter(self.starts, -np.inf), np.full(len(self), np.inf)]
        shares = []
        for layer, first, last in zip(self.layers, firsts, lasts, strict=True):
            met = (first <= upper) & (lower <= last)
            low = np.where(met, np.maximum(first, lower), clip(np.zeros(len(self)), lower, upper))
            shares.append((layer, low, np.where(met, np.minimum(last, upper), low), met))
        return shares
