"""A table of dispatches: a row per unit, a column per dispatch, then any claimed figures."""

import re
from collections.abc import Sequence
from decimal import Decimal
from pathlib import Path

from ceedbench.errors import InputError, warn
from ceedbench.model.published import STATISTICS, Printed
from ceedbench.readers.headers import BRACKETS, KNOWN, NAME, key
from ceedbench.readers.numbers import DASHES, is_number
from ceedbench.readers.sheet import Row, Sheet, read_sheet

FIGURE_LABELS = {
    "cost": "cost fuelcost totalfuelcost generationcost fc",
    "emission": "emission emissions totalemission totalemissions e fe",
    "loss": "loss losses powerloss powerlosses totalloss totallosses transmissionloss pl ploss lp",
    "generation": "generation totalgeneration totalpower totaloutput totalcapacity sum",
    "emission_cost": "emissioncost",
    "total": "total totalcost combinedcost combined objective tc",
} | {statistic: statistic for statistic in STATISTICS}
FIGURES = {label: name for name, labels in FIGURE_LABELS.items() for label in labels.split()}
NOT_REPORTED = ("", "-", "nr", "na", "n/a")
NOTES = ("note", "notes", "comment", "comments", "remark", "remarks")
POWER_OF_TEN = re.compile(r"[×x*]\s*10\s*\^?\s*([-⁻]?[\d⁰¹²³⁴-⁹]+)", re.I)


def read_dispatches(path: Path, names: Sequence[str]) -> list[Printed]:
    sheet = read_sheet(path)
    start = next((i for i, row in enumerate(sheet.rows) if _is_data(row, names)), None)
    if start is None:
        raise InputError(f"{path}: it holds no numbers. Give a row per unit.")
    header, rows = sheet.rows[start - 1] if start else None, sheet.rows[start:]
    if header and sum(map(bool, header.cells)) < 2 < len(header.cells):
        header = None  # A title.
    labelled = _has_labels(header, rows, names)
    columns = [
        index
        for index in range(labelled, len(rows[0].cells))
        if any(is_number(row.cells[index]) for row in rows)
        and not (header and key(header.cells[index]) in NOTES)
    ]
    if not columns:
        raise InputError(f"{path}: no column holds a dispatch. Give one beside the units.")
    if header and len(columns) > 1:
        for row in rows:
            sheet.check_width(row, header)

    figure_rows: dict[str, Row] = {}
    unit_rows = []
    for row in rows:
        figure = _figure(row.cells[0]) if labelled and row.cells[0] not in names else None
        if figure is None:
            unit_rows.append(row)
        elif figure_rows.setdefault(figure, row) is not row:
            sheet.fault(row, "", f"{figure} is also in row {figure_rows[figure].number}. Keep one.")
    if unit_rows:
        unit_rows = _in_unit_order(sheet, unit_rows, names, labelled)

    printed = []
    for number, index in enumerate(columns, start=1):
        label = (header.cells[index] if header else "") or f"dispatch {number}"
        printed.append(_column(sheet, index, label, unit_rows, figure_rows))
    sheet.refuse_faults()
    return printed


def _is_data(row: Row, names: Sequence[str]) -> bool:
    filled = [cell for cell in row.cells if cell]
    if KNOWN.get(key(row.cells[0])) == NAME and row.cells[0] not in names:
        return False
    return (
        2 * sum(map(is_number, filled)) >= len(filled)
        or (
            (row.cells[0] in names or _figure(row.cells[0]) is not None)
            and any(map(is_number, filled))
        )
        or (
            bool(re.fullmatch(r"\w{0,4} ?0*1", row.cells[0]))
            and is_number(row.cells[1 % len(row.cells)])
        )
    )


def _has_labels(header: Row | None, rows: list[Row], names: Sequence[str]) -> bool:
    first = [row.cells[0] for row in rows]
    if len(rows[0].cells) == 1:
        return False
    if header and (not header.cells[0] or KNOWN.get(key(header.cells[0])) == NAME):
        return True
    words = sum(not is_number(cell) for cell in first)
    counted = first[: len(names)] == [str(number + 1) for number in range(len(names))]
    return 2 * words > len(first) or counted or sorted(first[: len(names)]) == sorted(names)


def _figure(label: str) -> str | None:
    figure = FIGURES.get(key(label))
    return "generation" if figure == "total" and re.search(r"\bMW\b", label, re.I) else figure


def _in_unit_order(
    sheet: Sheet, rows: list[Row], names: Sequence[str], labelled: bool
) -> list[Row]:
    """Match labels by name, then by number (P3, G3), and else take the rows as they come."""
    labels = [BRACKETS.sub("", row.cells[0]).strip() for row in rows] if labelled else []
    places = [
        _unit_index(row.cells[0], label, names) for row, label in zip(rows, labels, strict=False)
    ]
    matched: dict[int, Row] = {}
    if all(place is None for place in places) or places[:1] == [-1]:
        matched = dict(enumerate(rows))
    else:
        for row, place in zip(rows, places, strict=True):
            if place is None and len(matched) == len(names):
                warn(f"{sheet.origin}, row {row.number}: {row.cells[0]} is not checked.")
            elif place is None or not 0 <= place < len(names):
                sheet.fault(row, "", f"{row.cells[0]} is not a unit of the case. Check the label.")
            elif matched.setdefault(place, row) is not row:
                sheet.fault(row, "", f"this unit is also in row {matched[place].number}. Keep one.")
    if len(matched) != len(names):
        sheet.faults.append(
            f"{sheet.origin}: it has rows for {len(matched)} units, but the case has "
            f"{len(names)}. Give a row per unit and a column per dispatch."
        )
    sheet.refuse_faults()
    return [matched[unit] for unit in range(len(names))]


def _unit_index(cell: str, label: str, names: Sequence[str]) -> int | None:
    numbered = re.fullmatch(r"(?:p_?g?|g|gen\w*|unit|u)?[ _]?0*(\d{1,6})", label, re.I)
    for spelling in (cell, label, numbered and numbered[1]):
        if spelling in names:
            return names.index(spelling)
    return int(numbered[1]) - 1 if numbered else None


def _column(
    sheet: Sheet, index: int, label: str, unit_rows: list[Row], figure_rows: dict[str, Row]
) -> Printed:
    place = f", column {label}"
    dispatch = tuple(sheet.decimal(row, index, place) for row in unit_rows)
    figures = {
        figure: sheet.decimal(row, index, place).scaleb(_exponent(row.cells[0]))
        for figure, row in figure_rows.items()
        if row.cells[index].translate(DASHES).lower().rstrip(".") not in NOT_REPORTED
    }
    # A bare "Total" under the units is their sum in some tables and the objective in others.
    if dispatch and "total" in figures and key(figure_rows["total"].cells[0]) == "total":
        generated = sum(dispatch, Decimal(0))
        if abs(float(figures["total"] - generated)) <= 0.1 * float(generated):
            figures.setdefault("generation", figures.pop("total"))
    return Printed(label, dispatch or None, figures)


def _exponent(label: str) -> int:
    """The power of ten in a label such as "Cost (×10^5 $)"."""
    power = POWER_OF_TEN.search(label)
    return int(power[1].translate(str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-"))[:3]) if power else 0
