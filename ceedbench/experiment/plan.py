"""From a config to its settings, every one checked before any trial starts."""

import platform
from collections import defaultdict
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from ceedbench.errors import InputError, gather, located, warn
from ceedbench.experiment.config import Config
from ceedbench.experiment.records import Setting
from ceedbench.experiment.snapshot import digest, problem_key
from ceedbench.model.evaluator import Budget
from ceedbench.model.posing import pose
from ceedbench.model.problem import Problem
from ceedbench.plugins.examine import Method, methods
from ceedbench.plugins.registry import find_algorithm
from ceedbench.readers.cases import load_case
from ceedbench.readers.limits import MOST_SETTINGS, MOST_TRIALS
from ceedbench.version import __version__

DEFAULT_BUDGET = Budget(evaluations=50_000)


@dataclass(frozen=True)
class Plan:
    config: Config
    settings: list[tuple[Setting, Method]]


def make_plan(config: Config, debug: bool = False) -> Plan:
    keys = config.keys
    demands: list[float | None] = [*keys.demand] if keys.demand else [None]
    objectives = [own.given() for own in keys.objective or []] or [{}]
    count = len(keys.case) * len(demands) * len(objectives) * len(keys.algorithm)
    if count > MOST_SETTINGS or count * len(keys.seeds) > MOST_TRIALS:
        raise InputError(
            f"{config.origin}: it asks for {count:,} settings of {len(keys.seeds):,} seeds. The "
            f"limits are {MOST_SETTINGS:,} settings and {MOST_TRIALS:,} trials. Split it."
        )

    choices = defaultdict(list)
    for place, entry in enumerate(keys.algorithm):
        given = {key: value for key, value in entry.items() if key != "name"}
        choices[entry["name"]].append((place, given))

    def placed_methods(name: str) -> list[tuple[int, Method]]:
        places, given = zip(*choices[name], strict=True)
        with located(config.origin):
            algorithm = find_algorithm(name, config.base("algorithm", name))
            checked = methods(algorithm, given, debug=debug, seconds=keys.time_limit)
        return list(zip(places, checked, strict=True))

    def problems(name: str) -> list[Problem]:
        case = load_case(name, config.base("case", name))
        with located(config.origin):
            return [pose(case, *choice) for choice in product(demands, objectives)]

    # Gathered together, so that a faulty case does not hide a faulty algorithm.
    both: list[Any] = [(problems, keys.case), (placed_methods, choices)]
    posed, placed = gather(lambda pair: gather(*pair), both)
    in_order = dict(pair for pairs in placed for pair in pairs)

    limits = Budget(keys.budget.evaluations, keys.budget.iterations)
    budget = limits if limits.to_mapping() else DEFAULT_BUDGET
    settings = {}
    for key, problem in _distinct([problem for own in posed for problem in own]).items():
        for chosen in map(in_order.__getitem__, sorted(in_order)):
            setting = _setting(key, problem, chosen, budget)
            settings[setting.key] = (setting, chosen)
    return Plan(config, list(settings.values()))


def _distinct(problems: list[Problem]) -> dict[str, Problem]:
    distinct: dict[str, Problem] = {}
    for problem in problems:
        first = distinct.setdefault(problem_key(problem), problem)
        if first.case.name != problem.case.name:
            warn(f"{problem.case.name} is shown as {first.case.name}: their numbers are the same.")
    return distinct


def _setting(key: str, problem: Problem, method: Method, budget: Budget) -> Setting:
    name, revision = method.algorithm.name, method.algorithm.revision
    return Setting(
        key=digest([key, name, revision, method.parameters, budget.to_mapping()]),
        problem_key=key,
        problem=problem,
        algorithm=name,
        revision=revision,
        parameters=method.parameters,
        budget=budget,
        versions={
            "ceedbench": __version__,
            "numpy": np.__version__,
            "python": platform.python_version(),
            "platform": f"{platform.system()} {platform.machine()}",
        },
    )
