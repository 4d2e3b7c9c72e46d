"""From what a table states about some numbers to the factor that brings them to MW and hours."""

import re
from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from ceedbench.errors import warn
from ceedbench.readers.tables.measures import Measure, measure_of, normalized
from ceedbench.readers.tables.sheet import ONE, Sheet


class Scaling(NamedTuple):
    factor: Decimal = ONE
    base: float = 1.0
    """The MW in one unit of power, where the numbers are per unit."""


class Quantity(NamedTuple):
    """Some numbers that share a unit."""

    name: str
    """Its key under `scale` in case.yaml; for a table that no case.yaml describes, its label."""
    mw_power: int
    is_rate: bool = False
    """Whether it is a change in an hour."""
    base_key: str | None = "base_mva: 100"
    """The line of case.yaml that gives a base. None where there is no case.yaml."""


def scaling_of(sheet: Sheet, quantity: Quantity, stated: Measure) -> Scaling:
    """A factor under `scale` stands in for whatever the table states."""
    name, reading = quantity.name, sheet.reading
    base = None if stated.mw is not None and not stated.per_unit else reading.base_mva
    if stated.per_unit:
        base = base or (float(stated.base) if stated.base else None)
    doubt = _doubt(quantity, stated, base)
    factor = ONE if doubt else _factor(sheet, quantity, stated)
    if name in reading.scale:
        given = Decimal(repr(reading.scale[name])).normalize()
        if factor not in (1, given):
            warn(f"{sheet.origin}: {name} is scaled by case.yaml, in place of {stated.text!r}.")
        sheet.convert(f"{name}: times {float(given):g}, as case.yaml says")
        return Scaling(given, reading.base_mva if reading.base_mva and base else 1.0)
    if doubt:
        sheet.faults.append(f"{sheet.origin}: {stated.text[:120]!r} {doubt}")
    elif factor != 1:
        sheet.convert(f"{name}: times {float(factor):g}, for {stated.text[:100]!r}")
    if base and quantity.mw_power:
        sheet.convert(f"{name}: per unit on {base:g} MVA")
    return Scaling(factor, base or 1.0)


def settle(quantity: Quantity, factor: str) -> str:
    if quantity.base_key is None:
        return "Convert the cells, and delete those words."
    return f"Settle it in case.yaml, as in `scale: {{{quantity.name}: {factor}}}`, or 1 for none."


def _doubt(quantity: Quantity, stated: Measure, base: float | None) -> str | None:
    name = quantity.name
    if stated.is_unclear:
        guess = min(stated.factor, 1 / stated.factor) if stated.factor else Decimal("0.001")
        return f"may put a scale factor on {name}, but which is unclear. " + settle(
            quantity, f"{float(guess):g}"
        )
    if stated.percent:
        return f"makes {name} a percentage, of what is not certain. " + settle(quantity, "6")
    if stated.per_unit and not base and quantity.mw_power:
        fix = f"Give it in case.yaml, as in `{quantity.base_key}`."
        if quantity.base_key is None:
            fix = "Add a line such as: base 100 MVA"
        return f"makes {name} per unit, on a base that is not stated. {fix}"
    if not quantity.is_rate and stated.minutes not in (None, 60) and quantity.mw_power <= 0:
        return f"does not give {name} per hour. " + settle(quantity, "60")
    return None


def _factor(sheet: Sheet, quantity: Quantity, stated: Measure) -> Decimal:
    factor = (stated.factor or ONE) * (stated.multiple or ONE)
    if not stated.per_unit:
        factor *= (stated.mw or ONE) ** quantity.mw_power
    if quantity.is_rate:
        step = Decimal(repr(sheet.reading.step_minutes or 60)) if stated.per_step else None
        factor *= 60 / (stated.minutes or step or Decimal(60))
    return factor.normalize()


def clauses(remark: str) -> Iterator[str]:
    """The parts of a remark that each make one statement."""
    for sentence in re.split(r";|(?<!p\.u)(?<!\bp)(?<!\be)\.\s", normalized(remark)):
        pending = ""
        for part in re.split(r"(?<=,)\s|\s(?=and\b|while\b)", sentence):
            if measure_of(part) != Measure() and measure_of(pending) != Measure():
                yield pending
                pending = ""
            pending = f"{pending} {part}".strip()
        yield pending


def account_for_remarks(sheet: Sheet) -> None:
    """List those that said nothing about the numbers."""
    for row in sorted(sheet.remarks, key=lambda row: row.number):
        if not measure_of(row.text).changes_numbers:
            sheet.skip_row(row)
