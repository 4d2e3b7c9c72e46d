"""Our algorithms against the peers', and against the bare evaluator."""

import inspect
import json
import os
import subprocess
from dataclasses import astuple
from pathlib import Path

import numpy as np
from pypower.ppoption import ppoption
from pypower.runpf import runpf
from timing import forty_units, least, seconds, show, trial

from ceedbench import load_case
from ceedbench.experiment.trial import isolated
from ceedbench.model.evaluator import Budget, Evaluator
from ceedbench.model.posing import pose
from ceedbench.plugins.registry import BUILT_IN, find_algorithm
from ceedbench.readers.builtin import CASES
from ceedbench.readers.matpower_script import case_fields

POPULATION, EVALUATIONS, ROUNDS = 100, 50_000, 7
ONE_THREAD = {f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL")}
MATCHES = [
    ("gjo", "mealpy_gjo", 100),
    ("de", "scipy_de", 7),
    ("de", "pygmo_de", 12),
    ("de", "pymoo_de", 40),
]


def peers():
    python = os.environ["PEERS_PYTHON"]
    problem = forty_units()
    evaluator = Evaluator(problem, Budget(EVALUATIONS))
    probes = evaluator.sample(np.random.default_rng(0), 20)
    job = {
        "lower": evaluator.lower.tolist(),
        "upper": evaluator.upper.tolist(),
        "demand": problem.demand[0],
        "curves": [column.tolist() for column in astuple(problem.curves)],
        "population": POPULATION,
        "evaluations": EVALUATIONS,
        # The peer's script checks its objective and repair against these.
        "probes": probes.tolist(),
        "values": evaluator.evaluate(probes).values.tolist(),
    }
    rows = []
    for algorithm, peer, target in MATCHES:
        ours, theirs = [], []
        for seed in range(ROUNDS):
            # One of ours is too short to average out a busy machine, so a round has several.
            own = trial(problem, algorithm, seed=seed, population=POPULATION)
            ours.append(np.mean([own().seconds for _ in range(8)]))
            answer = subprocess.check_output(
                [python, Path(__file__).with_name("peer.py")],
                input=json.dumps(job | {"peer": peer, "seed": seed}).encode(),
                env=os.environ | ONE_THREAD | {"PYTHONPATH": str(Path(__file__).parent.parent)},
            )
            result = json.loads(answer.splitlines()[-1])
            assert abs(result["evaluations"] - EVALUATIONS) <= POPULATION, result
            theirs.append(result["seconds"])
        ratios = np.array(theirs) / ours
        spread = f"{ratios.min():.3g} to {ratios.max():.3g}"
        rows.append([algorithm, peer, np.median(ours), np.median(ratios), spread, str(target)])
    columns = ["ours", "peer", "our seconds", "median ratio", "range", "target"]
    show("Against the peers", columns, rows)


def overheads():
    problem = forty_units()

    def bare():
        evaluator = Evaluator(problem, Budget(EVALUATIONS))
        points = evaluator.sample(np.random.default_rng(0), POPULATION)
        with isolated(0):
            for _ in evaluator.iterations():
                evaluator.evaluate(points)

    def multiple(name, **arguments):
        rounds = 3 if name in ("sa", "hs", "cmaes") else 9  # These take seconds.
        tasks = [trial(problem, name, seed=seed, **arguments) for seed in range(rounds)]
        return np.median([seconds(task) / seconds(bare) for task in tasks])

    rows = []
    for name in BUILT_IN:
        # Small batches cost more a point, so the same batch size shows the algorithm's own share.
        with find_algorithm(name).loaded() as search:
            sized = "population" in inspect.signature(search).parameters
        alike = multiple(name, population=POPULATION) if sized else "-"
        rows.append([name, multiple(name), alike])
    columns = ["algorithm", "at its defaults", f"population {POPULATION}"]
    show("As a multiple of the bare evaluator", columns, rows)


def octave():
    """Single points, scored from a function file in Octave and from a loop in Python."""
    problem = forty_units()
    file = str(Path(__file__).parent.parent / "ceedbench/studies/starter_files/my_algorithm.m")

    def in_python():
        evaluator = Evaluator(problem, Budget(EVALUATIONS))
        for point in evaluator.sample(np.random.default_rng(0), EVALUATIONS):
            evaluator.score(point)

    def in_octave():
        assert trial(problem, file)().evaluations == EVALUATIONS

    theirs, ours = least(in_octave, in_python, repeats=2)
    show("50,000 single points", ["Octave", "Python", "ratio"], [[theirs, ours, theirs / ours]])


def flow():
    """PYPOWER is given the same network and the same dispatches."""
    problem = pose(load_case("six_unit_ieee30_rated"))
    fields = case_fields(next(CASES.glob("six_unit_ieee30*/network.m")).read_text())
    grid = {table: fields[table].matrix(table).copy() for table in ("bus", "gen", "branch")}
    grid |= {"baseMVA": fields["baseMVA"].matrix("baseMVA").item(), "version": "2"}
    evaluator, options = Evaluator(problem, Budget(10**9)), ppoption(VERBOSE=0, OUT_ALL=0)
    points = evaluator.sample(np.random.default_rng(0), POPULATION)

    def ours():
        for _ in range(100):
            evaluator.evaluate(points)

    def theirs():
        for point in points:
            grid["gen"][:, 1] = point
            assert runpf(grid, options)[1]

    batched, looped = np.array([100 * POPULATION, POPULATION]) / least(ours, theirs, repeats=5)
    columns = ["ours", "runpf in a loop", "ratio", "target"]
    show("Evaluations a second on 30 buses", columns, [[batched, looped, batched / looped, "200"]])
