"""A table of units, checked for meaning."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

from ceedbench.errors import InputError, warn
from ceedbench.model.units import COEFFICIENTS, COLUMNS, Units
from ceedbench.model.zones import Interval, Zones
from ceedbench.readers.headers import NAME, ZONES, Headers
from ceedbench.readers.limits import MOST_UNITS, MOST_VALVE_POINTS
from ceedbench.readers.numbers import DASHES, NotANumber, is_number, parse_float
from ceedbench.readers.sheet import TOTAL, Row, Sheet, read_sheet

LARGEST_TERM = 1e150
"""Its square, as in a standard deviation, is about the most that double precision holds."""
WIDEST_RIPPLE_MW = 2_000
"""Valve points are counted over this much at most: a wider range stands for no limit."""
ZONE = re.compile(r"[\[(]?\s*([\d.,]*\d)\s*(?:-|to|,\s|\s)\s*([\d.,]*\d)\s*[\])]?[;,|&/\s]*")


def read_units(path: Path, mapping: Mapping[str, str], base_mva: float | None) -> Units:
    sheet = read_sheet(path)
    headers = Headers(sheet, mapping, per_unit=base_mva is not None)
    rows = [row for row in headers.body if _is_unit(row, headers)]
    if not 0 < len(rows) <= MOST_UNITS:
        raise InputError(f"{path}: it has {len(rows):,} units. The limits are 1 to {MOST_UNITS:,}.")
    names = _names(sheet, headers, rows)
    places = [f" (unit {name})" for name in names]
    ends_in_notes = max(i for i, cell in enumerate(headers.row.cells) if cell) not in (
        headers.columns.values()
    )
    if not (sheet.spaced and ends_in_notes):
        for row in rows:
            sheet.check_width(row, headers.row)

    scale = base_mva or 1.0
    cells: dict[str, list[float]] = {name: [] for name in COLUMNS if name in headers.columns}
    zones = []
    for row, place in zip(rows, places, strict=True):
        for name, column in cells.items():
            index = headers.columns[name]
            column.append(sheet.number(row, index, f"{place}, column {headers.row.cells[index]}"))
        written = row.cells[headers.columns[ZONES]] if ZONES in headers.columns else ""
        zones.append([(lo * scale, hi * scale) for lo, hi in _zones(sheet, row, place, written)])

    with np.errstate(all="ignore"):
        columns = {
            name: np.array(column) * np.float64(scale) ** COLUMNS[name].mw_power
            for name, column in cells.items()
        }
        units = Units(tuple(names), columns, Zones(zones))
        if {"p_min", "p_max"} <= columns.keys():
            for unit, message in unit_faults(units):
                sheet.fault(rows[unit], places[unit], message)
    sheet.refuse_faults()
    _warn_of_doubts(units, path)
    return units


def unit_faults(units: Units) -> Iterator[tuple[int, str]]:
    """What is wrong with each unit whose cells are all numbers."""
    p_min, p_max = units.p_min, units.p_max
    readable = ~np.isnan(list(units.columns.values())).any(axis=0)
    lower, upper = units.first_window
    overflows = _overflows(units)
    valves = units.cost.arches_per_mw * np.minimum(p_max - p_min, WIDEST_RIPPLE_MW)
    for unit in map(int, np.flatnonzero(p_min > p_max)):
        limits = f"p_min {p_min[unit]:g} is above p_max {p_max[unit]:g}"
        yield unit, f"{limits}. Are the two columns swapped?"
    for unit in map(int, np.flatnonzero(readable & (p_min <= p_max))):
        if unit in overflows:
            yield unit, overflows[unit]
        elif valves[unit] > MOST_VALVE_POINTS:
            limit = f"{valves[unit]:,.0f} valve points pass the limit of {MOST_VALVE_POINTS:,}"
            yield unit, f"its {limit}. Are valve_amp and valve_freq swapped?"
        elif min(ramp[unit] for ramp in units.ramps) < 0:
            yield unit, "a ramp limit is negative. Give both as positive MW an hour."
        elif lower[unit] > upper[unit]:
            yield unit, "its ramp limits cannot take it from p_prev to its limits. Check p_prev."
        elif not units.zones.allowed(unit, lower[unit], upper[unit]):
            yield unit, "its zones cover every output that it can reach. Check the zones."


def _overflows(units: Units) -> dict[int, str]:
    """For each unit with a term that overflows at a limit, a message that names both columns."""
    found = {}
    for limit in ("p_min", "p_max"):
        outputs = units.columns[limit]
        terms = {
            name: units.column(name) * outputs ** -COLUMNS[name].mw_power for name in COEFFICIENTS
        }
        terms |= {"em_exp_rate": units.emission.exponential(outputs), limit: outputs}
        for name, term in terms.items():
            for unit in map(int, np.flatnonzero(~(abs(term) < LARGEST_TERM))):
                cause = f"{name} {units.column(name)[unit]:g}"
                if name != limit:
                    cause += f" at {limit} {outputs[unit]:g}"
                found[unit] = (
                    f"{cause} makes its curves overflow. Is it mistyped, or is the table per unit "
                    "(base_mva)?"
                )
    return found


def _is_unit(row: Row, headers: Headers) -> bool:
    first = next(cell for cell in row.cells if cell)
    if row.cells == headers.row.cells:  # Repeated on a new page.
        return False
    if not TOTAL.fullmatch(first):
        return True
    # A plant may be called Total Energy; a totals row comes last or has gaps.
    used = [row.cells[index] for name, index in headers.columns.items() if name in COLUMNS]
    return row is not headers.body[-1] and all(map(is_number, used)) and " " in first


def _names(sheet: Sheet, headers: Headers, rows: list[Row]) -> list[str]:
    if NAME not in headers.columns:
        return [str(number) for number in range(1, len(rows) + 1)]
    names = [row.cells[headers.columns[NAME]] for row in rows]
    first_row: dict[str, int] = {}
    for row, name in zip(rows, names, strict=True):
        if not name:
            sheet.fault(row, "", "the unit has no name. Name it, or label a totals row Total.")
        elif first_row.setdefault(name, row.number) != row.number:
            sheet.fault(row, "", f"unit {name} is also in row {first_row[name]}. Rename one.")
    return names


def _zones(sheet: Sheet, row: Row, place: str, written: str) -> list[Interval]:
    place += ", column zones"
    text = written.translate(DASHES)
    if text.lower() in ("", "-", "none"):
        return []
    if sheet.mark == ".":
        text = text.replace(",", ", ")
    try:
        if ZONE.sub("", text).strip():
            raise NotANumber(f"{written[:40]!r} is not a list of zones. Write 210-240;350-380.")
        pairs = sorted(
            (parse_float(low, sheet.mark), parse_float(high, sheet.mark))
            for low, high in ZONE.findall(text)
        )
    except NotANumber as error:
        sheet.fault(row, place, str(error))
        return []
    merged: list[Interval] = []
    for low, high in pairs:
        if low >= high:
            sheet.fault(row, place, f"zone {low:g}-{high:g} is empty. Put its lower edge first.")
        elif merged and low < merged[-1][1]:
            merged[-1] = (merged[-1][0], max(high, merged[-1][1]))
        else:
            merged.append((low, high))
    return merged


def _warn_of_doubts(units: Units, path: Path) -> None:
    limits = np.array([units.p_min, units.p_max])
    if len(units) > 3 and np.allclose(limits[:, -1], limits[:, :-1].sum(axis=1)):
        warn(f"{path}: the last unit's limits are the sums of the others'. Is it a totals row?")
    if (units.p_min < 0).any():
        warn(f"{path}: a p_min is negative, so that unit can consume power.")
    for unit, zones in enumerate(units.zones.by_unit):
        if any(high <= units.p_min[unit] or low >= units.p_max[unit] for low, high in zones):
            warn(f"{path}: a zone of unit {units.names[unit]} lies outside its limits.")
