"""Loss coefficients and demand series: blocks of numbers, with or without labels."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ceedbench.errors import InputError
from ceedbench.model.arrays import Array
from ceedbench.readers.headers import PER_UNIT, SCALED, key
from ceedbench.readers.limits import MOST_HOURS
from ceedbench.readers.numbers import is_number
from ceedbench.readers.sheet import TOTAL, Row, Sheet, mostly_numbers, read_sheet, states_units

DEMAND_HEADERS = ("demand", "load", "pd", "mw", "demandmw", "loadmw", "loaddemand")
HOUR_HEADERS = ("hour", "hours", "hr", "h", "t", "time", "period")


def read_block(path: Path, names: Sequence[str], dimensions: int) -> Array:
    """B, B0 or B00, by its number of dimensions. Labels that name the units set the order."""
    sheet = read_sheet(path)
    size = len(names) if dimensions else 1
    start = next((i for i, row in enumerate(sheet.rows) if _is_data(row, size)), len(sheet.rows))
    above = sheet.rows[:start]
    rows = [row for row in sheet.rows[start:] if not TOTAL.fullmatch(row.cells[0])]
    if not rows:
        raise InputError(f"{path}: it holds no numbers. Is it the right file?")
    for row in above:
        if SCALED.search(" ".join(row.cells)):
            sheet.fault(row, "", "it states a scale. Multiply it into the cells and delete it.")
    top = [cell for cell in above[-1].cells if cell][-size:] if above else []
    if len(rows) > 1 and len(rows) in (2, size + 1) and _are_labels(rows[0].cells, names):
        top = [cell for cell in rows.pop(0).cells if cell][-size:]

    columns = [
        index
        for index in range(len(rows[0].cells))
        if any(is_number(row.cells[index]) for row in rows)
    ]
    if len(columns) < size == len(rows[0].cells):  # No column is a label or a note, then.
        columns = list(range(size))
    left = [row.cells[0] for row in rows]
    if len(rows) > 1 and len(columns) in (2, size + 1) and _are_labels(left, names):
        columns = [index for index in columns if index > 0]
    shape = (len(rows), len(columns))
    if shape not in ([(size, size)] if dimensions == 2 else [(1, size), (size, 1)]):
        wanted = ["one number", f"{size} numbers", f"{size} rows of {size}"][dimensions]
        raise InputError(
            f"{path}: it has {shape[0]} rows of {shape[1]} numbers, but the case's "
            f"{len(names)} units need {wanted}. Look for a missing or extra row or column."
        )
    block = np.array([[sheet.number(row, i, f", column {i + 1}") for i in columns] for row in rows])
    sheet.refuse_faults()

    down = _unit_order(left, names) if 0 not in columns and len(rows) == size else None
    across = _unit_order(top, names) if len(columns) == size else None
    if dimensions == 2:
        order = list(range(size))
        return block[np.ix_(down or across or order, across or down or order)]
    return block.ravel()[(down or across or slice(None)) if dimensions else slice(None)]


def _is_data(row: Row, size: int) -> bool:
    """Titles and headers have words after their first cell, or no number at all."""
    return sum(map(is_number, row.cells)) >= size or mostly_numbers(row)


def _are_labels(cells: Sequence[str], names: Sequence[str]) -> bool:
    labels = [cell for cell in cells if cell][-len(names) :]
    counts = [[str(first + i) for i in range(len(names))] for first in (0, 1)]
    return labels in counts or sorted(labels) == sorted(names)


def _unit_order(labels: Sequence[str], names: Sequence[str]) -> list[int] | None:
    """Where each unit is among the labels, if they are the units' names, as 3 or as G3."""
    for spell in (str, lambda text: re.sub(r"^\D+(?=\d+$)", "", text)):
        position = {spell(label): index for index, label in enumerate(labels)}
        if len(position) == len(names) and position.keys() == {spell(name) for name in names}:
            return [position[spell(name)] for name in names]
    return None


def read_demands(path: Path, *, per_unit: bool) -> list[float]:
    """A demand column, with or without an hour column; or the same laid out in rows."""
    sheet = read_sheet(path)
    rows = [row for row in sheet.rows if not TOTAL.fullmatch(next(filter(None, row.cells)))]
    named = [(row, i) for row in rows[:50] for i in _columns_named(row, DEMAND_HEADERS)]
    headed = [(row, i) for row, i in named if not any(map(is_number, row.cells))]
    if headed:
        header, column = headed[-1]
        if sum(row is header for row, _ in headed) > 1:
            sheet.fault(header, "", "it has several demand columns. Put all the hours in one.")
        _check_unit(sheet, header, header.cells[column], per_unit)
        rows = rows[rows.index(header) + 1 :]
        if rows and states_units(rows[0]):
            _check_unit(sheet, rows[0], rows.pop(0).cells[column], per_unit)
        for row in rows:
            sheet.check_width(row, header)
        hour = next(iter(_columns_named(header, HOUR_HEADERS)), None)
        demands = _down(sheet, rows, column, hour)
    elif named:
        row, label = named[-1]
        _check_unit(sheet, row, row.cells[label], per_unit)
        demands = _across(sheet, row, label + 1)
    else:
        demands = _unnamed(sheet, rows)
    sheet.refuse_faults()
    if not 0 < len(demands) <= MOST_HOURS:
        raise InputError(
            f"{path}: it has {len(demands):,} hours. The limits are 1 to {MOST_HOURS}."
        )
    return demands


def _columns_named(row: Row, names: Sequence[str]) -> list[int]:
    return [index for index, cell in enumerate(row.cells) if key(cell) in names]


def _check_unit(sheet: Sheet, row: Row, header: str, per_unit: bool) -> None:
    if SCALED.search(header) or (PER_UNIT.search(header) and not per_unit):
        sheet.fault(row, f", {header}", "demand is read in MW. Convert the cells.")


def _unnamed(sheet: Sheet, rows: list[Row]) -> list[float]:
    hours_first = False
    while rows and not is_number(rows[0].cells[0]):
        hours_first, rows = key(rows[0].cells[0]) in HOUR_HEADERS, rows[1:]
    width = len(rows[0].cells) if rows else 0
    if width == 1 and not hours_first:
        return _down(sheet, rows, 0, None)
    if width == 2 and len(rows) > 1:
        return _down(sheet, rows, 1, 0)
    if width > 2 and len(rows) == 1:
        return _across(sheet, rows[0], 0)
    raise InputError(f"{sheet.origin}: no column is named demand. Add the header: hour,demand")


def _across(sheet: Sheet, row: Row, first: int) -> list[float]:
    last = max(index for index, cell in enumerate(row.cells) if cell)
    return [_demand(sheet, row, index) for index in range(first, last + 1)]


def _down(sheet: Sheet, rows: list[Row], column: int, hour: int | None) -> list[float]:
    if hour is not None and all(re.fullmatch(r"\d{1,9}(\.0*)?", row.cells[hour]) for row in rows):
        hours = {row.number: int(float(row.cells[hour])) for row in rows}
        first = min(hours.values(), default=0)
        # Clock hours repeat from day to day, and are taken in the order written.
        if len(rows) <= 24 or any((h - first - i) % 24 for i, h in enumerate(hours.values())):
            rows = sorted(rows, key=lambda row: hours[row.number])
            for expected, row in enumerate(rows, start=first):
                if hours[row.number] != expected:
                    found = f"hour {hours[row.number]} stands where hour {expected} should"
                    sheet.fault(row, "", f"{found}. Give each hour once.")
                    break
    return [_demand(sheet, row, column) for row in rows]


def _demand(sheet: Sheet, row: Row, column: int) -> float:
    demand = sheet.number(row, column, f", column {column + 1}")
    if demand <= 0:
        sheet.fault(
            row, f", column {column + 1}", f"the demand is {demand:g}. It must be positive."
        )
    return demand
