"""Random systems, printed as papers, scripts and spreadsheets print them."""

from decimal import Decimal
from pathlib import Path

HEADERS = {
    "unit": ["unit", "Unit", "Gen", "No."],
    "p_min": ["p_min", "Pmin (MW)", "Pmin", "Min [MW]"],
    "p_max": ["p_max", "Pmax (MW)", "Pmax", "Max [MW]"],
}
POWERS = ["×10^-{}", "x10^-{}", "× 10^(-{})", "*1e-{}", "×10⁻{}"]


def number(rng, low, high, decimals):
    return Decimal(f"{rng.uniform(low, high):.{decimals}f}")


def cells(values, shift=0):
    return [f"{value.scaleb(shift):f}" for value in values]


def power(rng, exponent):
    form = rng.choice(POWERS)
    return form.format("⁰¹²³⁴⁵⁶"[exponent] if "⁻" in form else exponent)


def turned(rows):
    return [list(row) for row in zip(*rows, strict=True)]


def in_halves(rng, header, rows):
    """Whole, stacked, or side by side; upright or turned."""
    half = (len(rows) + 1) // 2
    first, second = [header, *rows[:half]], [header, *rows[half:]]
    padded = second + [[""] * len(header)] * (len(first) - len(second))
    return rng.choice(
        [
            [header, *rows],
            [header, *rows],
            turned([header, *rows]),
            [*first, [], *second],
            [*turned(first), [], *turned(second)],
            [left + right for left, right in zip(first, padded, strict=True)],
        ]
    )


def units(rng, count):
    """The clean rows, and the same as someone printed them, with lines above and below."""
    columns = {
        "p_min": [number(rng, 10, 60, 0) for _ in range(count)],
        "p_max": [number(rng, 150, 400, 0) for _ in range(count)],
        "cost_const": [number(rng, 100, 900, 1) for _ in range(count)],
        "cost_lin": [number(rng, 5, 15, 2) for _ in range(count)],
        "cost_quad": [number(rng, 0.001, 0.009, 5) for _ in range(count)],
    }
    if rng.random() < 0.3:
        columns |= {f"ramp_{way}": [6 * number(rng, 5, 20, 0)] * count for way in ("up", "down")}
    names = [f"{rng.choice(['G', ''])}"] * count
    names = [f"{prefix}{at + 1}" for at, prefix in enumerate(names)]
    clean = [["unit", *columns], *turned([names, *map(cells, columns.values())])]
    heads = {name: rng.choice(HEADERS.get(name, [name])) for name in ["unit", *columns]}
    shown = {name: cells(values) for name, values in columns.items()}
    above, below = rng.choice([[], ["Table 2. Data of the test system, 2019"]]), []
    if where := rng.choice(["", "header", "title", "footnote"]):
        shown["cost_quad"], scale = cells(columns["cost_quad"], 3), power(rng, 3)
        heads["cost_quad"] += {"header": f" ({scale})", "footnote": "*"}.get(where, "")
        above = [f"Generator data (cost_quad {scale})"] if where == "title" else above
        below = [f"* values {scale}"] if where == "footnote" else []
    if "ramp_up" in columns and rng.random() < 0.5:
        for name in ("ramp_up", "ramp_down"):
            shown[name], heads[name] = [str(v / 60) for v in columns[name]], f"{name} (MW/min)"
    order = ["unit", *rng.sample(list(columns), len(columns))]
    rows = turned([names, *(shown[name] for name in order[1:])])
    below += rng.choice([[], ["Source: the operator's records, March 2019"]])
    return clean, in_halves(rng, [heads[name] for name in order], rows), above, below


def losses(rng, count):
    half = [[number(rng, 1e-5, 9e-5, 6) for _ in range(count)] for _ in range(count)]
    b = [[half[max(i, j)][min(i, j)] for j in range(count)] for i in range(count)]
    where = rng.choice(["", "title", "footnote"])
    rows = [cells(row, 4 if where else 0) for row in b]
    shape = rng.choice(["square", "square", "lower", "upper"])
    rows = [
        {"square": row, "lower": row[: at + 1], "upper": [""] * at + row[at:]}[shape]
        for at, row in enumerate(rows)
    ]
    if rng.random() < 0.4:
        labels = [f"{at + 1}" for at in range(count)]
        rows = [["B", *labels], *([label, *row] for label, row in zip(labels, rows, strict=True))]
    above = [f"Table 3: Loss coefficients ({power(rng, 4)})"] if where == "title" else []
    below = [f"Note: all entries {power(rng, 4)}"] if where == "footnote" else []
    return list(map(cells, b)), rows, above, below


def demands(rng, count):
    values = [number(rng, 300, 900, 1) for _ in range(2 * count)]
    unit, shift = rng.choice([("MW", 0), ("MW", 0), ("GW", -3), ("kW", 3)])
    in_title = rng.random() < 0.4
    hours = [rng.choice(["{}", "{:02}:00"])] * len(values)
    rows = turned([[form.format(at + 1) for at, form in enumerate(hours)], cells(values, shift)])
    header = ["Hour", rng.choice(["Load", "Demand", "PD"]) + ("" if in_title else f" ({unit})")]
    above = [f"Daily load curve in {unit}"] if in_title else []
    return [[cell] for cell in cells(values)], in_halves(rng, header, rows), above, []


def dispatches(rng, count):
    methods = rng.sample(["PSO", "GA", "DE", "Proposed"], rng.randint(1, 4))
    outputs = [[number(rng, 20, 200, 2) for _ in methods] for _ in range(count)]
    cost = ["Fuel cost ($/h)", *cells(number(rng, 5e3, 9e3, 1) for _ in methods)]
    label, shift = rng.choice([("P{}", 0), ("G{} (MW)", 0), ("P{} (GW)", -3)])
    clean = [["unit", *methods], *([f"P{at + 1}", *cells(row)] for at, row in enumerate(outputs))]
    rows = [[label.format(at + 1), *cells(row, shift)] for at, row in enumerate(outputs)]
    extra = rng.choice([[], [["Iterations", *["500"] * len(methods)]]])
    return [*clean, cost], in_halves(rng, ["Unit", *methods], [*rows, cost, *extra]), [], []


def aligned(rows):
    width = max(len(cell) for row in rows for cell in row) + 2
    return ["".join(cell.ljust(width) for cell in row).rstrip() for row in rows]


def latex(rows):
    lines = [
        " & ".join(row).replace("_", r"\_").replace("$", r"\$") + r" \\" for row in rows if row
    ]
    return [r"\begin{tabular}{lrr}", r"\toprule", lines[0], r"\hline", *lines[1:], r"\end{tabular}"]


def markdown(rows):
    lines = [f"| {' | '.join(row)} |" if row else "" for row in rows]
    return [lines[0], "|:--|--:|", *lines[1:]]


def joined(separator):
    return lambda rows: [separator.join(row) for row in rows]


def decimal_commas(rows):
    return [";".join(c.replace(".", ",") if c[:1].isdigit() else c for c in row) for row in rows]


def one_odd_row(rows):
    return [("\t" if at == 2 and all(row) else ",").join(row) for at, row in enumerate(rows)]


STYLES = [joined(","), joined("\t"), joined(" "), aligned, latex, markdown]
STYLES += [decimal_commas, one_odd_row]
PERSIAN = str.maketrans("0123456789", "۰۱۲۳۴۵۶۷۸۹")


def print_both(rng, kind, count):
    """Writes clean.csv and printed.txt."""
    clean, rows, above, below = kind(rng, count)
    Path("clean.csv").write_text("\n".join(map(",".join, clean)))
    text = "\n".join([*above, *rng.choice(STYLES)(rows), *below]) + "\n"
    text = text.translate(PERSIAN) if rng.random() < 0.1 else text
    text = text.replace("\n", rng.choice(["\n", "\r\n"]))
    Path("printed.txt").write_bytes(text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"])))
    return text
