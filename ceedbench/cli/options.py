"""The options that several commands share."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Option


class Format(StrEnum):
    table = "table"
    markdown = "markdown"
    latex = "latex"
    csv = "csv"
    json = "json"


Form = Annotated[Format, Option("--format", help="How to print the result.")]
Case = Annotated[str, Argument(metavar="CASE", help="A built-in name or a path.")]
Paths = Annotated[
    list[Path] | None, Argument(metavar="[PATH]...", help="Results folders. Default: results.")
]
OnlyCase = Annotated[str | None, Option("--case", metavar="NAME", help="Only this case's runs.")]
Out = Annotated[Path, Option(metavar="DIR", help="Where trials are stored.")]
Jobs = Annotated[int | None, Option(metavar="N", help="Processes. Default: all cores.")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask scheduler.")]
Full = Annotated[
    bool, Option("--full", help="Add quartiles, time and the share that reach the optimum.")
]
Demand = Annotated[float | None, Option(metavar="MW", help="Default: the case's.")]
Kind = Annotated[
    str | None,
    Option("--objective", metavar="KIND", help="cost, emission or combined (the default)."),
]
Penalty = Annotated[
    str | None,
    Option(metavar="RULE", help="per-unit (the default), system, interpolated or a number."),
]
Ratio = Annotated[
    str | None,
    Option(
        metavar="NAME", help="max-max (the default), min-min, max-min, min-max, average, common."
    ),
]
Weight = Annotated[float | None, Option(metavar="W", help="Minimize W*F + (1-W)*h*E, not F + h*E.")]
