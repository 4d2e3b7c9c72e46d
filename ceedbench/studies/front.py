"""The trade-off between cost and emission, and algorithms scored against it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated

from pydantic import Field

from ceedbench.algorithms.algorithm import Algorithm
from ceedbench.analysis.audit import Audited
from ceedbench.analysis.fronts import Scale, hypervolume, igd_plus
from ceedbench.errors import InputError, gather
from ceedbench.experiment.runner import Progress
from ceedbench.experiment.snapshot import pack
from ceedbench.model.arrays import Array
from ceedbench.model.posing import pose_dispatch
from ceedbench.model.problem import DispatchProblem
from ceedbench.plugins.examine import methods
from ceedbench.plugins.registry import find_algorithm
from ceedbench.readers.published import rows_about
from ceedbench.readers.schema import Schema, check
from ceedbench.studies.audit import audit_published, is_built_in
from ceedbench.studies.found_fronts import MULTI_OBJECTIVE, FoundFront, FrontTask, require_pymoo
from ceedbench.studies.inputs import CaseSource, given_system
from ceedbench.studies.reference_front import Hole, Point, figures, reference_front
from ceedbench.workers.executor import executor
from ceedbench.workers.tasks import Care, Executor, Failure


class Effort(Schema):
    points: Annotated[int, Field(ge=2, le=2_000)]
    seeds: Annotated[int, Field(ge=1, le=10_000)]
    evaluations: Annotated[int, Field(ge=1, le=10**12)]
    weights: Annotated[int, Field(ge=2, le=10_000)]


@dataclass(frozen=True, eq=False)
class Contender:
    name: str
    fronts: dict[int, FoundFront]
    """By seed."""
    reference: Array

    @cached_property
    def scores(self) -> dict[str, dict[int, float]]:
        """Each metric, for the seeds that found a feasible point."""
        found = {seed: figures(own.points) for seed, own in self.fronts.items() if own.points}
        return {
            metric.__name__: {seed: metric(own, self.reference) for seed, own in found.items()}
            for metric in (hypervolume, igd_plus)
        }

    @property
    def typical(self) -> list[Point]:
        """The front of the seed with the median hypervolume."""
        volumes = self.scores["hypervolume"]
        seeds = sorted(volumes, key=volumes.__getitem__)
        return self.fronts[seeds[(len(seeds) - 1) // 2]].points if seeds else []


@dataclass(frozen=True, eq=False)
class Front:
    problem: DispatchProblem
    effort: Effort
    points: list[Point]
    holes: list[Hole]
    contenders: list[Contender]
    published: list[Audited]
    failures: list[str]


def front(
    source: CaseSource,
    demand: float | None,
    names: Sequence[str],
    effort: dict[str, int],
    jobs: int | None,
    progress: Progress,
) -> Front:
    case, asked = given_system(source, "front"), check(Effort, effort, "front")
    if not case.units.has_emission:
        raise InputError(
            f"{case.name}: it has no emission data, so there is no trade-off. For its least cost: "
            "ceedbench certify"
        )
    algorithms = dict(zip(names, gather(_contender, names), strict=True))
    if asked.evaluations < asked.weights and set(names) - set(MULTI_OBJECTIVE):
        raise InputError("front: there are more weights than evaluations. Give each weight some.")
    problem = pose_dispatch(case, demand, {"kind": "cost"})
    with executor(jobs, None) as execute:
        done = 0

        def count(more: int) -> None:
            nonlocal done
            done += more
            progress("reference front", done, max(done + 1, 3 * asked.points // 2))

        points, holes = reference_front(problem, asked.points, execute, count)
        contenders, failures = [], []
        for name, algorithm in algorithms.items() if len(points) > 1 else ():
            scale = Scale.of(figures(points))
            tasks = [
                FrontTask(pack(problem), algorithm, scale, asked.weights, asked.evaluations, seed)
                for seed in range(asked.seeds)
            ]
            fronts, failure = _trials(name, tasks, execute, progress)
            contenders.append(Contender(name, fronts, figures(points)))
            failures += [failure] if failure else []
    return Front(problem, asked, points, holes, contenders, _published(problem), failures)


def _contender(name: str) -> Algorithm | str:
    if name in MULTI_OBJECTIVE:
        return require_pymoo(name)
    return methods(find_algorithm(name), [{}])[0].algorithm


def _trials(
    name: str, tasks: Sequence[FrontTask], execute: Executor, progress: Progress
) -> tuple[dict[int, FoundFront], str | None]:
    fronts, failure = {}, None
    progress(name, 0, len(tasks))
    algorithm = tasks[0].algorithm
    care = Care(is_foreign=isinstance(algorithm, Algorithm) and not algorithm.is_built_in)
    for done, (seed, result) in enumerate(execute(tasks, care), start=1):
        if isinstance(result, Failure):
            failure = f"{name} failed on seed {seed}:\n{result.message}"
        else:
            fronts[seed] = result
        progress(name, done, len(tasks))
    return dict(sorted(fronts.items())), failure


def _published(problem: DispatchProblem) -> list[Audited]:
    """The rows that print both figures for this very system and demand."""
    name = problem.case.name
    audited = (
        audit_published(row)
        for row in (rows_about(name) if is_built_in(problem.case) else [])
        if row.case == name and row.shares != "nothing" and (row.demand,) == problem.demand
        if {"cost", "emission"} <= row.printed.figures.keys()
    )
    return [own for own in audited if own]
