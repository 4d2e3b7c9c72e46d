"""What the command `audit` gives, as a DataFrame."""

import os
from pathlib import Path

import pandas as pd

from ceedbench.output.note import command_line, write_note
from ceedbench.studies.audit.study import audit_rows
from ceedbench.studies.fields import audit_record
from ceedbench.studies.inputs import CaseSource, ObjectiveSource


def audit(
    case: CaseSource | None = None,
    *,
    dispatch: str | os.PathLike[str] | None = None,
    objective: ObjectiveSource = None,
    demand: float | None = None,
    claim: str | float | None = None,
    note: str | os.PathLike[str] | None = None,
) -> pd.DataFrame:
    """Check a built-in case's published rows, those of every case, a table or a bare figure.

    The result has a row for each, with the fields of the JSON output. `note` is a file to write
    for the authors.
    """
    audits = audit_rows(case, dispatch, objective, demand, claim)
    if note is not None:
        command = command_line(case, dispatch, objective, demand, claim)
        write_note(audits, command, Path(note), dispatch)
    return pd.DataFrame(map(audit_record, audits))
