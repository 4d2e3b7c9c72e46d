"""From a case and a user's choices to a problem that is known to make sense."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ceedbench.errors import InputError, located, warn
from ceedbench.model.arrays import Array
from ceedbench.model.balance.losses import KronLoss
from ceedbench.model.balance.narrowing import demand_ceilings
from ceedbench.model.case import Case, FunctionCase
from ceedbench.model.objective import Objective
from ceedbench.model.penalized import dispatch_problem
from ceedbench.model.problem import DispatchProblem, FunctionProblem, Problem

SUSPECT_LOSS_SHARE = 0.2
LOSS_HINT = "Is a factor such as 10⁻⁴ missing from the loss data, or is it per unit (base_mva)?"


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
        problem = dispatch_problem(case, _demand(case, demand), _objective(case, objective))
        _refuse_out_of_reach(problem.strict)
        _warn_of_doubts(problem.strict)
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
    cap = float(given["emission_cap"]) if "emission_cap" in given else None
    # A cap takes the place of a price, unless both are asked for.
    is_priced = pricing or (case.units.has_emission and cap is None and not case.penalties)
    kind = given.get("kind", "combined" if is_priced else "cost")
    if case.penalties and (kind != "cost" or cap is not None):
        raise InputError("it is scored by its cost and its penalties. Give no other objective.")
    if cap is not None and not case.units.has_emission:
        raise InputError("it has no emission data, so nothing to cap. Remove the emission cap.")
    if kind != "cost" and not case.units.has_emission:
        raise InputError(f"it has no emission data, so no {kind} objective. Use objective cost.")
    if kind != "combined":
        if pricing:
            raise InputError(
                f"{pricing[0]} belongs to the combined objective, not to {kind}. Remove it."
            )
        return Objective(kind, emission_cap=cap)
    penalty = given.get("penalty", "per-unit")
    weight = float(given["weight"]) if "weight" in given else None
    if isinstance(penalty, str):
        return Objective(kind, penalty, given.get("ratio", "max-max"), weight, cap)  # type: ignore[arg-type]
    return Objective(kind, float(penalty), None, weight, cap)


@np.errstate(all="ignore")
def _refuse_out_of_reach(problem: DispatchProblem) -> None:
    """Only what is proven here is refused. The solver settles the demands that are left."""
    loss, margin = problem.case.loss, problem.tolerances.feasible
    limits = np.array(problem.case.units.reach(problem.hours))
    nets = loss.net(limits).T.tolist() if isinstance(loss, KronLoss) else []
    reach = zip(problem.demand, *limits, strict=True)
    for hour, (demand, lower, upper) in enumerate(reach, start=1):
        advice = "Choose a demand in that range."
        if not isinstance(loss, KronLoss):
            least, most = -np.inf, upper.sum() if loss.is_passive else np.inf
            span = f"from {lower.sum():.7g} to {upper.sum():.7g} MW before losses"
        elif loss.rises_throughout(lower, upper):
            least, most = nets[hour - 1]
            span = f"from {least:.7g} to {most:.7g} MW after losses"
        else:
            least, most = _outer_range(loss, demand, lower, upper)
            span = f"at most {most:.10g}" if demand > most else f"at least {least:.10g}"
            span, advice = f"{span} MW after losses", LOSS_HINT
        if not least - margin <= demand <= most + margin:
            when = f" in hour {hour}" if problem.hours > 1 else ""
            raise InputError(
                f"the units cannot meet a demand of {demand:.10g} MW{when}. They deliver {span}. "
                + advice
            )


@np.errstate(all="ignore")
def _outer_range(loss: KronLoss, demand: float, lower: Array, upper: Array) -> tuple[float, float]:
    """Two values that net output stays between, when it can peak inside the limits."""
    (near,) = loss.approach(demand, np.clip(0, lower, upper)[None], lower, upper)
    enough, not_more = (
        limit - float(curves.least(lower, upper).sum())
        for curves, limit in demand_ceilings(loss, demand, 0.0, near)
    )
    return demand - not_more, demand + enough


def _warn_of_doubts(problem: DispatchProblem) -> None:
    case, loss, (lower, upper) = problem.case, problem.case.loss, map(problem.by_hour, problem.box)
    if not isinstance(loss, KronLoss):
        if (lower.sum(axis=1) > (1 + SUSPECT_LOSS_SHARE) * np.array(problem.demand)).any():
            warn(
                f"{case.name}: the units' least outputs add up to far more than the demand. Expect "
                "no feasible dispatch, unless the lines lose the difference."
            )
    elif not loss.is_zero:
        day = replace(problem, demand=problem.demand[:24]) if problem.hours > 24 else problem
        typical = day.repair(np.mean(day.box, axis=0)[None])[0]
        share = float(day.assess(typical)[0].sum()) / sum(day.demand)
        if share > SUSPECT_LOSS_SHARE:
            warn(
                f"{case.name}: losses are {share:.0%} of demand at a typical dispatch. {LOSS_HINT}"
            )
        if not loss.rises_throughout(lower.min(axis=0), upper.max(axis=0)):
            warn(
                f"{case.name}: a marginal loss passes 1 within the limits, so raising a unit can "
                "lower the power delivered."
            )
    span, margin = case.units.p_max - case.units.p_min, problem.tolerances.feasible
    fall, rise = (np.minimum(ramp, span).sum() for ramp in case.units.ramps)
    for hour, change in enumerate(np.diff(problem.demand), start=2):
        if not -fall - margin <= change <= rise + margin:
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
