"""A problem's numbers as the few flat arrays that the kernels take. Each argument costs time."""

from dataclasses import astuple
from functools import reduce

import numpy as np

from ceedbench.model.arrays import Array
from ceedbench.model.balance.losses import KronLoss
from ceedbench.model.curves.base import Curves
from ceedbench.model.curves.cubic import Cubic
from ceedbench.model.curves.formula import Formula
from ceedbench.model.curves.piecewise import Piecewise
from ceedbench.model.curves.solar import SolarShortfall
from ceedbench.model.curves.wind import WindShortfall
from ceedbench.model.problem import DispatchProblem

# A curve table is a stack of terms. Each has a row for its kind, two for the outputs that it holds
# for, and its coefficients. A column is an output.
KIND, FIRST, BEYOND, COEFFICIENTS = 0, 1, 2, 3
POLYNOMIAL, RIPPLE, EXPONENTIAL, WIND, SOLAR = range(5)
TERM_ROWS = COEFFICIENTS + 7

# The rows of the unit table. Two for each zone follow, its low edge and its high one, and then one
# for each edge between fuels.
LOWER, UPPER, P_MIN, P_MAX, FALL, RISE, LARGEST_EDGE, DELIVERED, ZONES = range(9)
# The places in the vector of settings. Each hour's demand follows them.
B00, SETTLED, FEASIBLE, CAP, FIRST_FUEL_ROW, DEMANDS = range(6)


def curve_table(curves: Curves) -> Array | None:
    """None if it holds a kind of curve that has no kernel."""
    everywhere = np.full(len(curves), np.inf)
    try:
        return np.array(_terms(curves, -everywhere, everywhere)).reshape(-1, TERM_ROWS, len(curves))
    except NotImplementedError:
        return None


def _terms(curves: Curves, first: Array, beyond: Array) -> list[Array]:
    def term(kind: int, *coefficients: Array) -> Array:
        rows = np.zeros((TERM_ROWS, len(first)))
        rows[KIND], rows[FIRST], rows[BEYOND] = kind, first, beyond
        rows[COEFFICIENTS : COEFFICIENTS + len(coefficients)] = coefficients
        return rows

    terms, polynomials = [], []
    for part in curves.terms:
        if isinstance(part, Formula):
            polynomials.append(np.array([part.const, part.lin, part.quad, 0 * part.quad]))
            if part.has_valves:
                terms.append(term(RIPPLE, part.valve_amp, part.arches_per_mw, part.valve_origin))
            if part.has_exponential:
                terms.append(term(EXPONENTIAL, part.exp_amp, part.exp_rate))
        elif isinstance(part, Cubic):
            polynomials.append(np.outer([0, 0, 0, 1], part.weight))
        elif isinstance(part, WindShortfall | SolarShortfall):
            terms.append(term(WIND if isinstance(part, WindShortfall) else SOLAR, *astuple(part)))
        elif isinstance(part, Piecewise):
            edges = np.clip(np.vstack([first, part.starts, beyond]), first, beyond)
            for layer, start, end in zip(part.layers, edges, edges[1:], strict=False):
                terms += _terms(layer, start, end)
        else:
            raise NotImplementedError
    return terms + ([term(POLYNOMIAL, *reduce(np.add, polynomials))] if polynomials else [])


def repair_tables(problem: DispatchProblem) -> tuple[Array, Array, Array]:
    """The unit table, B (with no rows if there is none) and the settings."""
    units, loss, tolerances = problem.case.units, problem.case.loss, problem.tolerances
    assert isinstance(loss, KronLoss)
    first_limits = [problem.by_hour(limit)[0] for limit in problem.box]
    rows = [*first_limits, units.p_min, units.p_max, *units.ramps, units.largest_edge]
    cap = problem.objective.emission_cap
    settings = [loss.b00, tolerances.settled, tolerances.feasible, np.inf if cap is None else cap]
    return (
        np.array([*rows, loss.delivered, *units.zones.edges, *units.fuel_edges]),
        np.zeros((0, 0)) if loss.b is None else np.array(loss.b, order="C"),
        np.array([*settings, ZONES + len(units.zones.edges), *problem.demand]),
    )
