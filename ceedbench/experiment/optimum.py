"""A problem's optimum, in the form that is kept with results."""

import time
from dataclasses import replace
from functools import lru_cache

import numpy as np

from ceedbench.errors import InputError, warn
from ceedbench.exact.program import Watcher, unwatched
from ceedbench.exact.solve import rough_bound, solve
from ceedbench.experiment.records import SECONDS_IN_PASSING, Optimum, Stored, Trial
from ceedbench.experiment.snapshot import pack, unpack
from ceedbench.model.checker.check import check
from ceedbench.model.objective import EMISSION
from ceedbench.model.problem import DispatchProblem, FunctionProblem, Problem
from ceedbench.model.tolerances import is_certified


def find_optimum(
    problem: Problem, time_limit: float = SECONDS_IN_PASSING, watch: Watcher = unwatched
) -> Optimum:
    if isinstance(problem, FunctionProblem):
        return Optimum(problem.case.optimum, problem.case.optimum, True, None, 0.0, checked=True)
    began = time.perf_counter()
    _refuse_a_cap_out_of_reach(problem, time_limit / 4)
    solution = solve(problem, max(time_limit - (time.perf_counter() - began), 0), watch=watch)
    if solution.bound == np.inf:
        capped = "" if problem.objective.emission_cap is None else ", and under the emission cap"
        raise InputError(
            f"{problem.case.name}: no dispatch meets the demand within the limits, ramps and "
            f"prohibited zones{capped}. Change the demand or those."
        )
    found = solution.position is not None
    return Optimum(
        value=solution.value if found else None,
        lower_bound=float(solution.bound),
        certified=bool(solution.certified),
        dispatch=None if solution.position is None else problem.dispatch(solution.position),
        seconds=time.perf_counter() - began,
        checked=True,
        time_limit=time_limit,
        obstacle=solution.obstacle or None,
    )


def _refuse_a_cap_out_of_reach(problem: DispatchProblem, time_limit: float) -> None:
    if (cap := problem.objective.emission_cap) is None:
        return
    cleanest = solve(replace(problem, objective=EMISSION), time_limit)
    if cap < cleanest.bound < np.inf:
        least = (
            f"is {cleanest.value:.10g}"
            if cleanest.certified
            else f"is at least {cleanest.bound:.10g}"
        )
        raise InputError(
            f"{problem.case.name}: no dispatch keeps under the emission cap of {cap:.10g}. "
            f"The least emission {least}. Give a cap above that."
        )


def searched_longer(known: Optimum, problem: Problem, time_limit: float) -> Optimum:
    """The better dispatch and the better bound, of a stored optimum and a new search."""
    anew = find_optimum(problem, time_limit)
    if anew.certified or not isinstance(problem, DispatchProblem):
        return anew
    if known.value is not None and (anew.value is None or known.value < anew.value):
        anew = replace(anew, value=known.value, dispatch=known.dispatch, obstacle=None)
    if known.lower_bound > anew.lower_bound and (
        anew.value is None or known.lower_bound <= anew.value
    ):
        anew = replace(anew, lower_bound=known.lower_bound)
    return replace(
        anew, certified=anew.value is not None and is_certified(anew.value, anew.lower_bound, 0)
    )


def checked_trial(trial: Trial, problem: Problem) -> Trial:
    """The trial, with the checker's value and violation wherever they differ from its own."""
    if not isinstance(problem, DispatchProblem) or not trial.feasible:
        return trial
    assert trial.dispatch is not None and trial.value is not None
    checked = check(problem, trial.dispatch)
    if checked.confirms(trial.value):
        return trial
    violation = sum(checked.faults.values())
    if not np.isfinite(checked.value + violation):
        return replace(trial, value=None, violation=None, trace=trial.trace[:0])
    is_traced = not violation and len(trial.trace)
    trace = np.array([[trial.evaluations, checked.value]]) if is_traced else trial.trace[:0]
    return replace(trial, value=checked.value, violation=violation, trace=trace)


def reconcile(stored: Stored) -> None:
    """Give each problem an optimum that has been checked, and that none of its trials refutes."""
    for key, setting in stored.settings.items():
        problem, trials = setting.problem, stored.trials.get(key, {})
        known = stored.optima.get(setting.problem_key)
        optimum = rechecked(known, problem) if known else find_optimum(problem)
        if isinstance(problem, DispatchProblem):
            for seed, trial in trials.items():
                if trial.value is not None and trial.value < optimum.lower_bound:
                    trials[seed] = checked_trial(trial, problem)
                    optimum = _after(trials[seed], optimum, problem)
        stored.optima[setting.problem_key] = optimum


def _after(trial: Trial, optimum: Optimum, problem: DispatchProblem) -> Optimum:
    if not trial.feasible or trial.dispatch is None:
        return optimum
    if not check(problem.strict, trial.dispatch).refutes(optimum.lower_bound):
        return optimum
    warn(f"{problem.case.name}: a feasible trial is below the bound, so that is withdrawn.")
    dispatch, bound = trial.dispatch.tolist(), rough_bound(problem)
    return Optimum(trial.value, bound, False, dispatch, optimum.seconds, checked=True)


def rechecked(optimum: Optimum, problem: Problem) -> Optimum:
    """A stored optimum stands if its dispatch passes the checker and a new search agrees."""
    if optimum.checked or not isinstance(problem, DispatchProblem):
        return optimum
    stands = True
    if optimum.value is not None:
        checked = check(problem, np.array(optimum.dispatch))
        closed = is_certified(optimum.value, optimum.lower_bound, checked.terms)
        stands = checked.confirms(optimum.value) and (closed or not optimum.certified)
    anew = remembered_optimum(problem)
    if anew.dispatch is not None:
        stands &= not check(problem, np.array(anew.dispatch)).refutes(optimum.lower_bound)
    if stands:
        return replace(optimum, checked=True)
    warn(f"{problem.case.name}: the stored optimum failed a check, and has been computed again.")
    return anew


def remembered_optimum(problem: Problem) -> Optimum:
    """For callers that meet the same few problems many times."""
    return _packed_optimum(pack(problem))


@lru_cache(maxsize=128)
def _packed_optimum(packed: str) -> Optimum:
    return find_optimum(unpack(packed))
