"""The one family of curves that cost, emission and every priced sum of them belong to."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from ceedbench.model.arrays import Array, Indices


@dataclass(frozen=True, eq=False)
class Curves:
    """One curve per output P:

    const + lin·P + quad·P² + valve_amp·|sin(valve_freq·(P − valve_origin))|
    + exp_amp·exp(exp_rate·P), with valve_amp and valve_freq not negative.
    """

    const: Array
    lin: Array
    quad: Array
    valve_amp: Array
    valve_freq: Array
    valve_origin: Array
    exp_amp: Array
    exp_rate: Array

    def __call__(self, outputs: Array) -> Array:
        """Each curve's value, in the shape of `outputs`."""
        polynomial = self.const + outputs * (self.lin + self.quad * outputs)
        return polynomial + self.ripple(outputs) + self.exponential(outputs)

    def total(self, outputs: Array) -> Array:
        """The sum over the last axis. This is the evaluator's inner loop."""
        work = outputs * outputs
        total = work @ self.quad + outputs @ self.lin + self._total_const
        if self.has_valves:
            np.subtract(outputs, self.valve_origin, out=work)
            work *= self.valve_freq
            total += np.abs(np.sin(work, out=work), out=work) @ self.valve_amp
        if self._has_exponential:
            np.multiply(outputs, self.exp_rate, out=work)
            total += np.exp(work, out=work) @ self.exp_amp
        return total

    def ripple(self, outputs: Array) -> Array:
        return self.valve_amp * abs(np.sin(self.valve_freq * (outputs - self.valve_origin)))

    def exponential(self, outputs: Array) -> Array:
        return self.exp_amp * np.exp(self.exp_rate * outputs)

    def slope(self, outputs: Array, inside: Array) -> Array:
        """The derivative, on the stretch between valve points that holds `inside`."""
        sign = np.sign(np.sin(self.valve_freq * (inside - self.valve_origin)))
        wave = np.cos(self.valve_freq * (outputs - self.valve_origin))
        smooth = self.lin + 2 * self.quad * outputs + self.exp_rate * self.exponential(outputs)
        return smooth + sign * self.valve_amp * self.valve_freq * wave

    def valve_points(self, index: int, lower: float, upper: float) -> Array:
        """The kinks of one curve that lie strictly between two outputs."""
        if self.valve_amp[index] == 0 or self.valve_freq[index] == 0:
            return np.empty(0)
        origin, period = self.valve_origin[index], np.pi / self.valve_freq[index]
        steps = np.arange(np.floor((lower - origin) / period), (upper - origin) / period + 1)
        points = origin + period * steps
        return points[(lower < points) & (points < upper)]

    def take(self, indices: Indices | slice) -> "Curves":
        return Curves(*(getattr(self, field.name)[indices] for field in fields(self)))

    def tilted(self, slope: Array) -> "Curves":
        return replace(self, lin=self.lin + slope)

    @staticmethod
    def join(parts: Sequence["Curves"]) -> "Curves":
        names = [field.name for field in fields(Curves)]
        return Curves(*(np.concatenate([getattr(part, name) for part in parts]) for name in names))

    @cached_property
    def has_valves(self) -> bool:
        return bool(self.valve_amp.any())

    @cached_property
    def _has_exponential(self) -> bool:
        return bool(self.exp_amp.any())

    @cached_property
    def _total_const(self) -> float:
        return float(self.const.sum())


def blend(cost: Curves, weight: float, emission: Curves, price: Array | float) -> Curves:
    """weight·cost + price·emission. Only cost has valve points, only emission an exponential."""
    return replace(
        cost,
        const=weight * cost.const + price * emission.const,
        lin=weight * cost.lin + price * emission.lin,
        quad=weight * cost.quad + price * emission.quad,
        valve_amp=weight * cost.valve_amp,
        exp_amp=price * emission.exp_amp,
        exp_rate=emission.exp_rate,
    )
