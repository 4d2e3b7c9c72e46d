"""From a case and a user's choices to a problem that is known to make sense."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ceedbench.errors import InputError, located, warn
from ceedbench.model.case import Case, FunctionCase
from ceedbench.model.losses import KronLoss
from ceedbench.model.objective import Objective
from ceedbench.model.problem import DispatchProblem, FunctionProblem, Problem
from ceedbench.model.repair import TOLERANCE

SUSPECT_LOSS_SHARE = 0.2


def pose(
    case: Case | FunctionCase, demand: float | None = None, objective: Mapping[str, Any] = {}
) -> Problem:
    """`objective` holds the keys that the user gave; the others take their defaults."""
    if isinstance(case, Case):
        return pose_dispatch(case, demand, objective)
    if demand is not None or objective:
        raise InputError(f"{case.name} is a test function. Give it no demand and no objective.")
    return FunctionProblem(case)


def pose_dispatch(
    case: Case, demand: float | None = None, objective: Mapping[str, Any] = {}
) -> DispatchProblem:
    with located(case.name):
        problem = DispatchProblem(case, _demand(case, demand), _objective(case, objective))
        _check_demand(problem)
        _check_prices(problem)
    return problem


def power_system(case: Case | FunctionCase, job: str) -> Case:
    if isinstance(case, FunctionCase):
        raise InputError(
            f"{case.name} is a test function, with the declared optimum {case.optimum:g}. "
            f"{job} needs a power system."
        )
    return case


def _demand(case: Case, demand: float | None) -> tuple[float, ...]:
    if demand is None:
        if not case.demand:
            raise InputError(
                "it has no demand. Set demand (MW) in case.yaml or the config, or pass --demand."
            )
        return case.demand
    if len(case.demand) > 1:
        raise InputError("its demand is hourly, and one demand cannot replace it. Edit the case.")
    if not 0 < demand < np.inf:
        raise InputError(f"the demand is {demand:g}. Give a positive number of MW.")
    return (float(demand),)


def _objective(case: Case, given: Mapping[str, Any]) -> Objective:
    pricing = [key for key in ("penalty", "ratio", "weight") if key in given]
    kind = given.get("kind", "combined" if case.units.has_emission or pricing else "cost")
    if kind != "cost" and not case.units.has_emission:
        raise InputError(f"it has no emission data, so no {kind} objective. Use objective cost.")
    if kind != "combined":
        if pricing:
            raise InputError(
                f"{pricing[0]} belongs to the combined objective, not to {kind}. Remove it."
            )
        return Objective(kind)
    penalty = given.get("penalty", "per-unit")
    weight = float(given["weight"]) if "weight" in given else None
    if isinstance(penalty, str):
        return Objective(kind, penalty, given.get("ratio", "max-max"), weight)  # type: ignore[arg-type]
    return Objective(kind, float(penalty), None, weight)


def _check_demand(problem: DispatchProblem) -> None:
    case, (lower, upper) = problem.case, map(problem.by_hour, problem.box)
    loss = case.loss if isinstance(case.loss, KronLoss) else KronLoss.none(len(case.units))
    least, most = loss.net(lower), loss.net(upper)
    hint = "Is a factor such as 10⁻⁴ missing from the loss data, or is it per unit (base_mva)?"
    for hour, demand in enumerate(problem.demand):
        # A network's losses are not known in advance, and could absorb a little more.
        floor = least[hour] if loss is case.loss else least[hour] / (1 + SUSPECT_LOSS_SHARE)
        if not floor - TOLERANCE <= demand <= most[hour] + TOLERANCE:
            when = f" in hour {hour + 1}" if problem.hours > 1 else ""
            heavy = loss(upper[hour]) > SUSPECT_LOSS_SHARE * upper[hour].sum()
            raise InputError(
                f"the units cannot meet a demand of {demand:.10g} MW{when}. They deliver from "
                f"{least[hour]:.3f} to {most[hour]:.3f} MW "
                f"{'after' if loss is case.loss else 'before'} losses. "
                + (hint if heavy else "Choose a demand in that range.")
            )

    if loss is case.loss and not loss.is_zero:
        middle = problem.repair(((lower + upper) / 2).reshape(1, -1))[0]
        share = float(problem.assess(middle)[0].sum()) / sum(problem.demand)
        if share > SUSPECT_LOSS_SHARE:
            warn(f"{case.name}: losses are {share:.0%} of demand at a typical dispatch. {hint}")
        if loss.greatest_marginal(lower.min(axis=0), upper.max(axis=0)).max() > 1:
            warn(
                f"{case.name}: a marginal loss passes 1 within the limits, so raising a unit can "
                "lower the power delivered."
            )
    fall, rise = (np.minimum(ramp, case.units.p_max).sum() for ramp in case.units.ramps)
    for hour, change in enumerate(np.diff(problem.demand), start=2):
        if not -fall <= change <= rise:
            warn(
                f"{case.name}: demand changes by {change:+g} MW into hour {hour}, more than the "
                "ramp limits add up to. Expect infeasible trials."
            )


def _check_prices(problem: DispatchProblem) -> None:
    if problem.objective.kind != "combined":
        return
    units = problem.case.units
    factors = problem.objective.factors(units, problem.demand[0])
    with np.errstate(all="ignore"):
        if not all(np.isfinite(problem.values(limit)) for limit in problem.box):
            raise InputError("the priced emission overflows. Give a smaller penalty.")
    if negative := [units.names[unit] for unit in np.flatnonzero(factors < 0)]:
        whose = "every unit" if len(negative) == len(units) else f"unit {', '.join(negative[:12])}"
        warn(
            f"{problem.case.name}: the penalty factor is negative for {whose}, from a curve that "
            "is negative at its limit. It is kept, as in the literature."
        )
