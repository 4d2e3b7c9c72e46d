"""What a dispatch gives, as it stands."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from ceedbench.errors import InputError
from ceedbench.model.arrays import Array
from ceedbench.model.posing import pose_dispatch
from ceedbench.model.problem import DispatchProblem
from ceedbench.readers.dispatches.labels import unit_index
from ceedbench.studies.inputs import CaseSource, ObjectiveSource, given_objective, given_system

if TYPE_CHECKING:
    import pandas as pd


def evaluate(
    case: CaseSource,
    dispatch: Any,
    *,
    objective: ObjectiveSource = None,
    demand: float | None = None,
) -> "pd.Series":
    """The `value`, `cost`, `emission`, `loss`, `imbalance` and `violation`, with no repair.

    `dispatch` is MW in unit order or by unit name; with several hours, a row for each hour.
    `imbalance` is the MW above demand and losses, in the worst hour. `violation` is the MW of
    every broken constraint together, and is 0 for a feasible dispatch.
    """
    import pandas as pd

    given = given_objective(objective, "evaluate")
    problem = pose_dispatch(given_system(case, "evaluate"), demand, given)
    position = _position(problem, dispatch)
    with np.errstate(all="ignore"):
        (surplus,) = problem.assess(position[None])[1]
        figures = {
            "value": float(problem.values(position)),
            **problem.figures(position)._asdict(),
            "imbalance": float(surplus[abs(surplus).argmax()]),
            "violation": problem.violations(position[None])[1].item(),
        }
    return pd.Series(figures, dtype=object, name=problem.case.name)


def _position(problem: DispatchProblem, dispatch: Any) -> Array:
    names, hours = problem.case.units.names, problem.hours
    wanted = f"{len(names)} outputs in MW" + (f" for each of {hours} hours" if hours > 1 else "")
    if hasattr(dispatch, "keys"):
        labels = list(dispatch.keys())
        places = [unit_index(str(label), names) for label in labels]
        if set(places) == set(range(len(names))) and len(places) == len(names):
            dispatch = np.transpose([dispatch[labels[at]] for at in np.argsort(places)])  # type: ignore[arg-type]
        elif isinstance(dispatch, Mapping) or labels != list(range(len(labels))):
            raise InputError(f"evaluate: label the outputs with the units: {', '.join(names)}.")
    try:
        outputs = np.array(dispatch, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"evaluate: the dispatch is not all numbers. Give {wanted}.") from None
    if outputs.shape not in ((hours, len(names)), (hours * len(names),)):
        raise InputError(f"evaluate: the dispatch has the shape {outputs.shape}. Give {wanted}.")
    if not np.isfinite(outputs).all():
        raise InputError(f"evaluate: the dispatch is not all finite. Give {wanted}.")
    return outputs.ravel()
