"""The outputs of `cases` and `algorithms`."""

from collections.abc import Iterator, Sequence

from ceedbench.experiment.snapshot import Record, case_record
from ceedbench.model.balance.losses import KronLoss
from ceedbench.model.case import Case, FunctionCase
from ceedbench.model.objective import RATIOS, penalty_ratios
from ceedbench.model.plants.units import COLUMNS
from ceedbench.output.table import Cell, Hint, Output, Table, as_given, count, plural, significant

MOST_UNITS_WITH_MATRIX = 20


def cases_output(cases: Sequence[Case | FunctionCase]) -> Output:
    records = [
        _overview(case)
        for case in sorted(cases, key=lambda listed: isinstance(listed, FunctionCase))
    ]
    rows: list[list[Cell]] = [
        [
            record["name"],
            count(record["size"]),
            _demand_cell(record["demand"]),
            ", ".join(record["features"]),
        ]
        for record in records
    ]
    notes = [record["caveat"] for record in records if record["caveat"]]
    notes.append(Hint("For a case's source, caveats and data: ceedbench cases NAME"))
    return Output(
        [Table("Cases", ["name", "size", "MW", "features"], rows, notes)], records, records
    )


def _demand_cell(demand: float | list[float] | None) -> Cell:
    return f"{len(demand)} hours" if isinstance(demand, list) else as_given(demand)


def _overview(case: Case | FunctionCase) -> Record:
    demand = case.demand if isinstance(case, Case) else ()
    return {
        "name": case.name,
        "title": case.title,
        "size": len(case.units) if isinstance(case, Case) else len(case.shift),
        "demand": list(demand) if demand[1:] else demand[0] if demand else None,
        "features": list(_features(case)),
        "source": case.source,
        "provenance": case.provenance,
        "caveat": case.caveat,
    }


def _features(case: Case | FunctionCase) -> Iterator[str]:
    if isinstance(case, FunctionCase):
        yield "test function"
        return
    units, loss = case.units, case.loss
    present = {
        "surrogate": case.caveat,
        "emission": units.has_emission,
        "competition scoring": case.penalties,
        "valve points": units.has("valve_amp"),
        "several fuels" if units.has("cost_quad") else "piecewise costs": units.fuels,
        "cubic": units.has("cost_cubic", "em_cubic"),
        "wind": units.has("weibull_scale"),
        "solar": units.has("g_std"),
        "losses": isinstance(loss, KronLoss) and not loss.is_zero,
        "power flow": not isinstance(loss, KronLoss),
        "line limits": not isinstance(loss, KronLoss) and len(loss.rated),
        "zones": units.zones,
        "ramps": {"ramp_up", "ramp_down"} & units.columns.keys(),
    }
    yield from (feature for feature, has in present.items() if has)


def case_output(case: Case | FunctionCase) -> Output:
    overview = _overview(case)
    facts: list[list[Cell]] = [
        [key, overview[key]] for key in ("title", "source", "provenance") if overview[key]
    ]
    facts += [["features", ", ".join(overview["features"]) or "none"], *_facts(case)]
    facts += [["note", note] for note in (*case.notes, case.caveat) if note]
    if isinstance(case, Case):
        facts += [["converted", line] for line in case.converted]
        facts += [["skipped", line] for line in case.skipped]
        overview |= {"converted": case.converted, "skipped": case.skipped}
    tables, data = [Table(case.name, ["item", "value"], facts)], overview | case_record(case)
    if isinstance(case, Case):
        tables += _unit_tables(case)
        if case.units.has_emission:
            data["penalty_ratios"] = {
                ratio: penalty_ratios(case.units, ratio).tolist() for ratio in RATIOS
            }
            rows: list[list[Cell]] = [
                [
                    name,
                    *(significant(by_unit[unit], 7) for by_unit in data["penalty_ratios"].values()),
                ]
                for unit, name in enumerate(case.units.names)
            ]
            note = "max-min is the cost at p_max over the emission at p_min, and so on."
            tables.append(Table("Penalty ratios", ["unit", *RATIOS], rows, [note]))
    return Output(tables, data)


def _facts(case: Case | FunctionCase) -> Iterator[list[Cell]]:
    if isinstance(case, FunctionCase):
        yield ["function", f"{case.function}, in {plural(len(case.shift), 'dimension')}"]
        yield ["range", f"{case.lower:g} to {case.upper:g}"]
        yield [
            "optimum",
            f"{case.optimum:g}, {'away from' if case.shift.any() else 'at'} the origin",
        ]
        return
    units, loss = case.units, case.loss
    yield [
        "units",
        f"{len(units)}, from {units.p_min.sum():.10g} to {units.p_max.sum():.10g} MW in all",
    ]
    yield [
        "demand",
        ", ".join(f"{demand:.10g}" for demand in case.demand) + " MW"
        if case.demand
        else "none given",
    ]
    if units.step_minutes != 60:
        yield ["step", f"{units.step_minutes:g} minutes"]
    if case.penalties:
        given = {name: value for name, value in vars(case.penalties).items() if value is not None}
        yield ["penalties", ", ".join(f"{name} {value:g}" for name, value in given.items())]
    if case.emission_unit:
        yield ["emission unit", case.emission_unit]
    if not isinstance(loss, KronLoss):
        size = f"{len(loss.bus['number'])} buses, {len(loss.branch['r'])} lines in service"
        yield ["network", f"{size}, {len(loss.rated)} ratings enforced"]
        yield ["slack unit", units.names[loss.slack]]
    elif not loss.is_zero:
        yield [
            "losses",
            f"{loss(units.p_max):.4f} MW with every unit at p_max; B00 is {loss.b00:.10g} MW",
        ]


def _unit_tables(case: Case) -> Iterator[Table]:
    units, loss = case.units, case.loss
    columns = {name: units.columns[name] for name in COLUMNS if name in units.columns}
    if isinstance(loss, KronLoss) and loss.b0.any():
        columns["B0"] = loss.b0
    cells: dict[str, Sequence[Cell]] = {"unit": units.names}
    cells |= {name: list(map(as_given, column.tolist())) for name, column in columns.items()}
    if units.zones:
        by_unit = units.zones.by_unit
        cells["zones"] = [
            ", ".join(f"{low:g}-{high:g}" for low, high in zones) for zones in by_unit
        ]
    rows: list[list[Cell]] = [list(row) for row in zip(*cells.values(), strict=True)]
    yield Table("Units, in MW", list(cells), rows)
    if fuels := units.fuels:
        cells = {"unit": [units.names[unit] for unit in fuels.unit], "fuel": fuels.names}
        cells |= {
            name: list(map(as_given, column.tolist())) for name, column in fuels.columns.items()
        }
        rows = [list(row) for row in zip(*cells.values(), strict=True)]
        note = "At an edge that two rows share, the cheaper one holds."
        yield Table("Stretches, in MW", list(cells), rows, [note])
    if isinstance(loss, KronLoss) and loss.b is not None and len(units) <= MOST_UNITS_WITH_MATRIX:
        rows = [
            [name, *map(as_given, row)]
            for name, row in zip(units.names, loss.b.tolist(), strict=True)
        ]
        yield Table("B, in 1/MW", ["unit", *units.names], rows)


def algorithms_output(records: list[Record]) -> Output:
    rows = [[record["name"], record["description"].split("\n")[0]] for record in records]
    note = Hint("For the citation, parameters and our choices: ceedbench algorithms NAME")
    return Output([Table("Algorithms", ["name", "method"], rows, [note])], records, records)


def algorithm_output(record: Record) -> Output:
    facts = [[key, record[key]] for key in ("description", "citation", "revision") if record[key]]
    facts += [["choice", choice] for choice in record["choices"]]
    rows = [
        [
            parameter["name"],
            parameter["symbol"],
            "required" if parameter["required"] else _as_yaml(parameter["default"]),
            parameter["meaning"],
        ]
        for parameter in record["parameters"]
    ]
    parameters = Table(
        "Parameters", ["name", "symbol", "default", "meaning"], rows, [] if rows else ["None."]
    )
    return Output([Table(record["name"], ["item", "value"], facts), parameters], record)


def _as_yaml(value: object) -> str:
    return (
        "null" if value is None else str(value).lower() if isinstance(value, bool) else str(value)
    )
