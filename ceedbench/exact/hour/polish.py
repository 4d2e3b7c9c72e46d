"""The last digits of one hour's local optimum, by SLSQP."""

import warnings

import numpy as np

from ceedbench.exact.program import Program
from ceedbench.model.arrays import Array, clip
from ceedbench.model.curves.base import Curves

MOST_UNITS_POLISHED = 200
"""SLSQP's steps are dense. On larger systems the branch and bound alone closes in."""


def polish(program: Program, start: Array) -> Array:
    """A balanced point near a local optimum, with no unit crossing a valve point or a zone."""
    from scipy.optimize import Bounds, minimize  # Slow to import, and lossless cases never need it.

    lower, upper = program.zones.around(start, program.lower, program.upper)
    below, above = program.curves.kinks_around(start)
    lower, upper = np.maximum(lower, below), np.minimum(upper, above)
    span, middle = upper - lower, (lower + upper) / 2
    free = span > program.tolerances.point
    if not 0 < free.sum() <= MOST_UNITS_POLISHED:
        return start

    def outputs(shares: Array) -> Array:
        point = start.copy()
        point[free] = lower[free] + shares * span[free]
        return point

    def scaled(curves: Curves, offset: float, sign: int = 1) -> dict[str, object]:
        scale = sign * (abs(curves.slope(middle, middle) * span).mean() + 1e-30)
        return {
            "fun": lambda shares: (curves.total(outputs(shares)) - offset) / scale,
            "jac": lambda shares: (curves.slope(outputs(shares), middle) * span)[free] / scale,
        }

    loss, typical = program.loss, span.mean()
    balance = {
        "fun": lambda shares: (loss.net(outputs(shares)) - program.demand) / typical,
        "jac": lambda shares: ((1 - loss.marginal(outputs(shares))) * span)[free] / typical,
    }
    constraints: list[dict[str, object]] = [{"type": "eq", **balance}]
    if program.cap:
        constraints.append({"type": "ineq", **scaled(*program.cap, sign=-1)})
    with warnings.catch_warnings(action="ignore"):  # It reports each step that it clips.
        result = minimize(
            x0=clip((start - lower)[free] / span[free], 0, 1),
            method="SLSQP",
            bounds=Bounds(0, 1),
            constraints=constraints,
            options={"ftol": 1e-11, "maxiter": 100},
            **scaled(program.curves, float(program.curves.total(start))),
        )
    shares = clip(np.nan_to_num(result.x), 0, 1)
    return outputs(np.where(abs(shares - 0.5) > 0.5 - 1e-13, shares.round(), shares))
