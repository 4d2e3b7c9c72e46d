"""A case from a built-in name, a case folder, a bare unit table or a MATPOWER file."""

import os
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from annotated_types import Interval

from ceedbench.errors import InputError, InputWarning, suggest, warn
from ceedbench.model.case import Case, FunctionCase
from ceedbench.model.posing import power_system
from ceedbench.readers.builtin import CASES, case_names
from ceedbench.readers.cases.assembly import TABLE_SUFFIXES, CaseTables
from ceedbench.readers.cases.frames import case_from_frame, with_changes
from ceedbench.readers.cases.keys import CaseFile, Description
from ceedbench.readers.limits import MOST_UNITS
from ceedbench.readers.matpower.case import is_matpower, read_matpower
from ceedbench.readers.schema import Number, Whole, check
from ceedbench.readers.yamlfile import read_yaml


class _FunctionFile(Description):
    function: Literal["sphere", "schwefel_2_22", "rastrigin", "griewank"]
    dimension: Annotated[Whole, Interval(ge=1, le=MOST_UNITS)]
    range: tuple[Number, Number]
    shift: list[Number] | None = None
    optimum: Number = 0.0


def load_case(
    case: Any = None, relative_to: Path = Path(), *, name: str | None = None, **keys: Any
) -> Case | FunctionCase:
    """A case by built-in name or by path, or from a DataFrame or mapping of the units' columns.

    `keys` are those of case.yaml, such as `demand` in MW and `loss`: the B matrix, or a mapping
    of b, b0, b00 and base_mva. A case in a file takes only those two and `copies`.
    """
    case = keys.pop("units", None) if case is None else case
    keys = {key: value for key, value in keys.items() if value is not None}
    if not isinstance(case, str | os.PathLike):
        return case_from_frame(case, name or "my_case", keys)
    found = _read_case(case, relative_to)
    if keys:
        found = with_changes(power_system(found, "A demand or a loss"), keys)
    return replace(found, name=name) if name else found


def _read_case(case: str | os.PathLike[str], relative_to: Path) -> Case | FunctionCase:
    """A case that exists at that path wins over a built-in one."""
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
    if path.suffix.lower() == ".m" and is_matpower(path):
        matpower = read_matpower(path)
        network, skipped = matpower.network, matpower.skipped
        return Case(
            name=name, units=matpower.units(), loss=network, demand=(network.load,), skipped=skipped
        )
    if path.stem == "units" and path.with_name("case.yaml").exists():
        warn(f"{path}: read alone, without the case.yaml beside it. Name the folder to use that.")
    return _assemble(CaseFile(units=[path.name]), path, name)


def _holds_case(folder: Path) -> bool:
    names = ["case.yaml", *(f"units{suffix}" for suffix in TABLE_SUFFIXES)]
    return any(os.path.isfile(folder / name) for name in names)


def _read_folder(folder: Path, name: str) -> Case | FunctionCase:
    path = folder / "case.yaml"
    if folder.parent == CASES:  # What is odd in a built-in case is in its notes.
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            return _read_file(path, name)
    return _read_file(path, name) if path.exists() else _assemble(CaseFile(), path, name)


def _read_file(path: Path, name: str) -> Case | FunctionCase:
    data = read_yaml(path)
    if "function" not in data:
        return _assemble(check(CaseFile, data, path), path, name)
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


def _assemble(spec: CaseFile, path: Path, name: str) -> Case:
    return CaseTables(spec, path).case(name)
