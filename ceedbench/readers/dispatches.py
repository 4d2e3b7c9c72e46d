"""A table of dispatches: a row per unit, a column per dispatch, then any claimed figures."""

import itertools
import re
from collections.abc import Sequence
from decimal import Decimal
from pathlib import Path

from ceedbench.errors import InputError, warn
from ceedbench.model.published import STATISTICS, Printed
from ceedbench.readers.headers import BRACKETS, KNOWN, NAME, key
from ceedbench.readers.numbers import DASHES, is_number
from ceedbench.readers.sheet import Row, Sheet, mostly_numbers, read_sheet, states_units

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
    header, rows = _header_and_body(sheet, names)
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


def _header_and_body(sheet: Sheet, names: Sequence[str]) -> tuple[Row | None, list[Row]]:
    """The header names the units' column, or else stands above the first unit or numbers."""
    rows = _labels_first(sheet.rows)
    start = next(
        itertools.chain(
            (at + 1 for at, row in enumerate(rows) if _heads_units(row.cells[0], names)),
            (at for at, row in enumerate(rows) if _is_labelled_unit(row, names)),
            (at for at, row in enumerate(rows) if mostly_numbers(row)),
        ),
        len(rows),
    )
    above, body = [row for row in rows[:start] if not states_units(row)], rows[start:]
    if body and states_units(body[0]):
        body = body[1:]
    if not body:
        raise InputError(f"{sheet.origin}: it holds no numbers. Give a row per unit.")
    is_title = above and sum(map(bool, above[-1].cells)) < 2 < len(above[-1].cells)
    return above[-1] if above and not is_title else None, body


def _labels_first(rows: list[Row]) -> list[Row]:
    for header, below in itertools.pairwise(rows):
        heads = [at for at, cell in enumerate(header.cells) if _heads_units(cell, ())]
        if heads and is_number(below.cells[0]) and not any(map(is_number, header.cells)):
            order = sorted(range(len(header.cells)), key=lambda at: at != heads[0])
            return [Row(row.number, [row.cells[at] for at in order]) for row in rows]
    return rows


def _heads_units(cell: str, names: Sequence[str]) -> bool:
    return KNOWN.get(key(cell)) == NAME and cell not in names


def _is_labelled_unit(row: Row, names: Sequence[str]) -> bool:
    """A bare number other than 1 could as well be an output."""
    label = row.cells[0]
    is_label = label == "1" or not is_number(label)
    return is_label and any(row.cells[1:]) and _unit_index(label, names) is not None


def _has_labels(header: Row | None, rows: list[Row], names: Sequence[str]) -> bool:
    first = [row.cells[0] for row in rows]
    if len(rows[0].cells) == 1:
        return False
    if header and (not header.cells[0] or _heads_units(header.cells[0], names)):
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
    places = [_unit_index(row.cells[0], names) for row in rows] if labelled else []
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


def _unit_index(cell: str, names: Sequence[str]) -> int | None:
    label = BRACKETS.sub("", cell).strip()
    numbered = re.fullmatch(r"(?:p_?g?|g|gen\w*|unit|u)?[ _]?0*(\d{1,6})", label, re.I)
    # Where the units are named from 0, P1 is still the first of them.
    for spelling in (cell, label, numbered and "0" not in names and numbered[1]):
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
    # A bare "Total" is the units' sum in some tables and the objective in others. Right under the
    # units it is likelier the sum, even a wrong one.
    if dispatch and "total" in figures and key(figure_rows["total"].cells[0]) == "total":
        generated, near = (
            sum(dispatch, Decimal(0)),
            0.1 if next(iter(figure_rows)) == "total" else 1e-3,
        )
        if abs(float(figures["total"] - generated)) <= near * float(generated):
            figures.setdefault("generation", figures.pop("total"))
    return Printed(label, dispatch or None, figures)


def _exponent(label: str) -> int:
    """The power of ten in a label such as "Cost (×10^5 $)"."""
    power = POWER_OF_TEN.search(label)
    return int(power[1].translate(str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-"))[:3]) if power else 0
