"""The report: one HTML file that needs nothing else, and its figures as files."""

import base64
import json
import re
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from importlib.resources import files
from pathlib import Path
from typing import NamedTuple

import numpy as np
from jinja2 import Environment, StrictUndefined
from matplotlib.figure import Figure

from ceedbench.analysis.comparison import Comparison
from ceedbench.analysis.ranks import RankTests, across_problems, within_problem
from ceedbench.disk import disk_errors, write_whole
from ceedbench.experiment.runner import Progress
from ceedbench.model.problem import DispatchProblem
from ceedbench.output.figures import trials as figures
from ceedbench.output.table import Table, is_best, printable, text_of
from ceedbench.output.tables.audits import audit_tables
from ceedbench.output.tables.dispatches import comparison_caveats, heading
from ceedbench.output.tables.ranks import ACROSS, rank_tables
from ceedbench.output.tables.results import best_tables, by_unit_table, summary_table
from ceedbench.output.writers.widths import split
from ceedbench.version import __version__

CAPTIONS = {
    "convergence": "The median gap of the best value so far, in its quartile band. Any other "
    "settings are in grey.",
    "boxes": "The final gap of each feasible trial. Whiskers reach 1.5 quartile ranges.",
    "dispatch": "The best trial's outputs within their limits, and the global solver's.",
    "schedule": "The best trial's outputs, stacked. What lies above the demand is the loss.",
    "ranks": "Friedman mean ranks. Each bar is one critical difference (Nemenyi) long, so two "
    "settings differ where their bars do not overlap.",
}
Drawing = Callable[[float], Figure]


class Picture(NamedTuple):
    caption: str
    name: str
    png: bytes
    pdf: bytes
    narrow: bytes
    """Drawn again for a phone, where the wide one's text would be too small."""


class Section(NamedTuple):
    title: str
    summary: list[Table]
    pictures: list[Picture]
    details: dict[str, list[Table]]


def write_report(comparisons: Sequence[Comparison], out: Path, progress: Progress) -> Path:
    folder, page = out / "figures", out / "report.html"
    with disk_errors(out), figures.style():
        folder.mkdir(parents=True, exist_ok=True)
        sections = []
        for done, comparison in enumerate(comparisons):
            progress("report", done, len(comparisons))
            sections.append(_section(comparison))
        if (overall := across_problems(comparisons)).friedman:
            tables = rank_tables(ACROSS, overall, comparison_caveats(*comparisons))
            warnings = any(comparison.problem.case.caveat for comparison in comparisons)
            title = f"Ranks across problems{', a surrogate among them' if warnings else ''}"
            drawing = partial(figures.mean_ranks, title, overall)
            sections.append(Section(title, tables, [_picture("all", "ranks", drawing)], {}))
        environment = Environment(
            autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
        )
        environment.filters |= {"text": text_of, "printable": printable, "split": split}
        environment.filters["base64"] = lambda data: base64.b64encode(data).decode()
        environment.tests["best"] = is_best
        template = files(__package__).joinpath("report.html.jinja").read_text(encoding="utf-8")
        text = environment.from_string(template).render(sections=sections, version=__version__)
    written = {
        folder / f"{picture.name}.{form}": content
        for section in sections
        for picture in section.pictures
        for form, content in (("png", picture.png), ("pdf", picture.pdf))
    }
    write_whole(written | {page: text.encode()})
    return page


def _section(comparison: Comparison) -> Section:
    problem, tests = comparison.problem, within_problem(comparison)
    title = heading(problem)
    # The key keeps the files of two problems on one case apart.
    slug = re.sub(r"[^A-Za-z0-9_]+", "-", problem.case.name).strip("-")[:40] or "case"
    stem = f"{slug}-{comparison.runs[0].setting.problem_key[:6]}"
    pictures = [_picture(stem, *drawing) for drawing in _drawings(comparison, tests).items()]
    has_units = isinstance(problem, DispatchProblem)
    details = {
        "Best dispatches": [by_unit_table(comparison), *best_tables(comparison)[1:]]
        if has_units
        else [],
        "Rank tests": rank_tables(title, tests, comparison_caveats(comparison))
        if comparison.runs[1:]
        else [],
        "Audit of the published rows": audit_tables(
            [entry.audited for entry in comparison.published]
        ),
        "Settings and versions": [_settings_table(comparison)],
    }
    shown = {name: tables for name, tables in details.items() if tables}
    return Section(title, [summary_table(comparison, full=True)], pictures, shown)


def _drawings(comparison: Comparison, tests: RankTests) -> dict[str, Drawing]:
    problem, scored = comparison.problem, [run for run in comparison.runs if run.values]
    if not scored:
        return {}
    title = ranked = heading(problem)
    if len(scored) > figures.MOST_DRAWN:
        ranked += f"; the {figures.MOST_DRAWN} best settings"
    if comparison.has_unequal_budgets:
        ranked += "; unequal budgets"
    drawings: dict[str, Drawing] = {
        "convergence": partial(figures.convergence, ranked, comparison),
        "boxes": partial(figures.boxes, ranked, comparison),
    }
    if not any(run.is_traced for run in scored):
        del drawings["convergence"]
    if tests.friedman:
        drawings["ranks"] = partial(figures.mean_ranks, ranked, tests)
    best = min(scored, key=lambda run: run.statistics["min"]).best
    if isinstance(problem, DispatchProblem) and best and best.dispatch:
        outputs, solved = np.ravel(best.dispatch), comparison.optimum.dispatch
        if problem.hours > 1:
            drawings["schedule"] = partial(figures.schedule, title, problem, outputs)
        else:
            optimum = None if solved is None else np.ravel(solved)
            drawings["dispatch"] = partial(figures.dispatch, title, problem, outputs, optimum)
    return drawings


def _picture(stem: str, kind: str, draw: Drawing) -> Picture:
    name, wide = f"{stem}-{kind}", draw(figures.PAGE)
    png = figures.encoded(wide, "png")
    wide.set_layout_engine("none")  # It is laid out now, and doing so again is slow.
    narrow = figures.encoded(draw(figures.COLUMN), "png")
    return Picture(CAPTIONS[kind], name, png, figures.encoded(wide, "pdf"), narrow)


def _settings_table(comparison: Comparison) -> Table:
    rows = [
        [
            run.label,
            json.dumps(run.setting.parameters, ensure_ascii=False),
            str(run.setting.budget) or "unstated",
            "-" if run.setting.imported else str(run.setting.constraints),
            ", ".join(_ranges([trial.seed for trial in run.trials])),
            run.setting.revision,
            ", ".join(f"{name} {version}" for name, version in run.setting.versions.items()),
        ]
        for run in comparison.runs
    ]
    case = comparison.problem.case
    notes = [f"Case: {case.source}.", *case.notes] if case.source else list(case.notes)
    columns = ["algorithm", "parameters", "budget", "constraints", "seeds", "revision", "versions"]
    return Table(heading(comparison.problem), columns, rows, notes)


def _ranges(seeds: Sequence[int]) -> Iterator[str]:
    for own in np.split(np.array(seeds), np.flatnonzero(np.diff(seeds) != 1) + 1):
        yield f"{own[0]} to {own[-1]}" if len(own) > 1 else str(own[0])
