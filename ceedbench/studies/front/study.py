"""The trade-off between cost and emission, and algorithms scored against it."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, NamedTuple

import numpy as np
from annotated_types import Interval

from ceedbench.analysis.audit.findings import Audited
from ceedbench.analysis.comparison import method_labels
from ceedbench.analysis.fronts import Scale, hypervolume, igd_plus
from ceedbench.errors import InputError
from ceedbench.experiment.config import read_config
from ceedbench.experiment.front_store import FrontTrial, open_front_store
from ceedbench.experiment.plan import config_methods, setting_of
from ceedbench.experiment.records import Setting
from ceedbench.experiment.runner import Progress
from ceedbench.experiment.snapshot import digest, pack, problem_key
from ceedbench.model.arrays import Array
from ceedbench.model.checker import check as checker
from ceedbench.model.constraints import REPAIR
from ceedbench.model.evaluator import Budget
from ceedbench.model.history.pareto import non_dominated
from ceedbench.model.posing import pose_dispatch
from ceedbench.model.problem import DispatchProblem
from ceedbench.plugins.examine import Method
from ceedbench.plugins.registry import FROM_PYMOO
from ceedbench.readers.published import rows_about
from ceedbench.readers.schema import Schema, check
from ceedbench.studies.audit.study import audit_published, is_built_in
from ceedbench.studies.front.found import FrontTask
from ceedbench.studies.front.reference import Hole, Point, figures, point_at, reference_front
from ceedbench.studies.inputs import CaseSource, given_system
from ceedbench.workers.executor import executor
from ceedbench.workers.tasks import Care, Failure


class FoundFront(NamedTuple):
    points: list[Point]
    evaluations: int


class Effort(Schema):
    points: Annotated[int, Interval(ge=2, le=2_000)]
    seeds: Annotated[int, Interval(ge=1, le=10_000)]
    evaluations: Annotated[int, Interval(ge=1, le=10**12)]
    weights: Annotated[int, Interval(ge=2, le=10_000)]


@dataclass(frozen=True, eq=False)
class Contender:
    setting: Setting
    label: str
    fronts: dict[int, FoundFront]
    """By seed."""
    reference: Array

    @cached_property
    def scores(self) -> dict[str, dict[int, float]]:
        """Each metric, for the seeds that found a feasible point."""
        found = {seed: figures(trial.points) for seed, trial in self.fronts.items() if trial.points}
        return {
            metric.__name__: {
                seed: metric(points, self.reference) for seed, points in found.items()
            }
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
    computed: int
    """The trials that were not stored already."""


def front(
    source: CaseSource,
    demand: float | None,
    algorithms: Any,
    effort: dict[str, int],
    *,
    overrides: Mapping[str, Any] = {},
    out: str | os.PathLike[str] | None = None,
    jobs: int | None = None,
    progress: Progress = lambda *_: None,
) -> Front:
    """`algorithms` and `overrides` are as in a config. Without `out` nothing is stored."""
    case, asked = given_system(source, "front"), check(Effort, effort, "front")
    if not case.units.has_emission:
        raise InputError(
            f"{case.name}: it has no emission data, so there is no trade-off. For its least cost: "
            "ceedbench certify"
        )
    problem = pose_dispatch(case, demand, {"kind": "cost"})
    settings, seconds = _settings(problem, algorithms, overrides, asked)
    labels = method_labels([setting for setting, _ in settings], with_budget=False)
    with executor(jobs, None) as execute, open_front_store(Path(out) if out else None) as store:
        done = 0

        def count(more: int) -> None:
            nonlocal done
            done += more
            progress("reference front", done, max(done + 1, 3 * asked.points // 2))

        points, holes = reference_front(problem, asked.points, execute, count)
        contenders, failures, computed = [], {}, 0
        for setting, method in settings if len(points) > 1 else ():
            label, scale = labels[setting.method(with_budget=False)], Scale.of(figures(points))
            key, budget = digest([setting.key, asked.weights]), (asked.weights, asked.evaluations)
            missing = [seed for seed in range(asked.seeds) if (key, seed) not in store.trials]
            tasks = [
                FrontTask(key, pack(problem), method, scale, *budget, seed) for seed in missing
            ]
            progress(label, 0, len(tasks))
            care = Care(not method.algorithm.is_built_in, seconds)
            for ended, (index, result) in enumerate(execute(tasks, care), start=1):
                if isinstance(result, Failure):
                    failures[key] = f"{label} failed on seed {missing[index]}:\n{result.message}"
                else:
                    store.append(result)
                    computed += 1
                progress(label, ended, len(tasks))
            trials = filter(None, (store.trials.get((key, seed)) for seed in range(asked.seeds)))
            fronts = {trial.seed: _found(problem, trial) for trial in trials}
            contenders.append(Contender(setting, label, fronts, figures(points)))
    published = _published(problem)
    return Front(
        problem, asked, points, holes, contenders, published, [*failures.values()], computed
    )


def _settings(
    problem: DispatchProblem, algorithms: Any, overrides: Mapping[str, Any], effort: Effort
) -> tuple[list[tuple[Setting, Method]], float | None]:
    """Also the time limit of a trial."""
    for key in overrides:
        if not algorithms or key.split(".")[0] not in ("algorithm", "time_limit"):
            raise InputError(
                f"--set {key}: front sets only the parameters of an --algorithm, as in "
                "algorithm.population=50, and time_limit."
            )
    if not algorithms:
        return [], None
    config = read_config({"case": problem.case, "algorithm": algorithms}, overrides)
    budget, key = Budget(effort.evaluations), problem_key(problem)
    settings = {}
    for method in config_methods(replace(config, origin="front"), budget):
        setting = setting_of(key, problem, method, budget, REPAIR)
        settings[setting.key] = setting, method
    sweeps = any(setting.algorithm not in (*FROM_PYMOO, "mode") for setting, _ in settings.values())
    if sweeps and effort.evaluations < effort.weights:
        raise InputError("front: there are more weights than evaluations. Give each weight some.")
    return list(settings.values()), config.keys.time_limit


def _found(problem: DispatchProblem, trial: FrontTrial) -> FoundFront:
    positions = [np.array(point) for point in trial.points if len(point) == len(problem.box[0])]
    points = [point_at(problem, at) for at in positions if not checker.check(problem, at).faults]
    return FoundFront([points[at] for at in non_dominated(figures(points))], trial.evaluations)


def _published(problem: DispatchProblem) -> list[Audited]:
    """The rows that print both figures for this very system and demand."""
    name = problem.case.name
    return [
        audit_published(row)
        for row in (rows_about(name) if is_built_in(problem.case) else [])
        if row.case == name and row.shares != "nothing" and (row.demand,) == problem.demand
        if {"cost", "emission"} <= row.printed.figures.keys()
    ]
