"""A series of demands: down a column or along a row, whole or in parts."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from ceedbench.errors import InputError, warn
from ceedbench.readers.cases.times import read_times
from ceedbench.readers.limits import MOST_HOURS
from ceedbench.readers.tables.layout import (
    TOTAL,
    Head,
    Table,
    check_widths,
    lift_units,
    turned_tables,
    upright_tables,
)
from ceedbench.readers.tables.measures import measure_of, together
from ceedbench.readers.tables.rows import CLOCK, Row, counts_up, is_value, key
from ceedbench.readers.tables.scaling import Quantity, account_for_remarks, clauses, scaling_of
from ceedbench.readers.tables.sheet import Sheet

PLAIN_DEMAND = re.compile(r"(?:system|total|power|load)?(?:demand|load|pd|p)?(?:[kmg]w)?")
DEMAND_WORDS = re.compile(
    r"demand|load|^pd\d*$|нагрузка|спрос|负荷|需求|carga|demanda|charge|^last$"
)
OTHER_WORDS = re.compile(r"reactive|mvar|price|factor|response|peak|shed|level|bus|^q", re.I)
TIME = re.compile(
    r"(?:hours?|hrs?|h|t|time\w*|date\w*|period|interval|step|slot|min(?:ute)?s?|час|время|时\w)(?:no|ending|h|min)?"
)
PLACES = re.compile(r"bus|node|substation|area|zone|region|feeder|customer|site|location|узел|节点")
NOT_HOURS = re.compile(r"(?:month|week|year|day|scenario|case|season|level|duration)s?(?:no)?")
HALVES = [r"\ba\.?m\b|morning|first|1st", r"\bp\.?m\b|afternoon|evening|second|2nd|cont"]
SUMMARY = re.compile(r"(?:peak|max|min|mean|average|avg)(?:imum)?(?:load|demand)?")
NO_HEADER = "no column is named demand. Add the header: hour,demand"


class Demands(NamedTuple):
    values: list[float]
    """In MW."""
    step_minutes: float | None


class _Series(NamedTuple):
    table: Table
    demand: int
    time: int | None


def read_demands(sheet: Sheet) -> Demands:
    series = _in_order(sheet, [part for table in _tables(sheet) for part in _series(sheet, table)])
    if not series:
        sheet.refuse_faults()
        raise InputError(f"{sheet.origin}: {NO_HEADER}")
    values = [value for part in series for value in _values(sheet, part, series[0])]
    shown = None
    if all(part.time is not None for part in series):
        rows = [row for part in series for row in part.table.rows]
        labels = [cell for part in series for cell in part.table.column(part.time or 0)]
        head = series[0].table.heads[series[0].time or 0]
        order, shown = read_times(sheet, rows, labels, " ".join([head.name, *head.notes]))
        values = [values[at] for at in order]
    step = _step(sheet, series, shown, len(values))
    sheet.refuse_faults()
    if not 0 < len(values) <= MOST_HOURS:
        raise InputError(
            f"{sheet.origin}: it has {len(values):,} steps. The limits are 1 to {MOST_HOURS}."
        )
    account_for_remarks(sheet)
    return Demands(values, step)


def _is_demand(label: str) -> bool:
    word = key(label)
    is_named = bool(word and PLAIN_DEMAND.fullmatch(word)) or bool(DEMAND_WORDS.search(word))
    return is_named and not OTHER_WORDS.search(word) and "mvar" not in label.lower()


def _is_time(label: str) -> bool:
    return bool(TIME.fullmatch(key(label)))


def _tables(sheet: Sheet) -> list[Table]:
    is_turned = any(
        (_is_demand(row.filled[0]) or _is_time(row.filled[0]))
        and len(row.filled) > 1
        and is_value(row.filled[-1])
        and (len(row.filled) > 2 or not re.search(r"\d|total", row.filled[0], re.I))
        and 2 * sum(map(is_value, row.filled[1:9])) > len(row.filled[1:9])
        and not TOTAL.fullmatch(row.filled[0])
        for row in sheet.rows[:100]
    )
    if is_turned:
        return turned_tables(sheet)
    tables = upright_tables(sheet, lambda cell: _is_demand(cell) or _is_time(cell))
    return [part for table in tables for part in _headless_parts(sheet, table)]


def _headless_parts(sheet: Sheet, table: Table) -> Iterator[Table]:
    """Bare numbers: the hours are whichever rows or columns count up."""
    named = [head for head in table.heads if head.name]
    if len(named) > 1 or len(table.heads) < 2 or sheet.reading.is_shared:
        yield table
        return
    lines = [row.filled for row in table.rows]
    columns = [list(filter(None, table.column(at))) for at in range(len(table.heads))]
    heads = [Head("hour"), named[0] if named and not _is_time(named[0].name) else Head("demand")]

    def are_times(cells: list[str]) -> bool:
        return counts_up(cells) or all(map(CLOCK.search, cells))

    if len(lines) % 2 == 0 and len(columns) > 2 and all(map(are_times, lines[::2])):
        for row, times, values in zip(table.rows[1::2], lines[::2], lines[1::2], strict=True):
            pairs = zip([*times, *[""] * len(values)], [*values, *[""] * len(times)], strict=True)
            yield Table(None, heads, [row._replace(cells=[*pair]) for pair in pairs if any(pair)])
    elif len(columns) == 2 and len(lines) > 1:
        yield replace(table, heads=heads)
    elif len(columns) % 2 == 0 and len(lines) > 1 and all(map(are_times, columns[::2])):
        for at in range(0, len(columns), 2):
            yield replace(table.part([at, at + 1]), heads=heads)
    elif len(columns) > max(len(lines), 2) or 0 < len(lines[-1]) < len(lines[0]) > 2:
        if lines[1:] and are_times(columns[0]):
            return
        if lines[1:]:
            warn(f"{sheet.origin}: its lines are read one after another, as one series of demands.")
        ends = [
            row.cells[: len(row.cells) - row.cells[::-1].index(row.filled[-1])]
            for row in table.rows
        ]
        cells = [
            row._replace(cells=[cell])
            for row, line in zip(table.rows, ends, strict=True)
            for cell in line
        ]
        yield Table(None, heads[1:], cells)


def _series(sheet: Sheet, table: Table) -> Iterator[_Series]:
    names = [head.name or head.group for head in table.heads]
    demands = [at for at, name in enumerate(names) if _is_demand(name)]
    plain = [at for at in demands if PLAIN_DEMAND.fullmatch(key(names[at]))]
    times = [at for at, name in enumerate(names) if _is_time(name)]
    clocks = [
        at for at in range(len(names)) if CLOCK.search(table.rows[0].cells[at].replace("T", " "))
    ]
    if (
        not demands
        and not sheet.reading.is_shared
        and len(names) <= 2
        and len(names) - 1 not in times
    ):
        demands = [len(names) - 1]
    if not (demands := plain or demands):
        if not sheet.reading.is_shared:
            sheet.fault(table.start, "", NO_HEADER)
        return
    hours = [at for at in times if not key(names[at]).startswith("date")]
    time = next(iter(clocks + hours + times), 0 if 0 not in demands and len(names) == 2 else None)
    for row in [row for row in table.rows if _is_summary(row)]:
        sheet.skip_row(row)
    table.rows = [row for row in table.rows if not _is_summary(row)]
    check_widths(sheet, table)
    for at, name in enumerate(names):
        if at not in demands and at not in times:
            _check_other_column(sheet, table, at, demands[0], has_times=bool(times or clocks))
        if at not in demands and at != time:
            is_numeric = bool(name) and at not in times and any(map(is_value, table.column(at)))
            where = table.place(at)[2:]
            sheet.skip(where, warning=f"{where} is not used." if is_numeric else "")
    if len(demands) > 1 and not all(_is_part(names[at]) for at in demands):
        sheet.fault(table.start, "", "it has several demand columns. Put all the hours in one.")
    for at in demands:
        part = replace(table, rows=[row for row in table.rows if row.cells[at] or not demands[1:]])
        yield _Series(part, at, None if demands[1:] else time)


def _is_summary(row: Row) -> bool:
    return bool(TOTAL.fullmatch(row.filled[0]) or SUMMARY.fullmatch(key(row.filled[0])))


def _check_other_column(sheet: Sheet, table: Table, at: int, demand: int, has_times: bool) -> None:
    """Loads at several places are one demand, and those of months or scenarios are no schedule."""
    name, place = table.heads[at].name, table.place(at)
    label = key(name) or re.sub(r"\d", "", key(table.rows[0].cells[at]) if table.rows else "")
    if PLACES.match(label) and len(set(table.column(at))) > 1:
        loads = [sheet.number(row, demand, table.place(demand)) for row in table.rows]
        fix = f"For their sum, put `demand: {sum(loads):.10g}` in case.yaml."
        sheet.fault(
            table.start, place, f"these are the loads of each {label}, not of each hour. {fix}"
        )
    elif NOT_HOURS.fullmatch(label) and not has_times and not sheet.reading.step_minutes:
        fix = (
            "If they are steps in time, give `step_minutes` in case.yaml. If not, list them "
            "under demand in a config."
        )
        sheet.fault(table.start, place, f"these are not hours. {fix}")


def _is_part(label: str) -> bool:
    return _part_number(label) is not None


def _part_number(label: str) -> int | None:
    """Where a label such as "Load (PM)" or "Load, hours 13-24" puts its part of the day."""
    if span := re.search(r"(\d{1,3})\s?(?:[-–]|to)\s?\d|\bday\s?(\d{1,2})", label, re.I):
        return int(span[1] or span[2])
    return next((at for at, words in enumerate(HALVES) if re.search(words, label, re.I)), None)


def _in_order(sheet: Sheet, series: list[_Series]) -> list[_Series]:
    """Parts with no times of their own must be labelled alike, or as parts of one day."""
    if len(series) < 2 or all(part.time is not None for part in series):
        return series
    labels = [part.table.heads[part.demand].name for part in series]
    if all(map(_is_part, labels)):
        return sorted(
            series, key=lambda part: _part_number(part.table.heads[part.demand].name) or 0
        )
    is_alike = all(label == labels[0] or "cont" in label.lower() for label in labels)
    if not is_alike or any(part.time is not None for part in series):
        message = (
            "these may continue the demands before them, or be another series. Put all the hours "
            "in one."
        )
        sheet.fault(series[1].table.start, "", message)
    return series


def _values(sheet: Sheet, part: _Series, first: _Series) -> list[float]:
    table, at = part.table, part.demand
    lift_units(sheet, table, at)
    head, lead = table.heads[at], first.table.heads[first.demand]
    said = [measure_of(clause) for row in _remarks(sheet) for clause in clauses(row.text)]
    wider = together([*said, measure_of(head.group)])
    stated = head.measure.over(lead.measure.over(wider))
    factor, base = scaling_of(sheet, Quantity("demand", 1), stated)
    values = []
    for row in table.rows:
        values.append(base * sheet.number(row, at, table.place(at), factor))
        if values[-1] <= 0:
            sheet.fault(row, table.place(at), f"the demand is {values[-1]:g}. It must be positive.")
    return values


def _remarks(sheet: Sheet) -> list[Row]:
    """In a file of several tables, only those that speak of the demand."""
    is_shared = sheet.reading.is_shared
    return [row for row in sheet.remarks if not is_shared or DEMAND_WORDS.search(row.text.lower())]


def _step(sheet: Sheet, series: list[_Series], shown: float | None, count: int) -> float | None:
    heads = series[0].table.heads
    texts = [text for head in heads for text in (head.name, head.group, *head.notes)]
    said = measure_of(*texts, *(row.text for row in _remarks(sheet))).step
    given = sheet.reading.step_minutes
    if given and shown and given != shown:
        sheet.faults.append(
            f"{sheet.origin}: its times are {shown:g} minutes apart, but case.yaml has "
            f"step_minutes: {given:g}. Correct one of them."
        )
    is_hourly = any(key(head.name).startswith("hour") for head in heads) and bool(
        series[0].table.header
    )
    if said and not given and (shown or (60 if is_hourly else said)) != said:
        sheet.faults.append(
            f"{sheet.origin}: it speaks of steps of {float(said):g} minutes, and its times say "
            f"otherwise. Settle it in case.yaml, as in `step_minutes: {shown or 60:g}`."
        )
    step = given or shown or (float(said) if said else None)
    if step not in (None, 60) and not given:
        sheet.convert(f"each step lasts {step:g} minutes")
    if step is None and not is_hourly and count in (48, 96, 288):
        warn(
            f"{sheet.origin}: its {count} steps are read as hours. If they are one day, put "
            f"`step_minutes: {1440 // count}` in case.yaml."
        )
    return step
