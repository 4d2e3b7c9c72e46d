"""An audit as a page of Markdown that a reviewer can send to the authors."""

import os
import re
import shlex
from collections.abc import Iterator, Sequence
from pathlib import Path

from ceedbench.analysis.audit.findings import LEAST_MW, Audited
from ceedbench.disk import write_whole
from ceedbench.errors import InputError
from ceedbench.model.problem import DispatchProblem
from ceedbench.output.table import printable
from ceedbench.output.tables.audits import (
    audit_labels,
    audit_title,
    by_table,
    readings,
    usual_problem,
)
from ceedbench.output.tables.dispatches import place
from ceedbench.output.writers.markdown import escape
from ceedbench.studies.inputs import CaseSource, ObjectiveSource, given_objective
from ceedbench.version import __version__

HEADINGS = {
    "imbalance": "Power balance",
    "limits": "Operating limits",
    "misreported": "A printed figure",
    "below-optimum": "Below the optimum",
    "impossible-statistics": "The statistics",
    "unverifiable": "Not checked",
}
WITH_QUESTIONS = (
    "We could not reconcile the points below. The cause may well be a difference between your data "
    "and ours, or a slip in our copy of your table, and we would be grateful if you could look."
)
ROUNDING = (
    "Printed digits may have been rounded or cut off, and we allowed for both. We report nothing "
    f"under {LEAST_MW} MW or a relative 1e-5."
)


def command_line(
    case: CaseSource | None,
    dispatch: str | os.PathLike[str] | None,
    objective: ObjectiveSource,
    demand: float | None,
    claim: str | float | None,
) -> str:
    given = given_objective(objective, "audit")
    flags = {"dispatch": dispatch, "claim": claim, "objective": given.pop("kind", None), **given}
    words = ["ceedbench", "audit"]
    if case is not None:
        words.append(os.fspath(case) if isinstance(case, str | os.PathLike) else case.name)
    for flag, value in (flags | {"demand": demand}).items():
        if value is not None:
            words += [f"--{flag.replace('_', '-')}", str(value)]
    return shlex.join(words)


def write_note(
    audits: Sequence[Audited], command: str, path: Path, table: str | os.PathLike[str] | None
) -> None:
    if table is not None and path.resolve() == Path(table).resolve():
        raise InputError(f"{path}: the note would replace the table. Give --note another name.")
    if not path.name:
        raise InputError(f"{path}: this is a folder. Give --note a file, such as note.md.")
    write_whole({path: ("\n\n".join(_paragraphs(audits, command)) + "\n").encode()})


def _paragraphs(audits: Sequence[Audited], command: str) -> Iterator[str]:
    yield "# A check of the reported results"
    yield "Dear authors,"
    is_faulted = any(audited.is_faulted for audited in audits)
    outcome = WITH_QUESTIONS if is_faulted else "We found no discrepancy in what we could check."
    yield f"Thank you for your work. We checked its figures with ceedbench {__version__}. {outcome}"
    for group in by_table(audits):
        yield f"## {escape(audit_title(group))}"
        for label, audited in zip(audit_labels(group), group, strict=True):
            yield f"### {escape(label)}"
            points = [
                f"**{HEADINGS[found.kind]}.** {escape(found.text)}" for found in audited.findings
            ]
            points = points or ["Everything that we recomputed agrees with the table."]
            remarks = [*readings(audited, usual_problem(group)), *audited.row.notes]
            yield "\n".join(f"- {point}" for point in [*points, *map(escape, remarks)])
    yield "## What we assumed"
    assumed = [text for audited in audits for text in _assumptions(audited)]
    yield "\n".join(f"- {escape(text)}" for text in dict.fromkeys([*assumed, ROUNDING]))
    yield "## To repeat this"
    fence = "`" * max([3, *(len(ticks) + 1 for ticks in re.findall("`+", command))])
    yield f"{fence}\n{printable(command)}\n{fence}"


def _assumptions(audited: Audited) -> Iterator[str]:
    if (problem := audited.problem) is None:
        return
    case = problem.case
    yield f"The system is {place(problem)}.{f' Our source: {case.source}.' if case.source else ''}"
    if isinstance(problem, DispatchProblem) and audited.row.objective is not None:
        yield f"The objective is {problem.objective}."
    yield from filter(None, [case.caveat])
    for found in audited.findings:
        yield from (f"Some points rest on {text}." for text in found.assumes)
