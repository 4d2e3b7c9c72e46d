"""Transmission losses by Kron's formula."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ceedbench.model.arrays import Array


@dataclass(frozen=True, eq=False)
class KronLoss:
    """PᵀBP + B0·P + B00, in MW. `b` is symmetric, or None where it would be zero."""

    b: Array | None
    b0: Array
    b00: float = 0.0

    @staticmethod
    def none(units: int) -> "KronLoss":
        return KronLoss(None, np.zeros(units))

    @property
    def is_zero(self) -> bool:
        return self.b is None and not self.b0.any() and self.b00 == 0

    def __call__(self, outputs: Array) -> Array:
        linear = outputs @ self.b0 + self.b00
        return linear if self.b is None else linear + np.vecdot(outputs @ self.b, outputs)

    def net(self, outputs: Array) -> Array:
        """What reaches the load."""
        return outputs.sum(axis=-1) - self(outputs)

    def marginal(self, outputs: Array) -> Array:
        """The loss caused by each unit's next MW."""
        return self.b0 if self.b is None else self.b0 + 2 * outputs @ self.b

    def greatest_marginal(self, lower: Array, upper: Array) -> Array:
        if self.b is None:
            return self.b0
        return self.b0 + 2 * np.maximum(self.b * lower, self.b * upper).sum(axis=1)

    @cached_property
    def delivered(self) -> Array:
        """The share of each MW that the linear term lets through."""
        return 1 - self.b0
