"""Why no dispatch was found: what the one that came nearest still breaks."""

import numpy as np

from ceedbench.model.arrays import Array
from ceedbench.model.network.balance import NetworkBalance
from ceedbench.model.problem import DispatchProblem

MOST_NAMED = 3


def obstacle(problem: DispatchProblem, nearest: Array | None) -> str:
    if nearest is None:
        return ""
    units, faults = problem.case.units, []
    for hour, outputs in enumerate(problem.by_hour(nearest)):
        balance, when = (
            problem.balances[hour],
            f" in {units.step_name} {hour + 1}" * (problem.hours > 1),
        )
        (loss,), (overloads,) = balance.assess(outputs[None])
        if not np.isfinite(loss):
            return f"None that was tried has a power flow{when}, at the file's voltage set points."
        surplus = float(outputs.sum() - loss - balance.demand)
        if abs(surplus) > problem.tolerances.feasible:
            text = _off_balance(problem, hour, surplus)
            faults.append((abs(surplus), text + when))
        for place in np.flatnonzero(overloads > 0):
            assert isinstance(balance, NetworkBalance)
            line, size = balance.network.rated[place], float(overloads[place])
            name, rating = balance.network.line_name(line), balance.network.branch["rating"][line]
            faults.append(
                (size, f"line {name} is {size:.4g} MVA above its rating of {rating:g}{when}")
            )
    if over := float(problem.over_cap(nearest[None])[0]):
        faults.append((over, f"the emission is {over:.4g} above its cap"))
    largest = max((size for size, _ in faults), default=0)
    faults = [fault for fault in faults if fault[0] >= largest / 1e4]  # The rest is rounding.
    named = [text for _, text in sorted(faults, reverse=True)[:MOST_NAMED]]
    more = f"; and {len(faults) - MOST_NAMED} more" * (len(faults) > MOST_NAMED)
    return f"In the nearest one, {'; '.join(named)}{more}." if named else ""


def _off_balance(problem: DispatchProblem, hour: int, surplus: float) -> str:
    balance, size = problem.balances[hour], f"{abs(surplus):.4g} MW"
    if isinstance(balance, NetworkBalance):
        side = "below its least" if surplus > 0 else "above its greatest"
        return f"the slack unit, {problem.case.units.names[balance.slack]}, is {size} {side} output"
    return f"the units {'exceed' if surplus > 0 else 'fall short of'} demand plus losses by {size}"
