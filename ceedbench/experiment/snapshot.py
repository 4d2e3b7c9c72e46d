"""Problems as plain JSON data: to store them, to send them to workers and to identify them."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import fields
from functools import lru_cache
from typing import Any

import numpy as np

from ceedbench.model.arrays import Array
from ceedbench.model.balance.losses import KronLoss
from ceedbench.model.case import Case, Described, FunctionCase, Penalties
from ceedbench.model.network.data import Network
from ceedbench.model.objective import Objective
from ceedbench.model.penalized import dispatch_problem
from ceedbench.model.plants.fuels import Fuels
from ceedbench.model.plants.units import COEFFICIENTS, Units
from ceedbench.model.plants.zones import Zones
from ceedbench.model.problem import FunctionProblem, Problem

Record = dict[str, Any]


def digest(data: object) -> str:
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()[:16]


def case_key(case: Case | FunctionCase) -> str:
    return digest(_numbers(case))


def problem_key(problem: Problem) -> str:
    """Equal for problems with equal numbers, whatever their names and descriptions."""
    return digest([_numbers(problem.case), posing_record(problem)])


def posing_record(problem: Problem) -> Record:
    if isinstance(problem, FunctionProblem):
        return {"demand": None, "objective": None}
    return {"demand": list(problem.demand), "objective": problem.objective.to_mapping()}


def case_record(case: Case | FunctionCase) -> Record:
    record = {field.name: getattr(case, field.name) for field in fields(Described)}
    if isinstance(case, Case):
        record |= {"unit_names": case.units.names, "emission_unit": case.emission_unit}
        record |= {"fuel_names": case.units.fuels.names} if case.units.fuels else {}
    return record | _numbers(case)


def restore_problem(case: Record, posing: Record) -> Problem:
    described = {field.name: case[field.name] for field in fields(Described)}
    described["notes"] = tuple(described["notes"])
    if "function" in case:
        numbers = {key: case[key] for key in ("function", "lower", "upper", "optimum")}
        return FunctionProblem(FunctionCase(**described, **numbers, shift=_array(case["shift"])))
    zones = Zones([[(low, high) for low, high in of_unit] for of_unit in case["zones"]])
    demand = tuple(map(float, posing["demand"]))
    fuels, penalties = case.get("fuels"), case.get("penalties")
    if fuels:
        names = tuple(case["fuel_names"])
        fuels = Fuels(np.array(fuels["unit"], dtype=np.intp), names, _arrays(fuels["columns"]))
    minutes = case.get("step_minutes", 60.0)
    restored = Case(
        **described,
        units=Units(tuple(case["unit_names"]), _arrays(case["units"]), zones, minutes, fuels),
        penalties=penalties and Penalties(**penalties),
        loss=_restore_loss(case),
        demand=demand,
        emission_unit=case["emission_unit"],
    )
    return dispatch_problem(restored, demand, Objective(**posing["objective"]))


def pack(problem: Problem) -> str:
    return json.dumps([case_record(problem.case), posing_record(problem)])


@lru_cache(maxsize=2)
def unpack(packed: str) -> Problem:
    """Built anew even in the process that packed it: an array's layout can change a sum's bits."""
    return restore_problem(*json.loads(packed))


def _numbers(case: Case | FunctionCase) -> Record:
    if isinstance(case, FunctionCase):
        box = {"lower": case.lower, "upper": case.upper, "shift": _list(case.shift)}
        return {"function": case.function, "optimum": case.optimum, **box}
    units, loss = case.units, case.loss
    record: Record = {
        "units": _columns(units.columns),
        "zones": [[list(map(float, zone)) for zone in of_unit] for of_unit in units.zones.by_unit],
    }
    # What a case lacks adds nothing, so that stored keys still match.
    if units.fuels:
        record["fuels"] = {
            "unit": units.fuels.unit.tolist(),
            "columns": _columns(units.fuels.columns),
        }
    if case.penalties:
        record["penalties"] = vars(case.penalties)
    if units.step_minutes != 60:
        record["step_minutes"] = float(units.step_minutes)
    if isinstance(loss, KronLoss):
        b = None if loss.b is None else _list(loss.b)
        return record | {"loss": {"b": b, "b0": _list(loss.b0), "b00": loss.b00 + 0.0}}
    tables = {
        table: {name: _list(column) for name, column in getattr(loss, table).items()}
        for table in ("bus", "gen", "branch")
    }
    return record | {
        "network": {"base_mva": loss.base_mva, "line_limits": loss.line_limits} | tables
    }


def _columns(columns: Mapping[str, Array]) -> Record:
    """A coefficient that is zero throughout is the same as none."""
    return {
        name: _list(column)
        for name, column in columns.items()
        if column.any() or name not in COEFFICIENTS
    }


def _restore_loss(case: Record) -> KronLoss | Network:
    if network := case.get("network"):
        bus, gen, branch = (_arrays(network[table]) for table in ("bus", "gen", "branch"))
        return Network(network["base_mva"], bus, gen, branch, network["line_limits"])
    b, b0, b00 = (case["loss"][key] for key in ("b", "b0", "b00"))
    return KronLoss(None if b is None else _array(b), _array(b0), float(b00))


def _list(array: Array) -> list[Any]:
    """Adding 0 turns -0 into 0. JSON has no infinity, so a ramp with no limit is null."""
    return np.where(np.isposinf(array), None, array + 0.0).tolist()  # type: ignore[call-overload]


def _array(values: list[Any]) -> Array:
    return np.nan_to_num(np.array(values, dtype=float), nan=np.inf)


def _arrays(columns: Mapping[str, list[Any]]) -> dict[str, Array]:
    return {name: _array(values) for name, values in columns.items()}
