"""The loops that numba compiles: `repair.py` and the curves again, a point at a time.

They are in one file because numba's cache notices a change only in a function's own file. The
layout of their arguments is in `tables.py`.
"""

import math
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numba import types
from numba.extending import intrinsic

from ceedbench.model.arrays import Array
from ceedbench.model.curves import sine
from ceedbench.model.engines import tables as layout
from ceedbench.model.engines.base import Scored
from ceedbench.model.tolerances import ROUNDING

# Sums may be reordered, so that they are vectorized. Infinity and NaN keep their meaning.
OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"reassoc", "contract", "nsz"}}
POINTS = types.Array(types.float64, 2, "C", readonly=True)
VECTOR, MATRIX, STACK = (types.Array(types.float64, rank, "C") for rank in (1, 2, 3))
SINE = sine.COEFFICIENTS
TAYLOR = tuple(1 / math.factorial(power) for power in range(12, -1, -1))
"""Of exp(r), which they give to double precision for |r| ≤ ln(2)/2."""
LN2 = math.log(2)

inlined = numba.njit(inline="always", **OPTIONS)
helper = numba.njit(**OPTIONS)


def compiled(*arguments: Any) -> Callable[[Any], Any]:
    """On import, or from the cache: beside this file, or else in the user's cache folder."""

    def compile_now(function: Any) -> Any:
        try:
            return numba.njit([arguments], cache=True, **OPTIONS)(function)
        except (RuntimeError, OSError):  # Neither can be written to.
            return numba.njit([arguments], **OPTIONS)(function)

    return compile_now


@intrinsic
def _from_bits(_context: Any, _bits: Any) -> Any:
    def build(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], context.get_value_type(types.float64))

    return types.float64(types.int64), build


@inlined
def _exp(x: float) -> float:
    """Unlike the C library's, it is vectorized: 2^k·exp(r), with the power of two made of bits."""
    bounded = min(max(x, -700.0), 710.0)
    doublings = np.rint(bounded * (1 / LN2))
    rest, series = bounded - doublings * LN2, 0.0
    for coefficient in TAYLOR:
        series = series * rest + coefficient
    return 2 * series * _from_bits((np.int64(np.int32(doublings)) + 1022) << 52)


@inlined
def _rectified_sine(arches: float) -> float:
    rest, series = arches - np.rint(arches), 0.0
    for coefficient in SINE:
        series = series * (rest * rest) + coefficient
    return abs(series * rest)


@helper
def _lower_gamma(shape: float, x: float) -> float:
    """The lower incomplete gamma function for a shape of at most 1, by its series."""
    if x > 40:
        return math.gamma(shape)
    term = total = 1 / shape
    count = 1
    while term > 1e-17 * total:
        term *= x / (shape + count)
        total, count = total + term, count + 1
    return total * x**shape * math.exp(-x)


@helper
def _wind_shortfall(plant: Array, output: float) -> float:
    _, rated, scale, shape, v_in, v_rated, v_out = plant
    within, mw_per_speed = min(max(output, 0.0), rated), rated / (v_rated - v_in)
    area = _lower_gamma(1 / shape, ((v_in + within / mw_per_speed) / scale) ** shape)
    area -= _lower_gamma(1 / shape, (v_in / scale) ** shape)
    stormy = math.exp(-((v_out / scale) ** shape))
    return max(output, 0.0) - mw_per_speed * scale / shape * area + within * stormy


@helper
def _normal(z: float) -> float:
    return math.erfc(-z / math.sqrt(2)) / 2


@helper
def _solar_shortfall(plant: Array, output: float) -> float:
    _, rated, mu, sigma, g_std, g_knee, _ = plant
    if output <= 0:
        return 0.0
    needed, knee = output * g_std / rated, (math.log(g_knee) - mu) / sigma
    z = (math.log(max(needed, math.sqrt(needed * g_knee))) - mu) / sigma
    dim = math.exp(2 * mu + 2 * sigma**2) / g_knee * _normal(min(z, knee) - 2 * sigma)
    bright = _normal(max(z, knee) - sigma) - _normal(knee - sigma)
    return output * _normal(z) - rated / g_std * (dim + math.exp(mu + sigma**2 / 2) * bright)


@helper
def _add_totals(positions: Array, table: Array, totals: Array) -> None:
    count = positions.shape[1]
    for place in range(len(table)):
        term = table[place]  # Iterating would forget that it is contiguous.
        kind, first, beyond = term[layout.KIND, 0], term[layout.FIRST], term[layout.BEYOND]
        a, b, c = (
            term[layout.COEFFICIENTS],
            term[layout.COEFFICIENTS + 1],
            term[layout.COEFFICIENTS + 2],
        )
        d = term[layout.COEFFICIENTS + 3]
        for row in range(len(positions)):
            total = 0.0
            if kind == layout.POLYNOMIAL:
                for i in range(count):
                    p = positions[row, i]
                    value = a[i] + p * (b[i] + p * (c[i] + p * d[i]))
                    total += value if (first[i] <= p) & (p < beyond[i]) else 0.0
            elif kind == layout.RIPPLE:
                for i in range(count):
                    p = positions[row, i]
                    value = a[i] * _rectified_sine((p - c[i]) * b[i])
                    total += value if (first[i] <= p) & (p < beyond[i]) else 0.0
            elif kind == layout.EXPONENTIAL:
                for i in range(count):
                    p = positions[row, i]
                    value = a[i] * _exp(b[i] * p)
                    total += value if (first[i] <= p) & (p < beyond[i]) else 0.0
            else:
                for i in range(count):
                    p, plant = positions[row, i], term[layout.COEFFICIENTS :, i]
                    if a[i] != 0 and first[i] <= p < beyond[i] and kind == layout.WIND:
                        total += a[i] * _wind_shortfall(plant, p)
                    elif a[i] != 0 and first[i] <= p < beyond[i]:
                        total += a[i] * _solar_shortfall(plant, p)
            totals[row] += total


@inlined
def _rebalance(
    outputs: Array, work: Array, units: Array, b: Array, settings: Array, demand: float
) -> float:
    """`KronBalance._step`, in place. `work` holds the limits, and has a row for the direction."""
    count, short = len(outputs), settings[layout.B00] + demand
    for i in range(count):
        short -= outputs[i] * units[layout.DELIVERED, i]
    for i in range(len(b)):
        coupled = 0.0
        for j in range(count):
            coupled += b[i, j] * outputs[j]
        work[3, i] = coupled
        short += coupled * outputs[i]
    if abs(short) <= settings[layout.SETTLED]:
        return 0.0
    side, gain, bend = int(short > 0), 0.0, 0.0
    for i in range(count):
        work[2, i] = work[side, i] - outputs[i]
        gain += work[2, i] * units[layout.DELIVERED, i]
    for i in range(len(b)):
        coupled = 0.0
        for j in range(count):
            coupled += b[i, j] * work[2, j]
        gain -= 2 * work[3, i] * work[2, i]
        bend += coupled * work[2, i]
    step, unmet = short / gain, 0.0
    if len(b):
        half_sum = (gain + math.copysign(np.sqrt(gain * gain - 4 * bend * short), gain)) / 2
        step = short / half_sum if short * gain > 0 else half_sum / bend
    if not 0 <= step <= 1:
        step, unmet = 1.0, abs(short - gain + bend)
    for i in range(count):
        outputs[i] = min(max(outputs[i] + step * work[2, i], work[0, i]), work[1, i])
    return 0.0 if unmet <= settings[layout.FEASIBLE] else unmet


@helper
def _leave_zones(outputs: Array, limits: Array, units: Array, fuel_row: int) -> None:
    """`Zones.leave` and then `Zones.around`, in place."""
    for i in range(len(outputs)):
        for zone in range(layout.ZONES, fuel_row, 2):
            low, high, p = units[zone, i], units[zone + 1, i], outputs[i]
            if low < p < high:
                downward = low >= limits[0, i] and (p - low <= high - p or high > limits[1, i])
                outputs[i] = low if downward else high
        for zone in range(layout.ZONES, fuel_row, 2):
            if units[zone + 1, i] <= outputs[i]:
                limits[0, i] = max(limits[0, i], units[zone + 1, i])
            if units[zone, i] >= outputs[i]:
                limits[1, i] = min(limits[1, i], units[zone, i])


@inlined
def _window(previous: Array, limits: Array, units: Array, fuel_row: int) -> None:
    """`Units.window`, into `limits`."""
    for i in range(len(previous)):
        lower, upper = previous[i] - units[layout.FALL, i], previous[i] + units[layout.RISE, i]
        margin = ROUNDING * (abs(previous[i]) + units[layout.LARGEST_EDGE, i])
        for zone in range(layout.ZONES, fuel_row, 2):
            low, high = units[zone, i], units[zone + 1, i]
            lower = low if low < lower <= low + margin else lower
            upper = high if high - margin <= upper < high else upper
        for row in range(fuel_row, len(units)):
            lower = units[row, i] if abs(lower - units[row, i]) <= margin else lower
            upper = units[row, i] if abs(upper - units[row, i]) <= margin else upper
        limits[0, i], limits[1, i] = (
            max(units[layout.P_MIN, i], lower),
            min(units[layout.P_MAX, i], upper),
        )


@compiled(POINTS, STACK)
def totals(positions: Array, curves: Array) -> Array:
    values = np.zeros(len(positions))
    _add_totals(positions, curves, values)
    return values


@compiled(POINTS, MATRIX, MATRIX, VECTOR, STACK, STACK)
def repaired_and_scored(
    points: Array, units: Array, b: Array, settings: Array, curves: Array, emission: Array
) -> Scored:
    count, hours = units.shape[1], len(settings) - layout.DEMANDS
    fuel_row = int(settings[layout.FIRST_FUEL_ROW])
    positions, work = np.empty(points.shape), np.empty((4, count))
    values, violations = np.zeros(len(points)), np.zeros(len(points))
    for row in range(len(points)):
        finite = 0
        for i in range(points.shape[1]):
            finite += abs(points[row, i]) < np.inf
        is_broken = finite < points.shape[1]
        values[row] = np.inf if is_broken else 0.0
        for i in range(count):
            work[0, i], work[1, i] = units[layout.LOWER, i], units[layout.UPPER, i]
        for hour in range(hours):
            outputs, demand = (
                positions[row, hour * count : (hour + 1) * count],
                settings[layout.DEMANDS + hour],
            )
            wanted = points[row, hour * count : (hour + 1) * count]
            for i in range(count):
                outputs[i] = min(max(-np.inf if is_broken else wanted[i], work[0, i]), work[1, i])
            unmet = _rebalance(outputs, work, units, b, settings, demand)
            if fuel_row > layout.ZONES:
                _leave_zones(outputs, work, units, fuel_row)
                unmet = _rebalance(outputs, work, units, b, settings, demand)
            violations[row] += unmet
            if hour + 1 < hours:
                _window(outputs, work, units, fuel_row)
    _add_totals(positions, curves, values)
    if settings[layout.CAP] < np.inf:
        emitted = np.zeros(len(points))
        _add_totals(positions, emission, emitted)
        violations += np.maximum(emitted - settings[layout.CAP], 0.0)
    best = 0
    for row in range(len(points)):
        if not abs(values[row] + violations[row]) < np.inf:
            values[row] = violations[row] = np.inf
        if (violations[row], values[row]) < (violations[best], values[best]):
            best = row
    return positions, values, violations, best
