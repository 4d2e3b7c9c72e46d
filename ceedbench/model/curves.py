"""The one family of curves that cost, emission and every priced sum of them belong to."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from ceedbench.model.arrays import Array, Indices, Tiles, clip
from ceedbench.model.tolerances import ROUNDING

# sin(πu)/u on |u| ≤ 1/2 as a polynomial in u², highest power first. It is exact to double
# precision. They are arrays because numpy converts a Python number anew in each operation.
SINE = [
    np.array(coefficient)
    for coefficient in (
        *(-2.108551593475157e-05, 0.0004659419059102583, -0.007370347407939478),
        *(0.08214587558479208, -0.5992645284946618, 2.5501640398445087),
        *(-5.167712780049384, 3.14159265358979),
    )
]
FEWEST_FOR_POLYNOMIAL = 800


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
        origin, arches_per_mw, rate = self._tiles.like(outputs)
        work = outputs * outputs
        total = work.dot(self.quad) + outputs.dot(self.lin) + self._total_const
        if self.has_valves:
            np.subtract(outputs, origin, out=work)
            work *= arches_per_mw
            total += rectified_sine(work).dot(self.valve_amp)
        if self._has_exponential:
            np.multiply(outputs, rate, out=work)
            total += np.exp(work, out=work).dot(self.exp_amp)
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

    def least(self, lower: Array, upper: Array) -> Array:
        """A value that each curve is nowhere below between its limits, rounding included."""
        vertex = -self.lin / np.where(self.quad > 0, 2 * self.quad, np.inf)
        points = np.array([lower, upper, clip(vertex, lower, upper)])
        terms = np.array([self.lin * points, self.quad * points * points])
        polynomial = (terms - ROUNDING * abs(terms)).sum(axis=0).min(axis=0)
        rest = np.array([self.const, self.exponential(points[:2]).min(axis=0)])
        return polynomial + (rest - ROUNDING * abs(rest)).sum(axis=0)

    def most(self, lower: Array, upper: Array) -> Array:
        """A value that each curve is nowhere above between its limits."""
        mirrored = replace(
            self, const=-self.const, lin=-self.lin, quad=-self.quad, exp_amp=-self.exp_amp
        )
        return self.valve_amp - mirrored.least(lower, upper)

    def valve_points_around(self, outputs: Array) -> tuple[Array, Array]:
        """The valve points at or below and above each output; infinite for a smooth curve."""
        rippled = self.arches_per_mw > 0
        period = 1 / np.where(rippled, self.arches_per_mw, 1)
        below = self.valve_origin + period * np.floor((outputs - self.valve_origin) / period)
        return np.where(rippled, below, -np.inf), np.where(rippled, below + period, np.inf)

    def take(self, indices: Indices | slice) -> "Curves":
        return Curves(*(getattr(self, field.name)[indices] for field in fields(self)))

    def tilted(self, slope: Array) -> "Curves":
        return replace(self, lin=self.lin + slope)

    @staticmethod
    def parabolas(const: Array, lin: Array, quad: Array) -> "Curves":
        return Curves(const, lin, quad, *np.zeros((5, len(const))))

    @staticmethod
    def join(parts: Sequence["Curves"]) -> "Curves":
        names = [field.name for field in fields(Curves)]
        return Curves(*(np.concatenate([getattr(part, name) for part in parts]) for name in names))

    @cached_property
    def arches_per_mw(self) -> Array:
        """An arch of the ripple runs from one valve point to the next."""
        return np.where(self.valve_amp > 0, self.valve_freq / np.pi, 0.0)

    @cached_property
    def has_valves(self) -> bool:
        return bool(self.valve_amp.any())

    @cached_property
    def _has_exponential(self) -> bool:
        return bool(self.exp_amp.any())

    @cached_property
    def _tiles(self) -> Tiles:
        return Tiles(self.valve_origin, self.arches_per_mw, self.exp_rate)

    @cached_property
    def _total_const(self) -> float:
        return float(self.const.sum())


def rectified_sine(arches: Array) -> Array:
    """|sin(π·arches)|, overwriting its argument. np.sin is not vectorized, and this is faster."""
    if arches.size < FEWEST_FOR_POLYNOMIAL:
        return abs(np.sin(np.pi * arches))
    arches -= (square := np.rint(arches))
    sine = np.square(arches, out=square) * SINE[0]
    for coefficient in SINE[1:-1]:
        sine += coefficient
        sine *= square
    sine += SINE[-1]
    sine *= arches
    return np.abs(sine, out=sine)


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
