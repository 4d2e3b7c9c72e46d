"""The commands that ask the global solver."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ceedbench.cli.app import app
from ceedbench.cli.console import emit, progress_bar, search_status, tell
from ceedbench.cli.help import Command
from ceedbench.cli.options import (
    Case,
    Demand,
    EmissionCap,
    Form,
    Format,
    Jobs,
    Kind,
    Overrides,
    Penalty,
    Ratio,
    Weight,
    objective_keys,
)
from ceedbench.cli.studies import fail_on, tell_trials


@app.command(cls=Command)
def certify(
    case: Case,
    kind: Kind = None,
    penalty: Penalty = None,
    ratio: Ratio = None,
    weight: Weight = None,
    emission_cap: EmissionCap = None,
    demand: Demand = None,
    time_limit: Annotated[float, Option(metavar="SECONDS", help="Then give the best so far.")] = 60,
    form: Form = Format.table,
) -> None:
    """Find the global optimum, with a bound that proves it."""
    from ceedbench.output.tables.certificates import certify_output
    from ceedbench.studies.certify import certify

    objective = objective_keys(kind, penalty, ratio, weight, emission_cap)
    with search_status(time_limit) as progress:
        found = certify(
            case, objective=objective, demand=demand, time_limit=time_limit, progress=progress
        )
    emit(certify_output(found), form)


@app.command(cls=Command)
def audit(
    case: Annotated[
        str | None,
        Argument(
            metavar="[CASE]", help="A built-in name or a path. Default: all, or the one that fits."
        ),
    ] = None,
    dispatch: Annotated[
        Path | None,
        Option(metavar="FILE", help="Your table: a row per unit, a column per dispatch."),
    ] = None,
    claim: Annotated[
        str | None, Option(metavar="VALUE", help="A figure that comes with no dispatch.")
    ] = None,
    note: Annotated[
        Path | None, Option(metavar="FILE", help="Also write the findings for the authors.")
    ] = None,
    kind: Kind = None,
    penalty: Penalty = None,
    ratio: Ratio = None,
    weight: Weight = None,
    emission_cap: EmissionCap = None,
    demand: Demand = None,
    form: Form = Format.table,
) -> None:
    """Recompute published dispatches, or your own."""
    from ceedbench.output.note import command_line, write_note
    from ceedbench.output.tables.audits import audit_output
    from ceedbench.studies.audit.study import audit_rows

    objective = objective_keys(kind, penalty, ratio, weight, emission_cap)
    audits = audit_rows(case, dispatch, objective, demand, claim)
    if note:
        write_note(audits, command_line(case, dispatch, objective, demand, claim), note, dispatch)
        tell(f"The note is in {note}.")
    emit(audit_output(audits), form)


@app.command(cls=Command)
def front(
    case: Case,
    points: Annotated[int, Option(metavar="N", help="Points on the reference front.")] = 30,
    algorithms: Annotated[
        list[str] | None,
        Option(
            "--algorithm",
            metavar="NAME",
            help="Score it, by name or as {name: de, scale: 0.7}. Repeatable.",
        ),
    ] = None,
    overrides: Overrides = None,
    seeds: Annotated[int, Option(metavar="N", help="Trials of each algorithm.")] = 10,
    evaluations: Annotated[int, Option(metavar="N", help="The budget of a trial.")] = 50_000,
    weights: Annotated[int, Option(metavar="N", help="Weights that share a sweep's budget.")] = 21,
    plot: Annotated[
        Path | None, Option(metavar="FILE", help="Draw it, as .png, .pdf or .svg.")
    ] = None,
    demand: Demand = None,
    out: Annotated[Path | None, Option(metavar="DIR", help="Store the trials there.")] = None,
    jobs: Jobs = None,
    form: Form = Format.table,
) -> None:
    """Trace the trade-off between cost and emission."""
    from ceedbench.experiment.config import parse_override
    from ceedbench.output.tables.fronts import front_output
    from ceedbench.readers.yamlfile import parse_yaml
    from ceedbench.studies.front.study import front

    if plot:
        from ceedbench.output.figures.fronts import check_plot_path, save_front_plot

        check_plot_path(plot)
    effort = {"points": points, "seeds": seeds, "evaluations": evaluations, "weights": weights}
    entries = [
        parse_yaml(text, "--algorithm") if text[:1] == "{" else text for text in algorithms or []
    ]
    given = dict(map(parse_override, overrides or []))
    with progress_bar() as progress:
        found = front(
            case, demand, entries, effort, overrides=given, out=out, jobs=jobs, progress=progress
        )
    if out:
        tell_trials(
            found.computed, sum(len(contender.fronts) for contender in found.contenders), out
        )
    emit(front_output(found), form)
    if plot:
        save_front_plot(found, plot)
        tell(f"The plot is in {plot}.")
    fail_on(found.failures)
