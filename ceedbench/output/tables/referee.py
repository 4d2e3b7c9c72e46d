"""The outputs of `certify`, `audit` and `reproduce`."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from ceedbench.analysis.audit import Audited
from ceedbench.analysis.verdicts import Claim, Verdict
from ceedbench.experiment.snapshot import Record
from ceedbench.model.problem import DispatchProblem
from ceedbench.output.table import Cell, Number, Output, Table, brief, fixed, significant
from ceedbench.output.tables.dispatches import (
    caveats,
    detail_tables,
    dispatch_table,
    heading,
    optimum_best,
    place,
)
from ceedbench.studies.certify import Certificate
from ceedbench.studies.fields import audit_record, problem_fields

VERDICTS: dict[Verdict, str] = {
    "reproduced": "our same statistic is at least as good, within the printed digits",
    "not-reproduced": "ours is worse",
    "unreachable": "the claim is below the proven bound",
    "not-comparable": "the paper's system or objective cannot be recovered",
}


def certify_output(certificate: Certificate) -> Output:
    problem, value, bound = certificate.problem, certificate.value, certificate.lower_bound
    gap = (value - bound) / abs(value) if value else None
    row = [significant(value), significant(bound), brief(gap), brief(certificate.seconds)]
    note = "Certified: no feasible dispatch is below the bound, which is within a relative 1e-6."
    if certificate.dispatch is None:
        note = "Not certified: no feasible dispatch was found, and none is below the bound."
    elif not certificate.certified:
        note = "Not certified: the optimum lies between the bound and the value."
    columns = ["value", "lower bound", "relative gap", "seconds"]
    tables = [Table(heading(problem), columns, [row], [note, *caveats(problem)])]
    if certificate.dispatch is not None:
        tables.append(dispatch_table("Dispatch", problem, optimum_best(problem, certificate)))
        tables += detail_tables(problem, certificate.dispatch, "this dispatch")
    shown = ("value", "lower_bound", "certified", "dispatch", "seconds")
    record = problem_fields(problem) | {name: getattr(certificate, name) for name in shown}
    record["caveat"] = problem.case.caveat
    return Output(tables, record, [record])


def audit_output(audits: Sequence[Audited]) -> Output:
    records = list(map(audit_record, audits))
    nothing = Table("No published rows", [], [], ["To check a table of your own: --dispatch FILE"])
    return Output(audit_tables(audits) or [nothing], records, records)


def audit_tables(audits: Sequence[Audited]) -> list[Table]:
    """One for each table audited."""
    groups = defaultdict(list)
    for audited in audits:
        groups[audited.row.source, len(audited.problem.case.units), audited.problem.demand].append(
            audited
        )
    return [_audit_table(group) for group in groups.values()]


def _audit_table(group: Sequence[Audited]) -> Table:
    # A table is about the case that its paper's own rows use, or else most of its rows.
    cases = Counter(own.row.case for own in [own for own in group if own.row.algorithm] or group)
    usual = max(group, key=lambda own: cases[own.row.case]).problem
    labels = _audit_labels(group)
    rows: list[list[Cell]] = [
        [
            label,
            significant(own.figures and own.figures.cost),
            significant(own.figures and own.figures.emission, 8),
            fixed(own.figures and own.figures.loss, 4),
            fixed(own.imbalance, 3),
            ", ".join(own.kinds) or "none",
        ]
        for label, own in zip(labels, group, strict=True)
    ]
    told = defaultdict(list)
    for label, own in zip(labels, group, strict=True):
        for remark in _remarks(own, usual):
            told[remark].append(label)
    by_labels = defaultdict(list)
    for remark, about in told.items():
        by_labels["" if len(about) == len(group) > 1 else f"{', '.join(about)}: "].append(remark)
    general = by_labels.pop("", [])
    notes = general + [f"{about}{' '.join(remarks)}" for about, remarks in by_labels.items()]
    columns = ["algorithm", "cost", "emission", "loss", "imbalance", "findings"]
    title = f"{group[0].row.source}, recomputed on {place(usual)}"
    return Table(title, columns, rows, notes + caveats(usual))


def _audit_labels(group: Sequence[Audited]) -> list[str]:
    """Namesakes are told apart by their parameters, or else by their objective."""
    namesakes = Counter(audited.row.printed.label for audited in group)

    def label(audited: Audited) -> str:
        row = audited.row
        if namesakes[row.printed.label] == 1:
            return row.printed.label
        kind = "compromise" if row.objective is None else audited.problem.objective.kind
        return f"{row.printed.label} ({', '.join(map(str, row.parameters.values())) or kind})"

    return list(map(label, group))


def _remarks(audited: Audited, usual: DispatchProblem) -> Iterator[str]:
    row = audited.row
    if row.case != usual.case.name and row.shares != "nothing":
        yield f"Made with the data of {row.case}, and judged on that."
    if not row.paper and row.objective is not None and audited.problem.objective.kind == "combined":
        yield f"The total is judged as {audited.problem.objective}."
    yield from (finding.text for finding in audited.findings)
    yield from row.notes


def reproduce_output(claims: Sequence[Claim]) -> Output:
    by_paper = defaultdict(list)
    for claim in claims:
        by_paper[claim.row.paper].append(claim)
    tallies = {paper: Counter(claim.verdict for claim in own) for paper, own in by_paper.items()}
    tally = Table(
        "Verdicts",
        ["paper", *VERDICTS],
        [[paper, *(fixed(own[name], 0) for name in VERDICTS)] for paper, own in tallies.items()],
        [f"{name}: {meaning}." for name, meaning in VERDICTS.items()],
    )
    groups = defaultdict(list)
    for claim in claims:
        groups[claim.row.source, claim.problem.case.name].append(claim)
    records = list(map(_claim_record, claims))
    return Output([*map(_claims_table, groups.values()), tally], records, records)


def _claims_table(claims: Sequence[Claim]) -> Table:
    first = claims[0]
    objectives = {str(claim.row.objective) for claim in claims}

    def label(claim: Claim) -> str:
        kind = (claim.row.objective or {}).get("kind") if len(objectives) > 1 else None
        stated = "/".join(map(str, claim.row.parameters.values()))
        return " ".join(filter(None, [claim.row.algorithm, stated, kind]))

    rows: list[list[Cell]] = [
        [
            label(claim),
            claim.statistic,
            Number(float(claim.claimed), f"{claim.claimed:{'f' if claim.claimed > 1e-4 else 'e'}}"),
            significant(claim.ours),
            significant(claim.optimum),
            claim.verdict,
        ]
        for claim in claims
    ]
    varied = "/".join(first.row.parameters)
    notes = [f"The numbers after the name are {varied}."] if varied else []
    if any(claim.statistic in ("cost", "emission") for claim in claims):
        notes.append("Cost and emission are the best dispatch's, beside the optimum of each alone.")
    if any(claim.verdict in ("not-comparable", "unreachable") for claim in claims):
        notes += dict.fromkeys(note for claim in claims for note in claim.row.notes)
    known = len(objectives) == 1 and first.row.objective is not None
    subject = heading(first.problem) if known else place(first.problem)
    title = f"{first.row.source}: {subject}"
    columns = ["algorithm", "claim", "paper", "ours", "optimum", "verdict"]
    return Table(title, columns, rows, notes + caveats(first.problem), keys=2)


def _claim_record(claim: Claim) -> Record:
    row = claim.row
    return {
        "paper": row.paper,
        "table": row.table,
        **problem_fields(claim.problem) | ({"objective": None} if row.objective is None else {}),
        "algorithm": row.algorithm,
        "parameters": dict(row.parameters) or None,
        "statistic": claim.statistic,
        "claimed": float(claim.claimed),
        "ours": claim.ours,
        "optimum": claim.optimum,
        "verdict": claim.verdict,
        "caveat": claim.problem.case.caveat,
    }
