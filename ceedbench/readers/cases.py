"""A case from a built-in name, a case folder, a bare unit table or a MATPOWER file."""

import os
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from ceedbench.errors import InputError, suggest, warn
from ceedbench.model.arrays import Array
from ceedbench.model.case import Case, FunctionCase, Provenance
from ceedbench.model.losses import KronLoss
from ceedbench.model.network import Network
from ceedbench.model.units import Units
from ceedbench.readers.arrays import read_block, read_demands
from ceedbench.readers.builtin import CASES, case_names
from ceedbench.readers.limits import MOST_HOURS, MOST_UNITS
from ceedbench.readers.matpower import read_matpower, switch_off
from ceedbench.readers.numbers import is_number
from ceedbench.readers.schema import Number, OneOrMore, Positive, Schema, Text, Whole, check
from ceedbench.readers.unit_table import read_units
from ceedbench.readers.yamlfile import read_yaml

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")
EASILY_FORGOTTEN = {
    "b": "loss.b",
    "b0": "loss.b0",
    "b00": "loss.b00",
    "load": "demand",
    "demand": "demand",
}


class _Described(Schema):
    title: Text = ""
    source: Text = ""
    notes: OneOrMore[Text] = Field(default_factory=list)
    provenance: Provenance | None = None

    def description(self, name: str) -> dict[str, Any]:
        told = {key: getattr(self, key) for key in _Described.model_fields}
        return told | {"name": name, "notes": tuple(self.notes)}


class _LossFile(Schema):
    b: Any = None
    b0: Any = None
    b00: Any = None
    base_mva: Positive | None = None


class _CaseFile(_Described):
    demand: Any = None
    units: Text | None = None
    columns: dict[Text, Text] = Field(default_factory=dict)
    loss: _LossFile | None = None
    base_mva: Positive | None = None
    network: Text | None = None
    line_limits: bool = True
    emission_unit: Text = ""


class _FunctionFile(_Described):
    function: Literal["sphere", "schwefel_2_22", "rastrigin", "griewank"]
    dimension: Annotated[Whole, Field(ge=1, le=MOST_UNITS)]
    range: tuple[Number, Number]
    shift: list[Number] | None = None
    optimum: Number = 0.0


class _InlineDemand(Schema):
    demand: OneOrMore[Positive]


def load_case(case: str | os.PathLike[str], relative_to: Path = Path()) -> Case | FunctionCase:
    """Read a case, by path or by built-in name. A case that exists at that path wins."""
    path = relative_to / Path(case)
    is_case = os.path.isfile(str(path).split("#")[0]) or _holds_case(path)
    if not is_case:
        for name in case_names():
            if Path(case) in (Path(name), Path("cases", name)):
                return _read_folder(CASES / name, name)
        if os.path.isdir(path):
            raise InputError(f"{path}: this folder has no case.yaml and no units.csv.")
        raise InputError(
            f"{path}: this is neither a file nor a built-in case. "
            + suggest(Path(case).name, case_names())
        )
    folder_name = path.resolve().name if path.is_dir() else path.resolve().parent.name
    if path.is_dir():
        return _read_folder(path, folder_name)
    name = folder_name if path.stem in ("case", "units") else path.stem
    if path.suffix.lower() in (".yaml", ".yml"):
        return _read_file(path, name)
    if path.suffix.lower() == ".m":
        matpower = read_matpower(path)
        network = matpower.network
        return Case(name=name, units=matpower.units(), loss=network, demand=(network.load,))
    if path.stem == "units" and path.with_name("case.yaml").exists():
        warn(f"{path}: read alone, without the case.yaml beside it. Name the folder to use that.")
    return _assemble(_CaseFile(units=path.name), path, name)


def _holds_case(folder: Path) -> bool:
    names = ["case.yaml", *(f"units{suffix}" for suffix in TABLE_SUFFIXES)]
    return any(os.path.isfile(folder / name) for name in names)


def _read_folder(folder: Path, name: str) -> Case | FunctionCase:
    path = folder / "case.yaml"
    return _read_file(path, name) if path.exists() else _assemble(_CaseFile(), path, name)


def _read_file(path: Path, name: str) -> Case | FunctionCase:
    data = read_yaml(path)
    if "function" not in data:
        return _assemble(check(_CaseFile, data, path), path, name)
    spec = check(_FunctionFile, data, path)
    (lower, upper), shift = spec.range, np.array(spec.shift or [0.0] * spec.dimension)
    if len(shift) != spec.dimension or not lower <= shift.min() <= shift.max() <= upper:
        raise InputError(f"{path}: shift must be {spec.dimension} numbers within the range.")
    return FunctionCase(
        **spec.description(name),
        function=spec.function,
        lower=lower,
        upper=upper,
        shift=shift,
        optimum=spec.optimum,
    )


def _assemble(spec: _CaseFile, path: Path, name: str) -> Case:
    if spec.network and spec.loss:
        raise InputError(f"{path}: network and loss are two models of the same losses. Keep one.")
    tables = (path.with_name(f"units{suffix}") for suffix in TABLE_SUFFIXES)
    table = path.parent / spec.units if spec.units else next(filter(Path.exists, tables), None)
    loss: KronLoss | Network
    if spec.network:
        matpower = read_matpower(path.parent / spec.network, line_limits=spec.line_limits)
        loss = matpower.network
        units = read_units(table, spec.columns, spec.base_mva) if table else matpower.units()
        if len(units) != len(loss.in_service):
            raise InputError(
                f"{table}: it has {len(units)} units, but {spec.network} has "
                f"{len(loss.in_service)} generators. Give a row for each, in the same order."
            )
        units = switch_off(units, loss)
    else:
        units = read_units(table or path.with_name("units.csv"), spec.columns, spec.base_mva)
        loss = _kron_loss(spec.loss or _LossFile(), units, path)
    _warn_of_forgotten_files(spec, path.parent)
    return Case(
        **spec.description(name),
        units=units,
        loss=loss,
        demand=_demand(spec, path) or ((loss.load,) if isinstance(loss, Network) else ()),
        emission_unit=spec.emission_unit,
    )


def _names_a_file(value: Any) -> bool:
    return isinstance(value, str) and not is_number(value)


def _demand(spec: _CaseFile, path: Path) -> tuple[float, ...]:
    if spec.demand is None:
        return ()
    if _names_a_file(spec.demand):
        hourly = read_demands(path.parent / spec.demand, per_unit=spec.base_mva is not None)
    else:
        hourly = check(_InlineDemand, {"demand": spec.demand}, path).demand
    if len(hourly) > MOST_HOURS:
        raise InputError(f"{path}: demand has {len(hourly):,} hours. The limit is {MOST_HOURS}.")
    return tuple(demand * (spec.base_mva or 1.0) for demand in hourly)


def _kron_loss(spec: _LossFile, units: Units, path: Path) -> KronLoss:
    base = spec.base_mva or 1.0
    b, b0, b00 = (
        _coefficients(getattr(spec, key), key, dimensions, units, path)
        for key, dimensions in (("b", 2), ("b0", 1), ("b00", 0))
    )
    if b is not None and not np.allclose(b, b.T, rtol=1e-9, atol=0):
        row, column = np.unravel_index(np.argmax(abs(b - b.T)), b.shape)
        warn(
            f"{path}: B is asymmetric: row {row + 1}, column {column + 1} is {b[row, column]:g} "
            f"and its mirror {b[column, row]:g}. Their mean is used, which gives the same losses. "
            "Is one mistyped?"
        )
    with np.errstate(all="ignore"):
        loss = KronLoss(
            b=(b + b.T) / (2 * base) if b is not None and b.any() else None,
            b0=np.zeros(len(units)) if b0 is None else b0,
            b00=0.0 if b00 is None else b00.item() * base,
        )
        if not abs(loss(units.p_max)) < 1e100:
            raise InputError(f"{path}: the losses overflow within the units' limits. Check loss.")
    return loss


def _coefficients(given: Any, key: str, dimensions: int, units: Units, path: Path) -> Array | None:
    if given is None:
        return None
    if _names_a_file(given):
        return read_block(path.parent / given, units.names, dimensions)
    count = len(units)
    try:
        inline = np.array(given, dtype=float)
        if inline.shape == (count,) * dimensions and np.isfinite(inline).all():
            return inline
    except (TypeError, ValueError, OverflowError):
        pass
    wanted = ["a number", f"a list of {count} numbers", f"{count} lists of {count} numbers"]
    raise InputError(f"{path}: loss.{key} should be a file name or {wanted[dimensions]}.")


def _warn_of_forgotten_files(spec: _CaseFile, folder: Path) -> None:
    given = {f"loss.{key}": value for key, value in spec.loss or ()} | {"demand": spec.demand}
    named = {value.split("#")[0] for value in given.values() if isinstance(value, str)}
    for file in sorted(folder.iterdir()):
        key = EASILY_FORGOTTEN.get(file.stem.lower())
        if key and file.suffix.lower() in TABLE_SUFFIXES and file.name not in named:
            warn(f"{file}: not read. To use it, name it under {key} in case.yaml.")
