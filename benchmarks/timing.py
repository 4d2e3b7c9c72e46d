"""What the benchmarks share. Every result is a ratio of times taken in the same run."""

import subprocess
import sys
import time

import numpy as np

from ceedbench import load_case
from ceedbench.experiment.snapshot import pack
from ceedbench.experiment.trial import TrialTask
from ceedbench.model.evaluator import Budget
from ceedbench.model.posing import pose
from ceedbench.output.table import Output, Table, brief
from ceedbench.output.writers.render import render
from ceedbench.plugins.registry import find_algorithm


def seconds(work):
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def least(*works, repeats=3):
    """The least time of each, taking turns so that a busy spell hits them alike."""
    return np.min([[seconds(work) for work in works] for _ in range(repeats)], axis=0).tolist()


def trial(problem, algorithm, budget=Budget(50_000), seed=0, engine="numpy", **arguments):  # noqa: B008
    method = find_algorithm(algorithm)
    return TrialTask("", pack(problem), method, arguments, budget, seed, engine=engine)


def forty_units(copies=1, **objective):
    case = load_case("forty_unit", copies=copies)
    return pose(case, case.demand[0] * copies, objective)


def python(*arguments, **options):
    return subprocess.run([sys.executable, *arguments], check=True, capture_output=True, **options)


def command(*arguments):
    return python("-m", "ceedbench", *map(str, arguments))


def show(title, columns, rows):
    cells = [
        [cell if isinstance(cell, str) else brief(float(cell)) for cell in row] for row in rows
    ]
    print(render(Output([Table(title, columns, cells)], None), "markdown"), flush=True)
