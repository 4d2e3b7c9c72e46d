"""The output of `audit`."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from ceedbench.analysis.audit.findings import Audited
from ceedbench.model.problem import DispatchProblem, Problem
from ceedbench.output.table import Cell, Hint, Output, Table, fixed, significant
from ceedbench.output.tables.dispatches import caveats, place
from ceedbench.studies.fields import audit_record


def audit_output(audits: Sequence[Audited]) -> Output:
    records = list(map(audit_record, audits))
    hint = Hint("To check a table of your own: --dispatch FILE")
    return Output(
        audit_tables(audits) or [Table("No published rows", [], [], [hint])], records, records
    )


def by_table(audits: Sequence[Audited]) -> list[list[Audited]]:
    """A table that covers several systems or demands counts as several."""
    groups = defaultdict(list)
    for audited in audits:
        problem = audited.problem
        if isinstance(problem, DispatchProblem):
            subject: object = (len(problem.case.units), problem.demand)
        else:
            subject = audited.row.case
        groups[audited.row.source, subject].append(audited)
    return list(groups.values())


def audit_tables(audits: Sequence[Audited]) -> list[Table]:
    return list(map(_audit_table, by_table(audits)))


def usual_problem(group: Sequence[Audited]) -> Problem | None:
    """A table is about the case that its paper's own rows use, or else most of its rows."""
    rows = [audited.row for audited in group]
    cases = Counter(row.case for row in [row for row in rows if row.algorithm] or rows)
    return max(group, key=lambda audited: cases[audited.row.case]).problem


def audit_title(group: Sequence[Audited]) -> str:
    source, usual = group[0].row.source, usual_problem(group)
    if usual is None:
        return f"{source}: no built-in system fits"
    verb = "recomputed" if any(audited.figures for audited in group) else "checked"
    return f"{source}, {verb} on {place(usual)}"


def _audit_table(group: Sequence[Audited]) -> Table:
    usual, labels = usual_problem(group), audit_labels(group)
    is_recomputed = any(audited.figures for audited in group)
    rows: list[list[Cell]] = []
    told = defaultdict(list)
    for label, audited in zip(labels, group, strict=True):
        cost, emission, loss = audited.figures or (None, None, None)
        numbers = [
            significant(cost),
            significant(emission, 8),
            fixed(loss, 4),
            fixed(audited.imbalance, 3),
        ]
        rows.append(
            [label, *(numbers if is_recomputed else []), ", ".join(audited.kinds) or "none"]
        )
        texts = [*readings(audited, usual), *(found.text for found in audited.findings)]
        for remark in dict.fromkeys([*texts, *audited.row.notes]):
            told[remark].append(label)
    by_labels = defaultdict(list)
    for remark, about in told.items():
        by_labels["" if len(about) == len(group) > 1 else f"{', '.join(about)}: "].append(remark)
    general = by_labels.pop("", [])
    notes = general + [f"{about}{' '.join(remarks)}" for about, remarks in by_labels.items()]
    columns = ["cost", "emission", "loss", "imbalance"] if is_recomputed else []
    notes += caveats(usual) if usual else []
    return Table(audit_title(group), ["algorithm", *columns, "findings"], rows, notes)


def audit_labels(group: Sequence[Audited]) -> list[str]:
    """Namesakes are told apart by their parameters, or else by their objective."""
    namesakes = Counter(audited.row.printed.label for audited in group)

    def label(audited: Audited) -> str:
        row = audited.row
        if namesakes[row.printed.label] == 1:
            return row.printed.label
        kind = "compromise" if row.objective is None else row.objective.get("kind")
        return f"{row.printed.label} ({', '.join(map(str, row.parameters.values())) or kind})"

    return list(map(label, group))


def readings(audited: Audited, usual: Problem | None) -> Iterator[str]:
    row = audited.row
    if row.paper and usual and row.case != usual.case.name and row.shares != "nothing":
        yield f"Made with the data of {row.case}, and judged on that."
    if row.without:
        yield f"Judged without the {' and the '.join(row.without)}."
    yield from audited.remarks
