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
from ceedbench.model.engines.kernels import totals
from ceedbench.model.engines.tables import EXPONENTIAL, KIND, RIPPLE, curve_table, repair_tables
from ceedbench.model.evaluator import Budget, Evaluator
from ceedbench.model.posing import pose
from ceedbench.plugins.registry import BUILT_IN, find_algorithm
from ceedbench.readers.builtin import CASES
from ceedbench.readers.matpower.script import case_fields

POPULATION, EVALUATIONS, ROUNDS = 100, 50_000, 7
ONE_THREAD = {f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL")}
MATCHES = [("gjo", "mealpy_gjo"), ("de", "scipy_de"), ("de", "pygmo_de"), ("de", "pymoo_de")]
ENGINES = ("numpy", "numba")


def peers():
    python = os.environ["PEERS_PYTHON"]
    problem = forty_units()
    evaluator = Evaluator(problem, Budget(EVALUATIONS))
    probes = evaluator.sample(np.random.default_rng(0), 20)
    tables = [*repair_tables(problem), curves := curve_table(problem.curves), curves[:0]]
    job = {
        "lower": evaluator.lower.tolist(),
        "upper": evaluator.upper.tolist(),
        "demand": problem.demand[0],
        "curves": [column.tolist() for column in astuple(problem.curves)],
        "tables": [(table.ravel().tolist(), table.shape) for table in tables],
        "population": POPULATION,
        "evaluations": EVALUATIONS,
        # The peer's script checks its objective and repair against these.
        "probes": probes.tolist(),
        "values": evaluator.evaluate(probes).values.tolist(),
    }
    # The peers' numba may be another version, which must not write over our cache.
    places = {"PYTHONPATH": Path(__file__).parent.parent, "NUMBA_CACHE_DIR": Path(python).parent}

    def ours(algorithm, seed, engine):
        """One trial is too short to average out a busy machine, so a round has several."""
        task = trial(problem, algorithm, seed=seed, engine=engine, population=POPULATION)
        return np.mean([task().seconds for _ in range(8)])

    def theirs(peer, seed, is_compiled):
        answer = subprocess.check_output(
            [python, Path(__file__).with_name("peer.py")],
            input=json.dumps(
                job | {"peer": peer, "seed": seed, "is_compiled": is_compiled}
            ).encode(),
            env=os.environ | ONE_THREAD | places,
        )
        result = json.loads(answer.splitlines()[-1])
        assert abs(result["evaluations"] - EVALUATIONS) <= POPULATION, result
        return result["seconds"]

    rows = []
    for algorithm, peer in MATCHES:
        ratios = []
        for seed in range(ROUNDS):
            on_numpy, on_numba = (ours(algorithm, seed, engine) for engine in ENGINES)
            plain, compiled = (theirs(peer, seed, is_compiled) for is_compiled in (False, True))
            ratios.append([plain / on_numpy, plain / on_numba, compiled / on_numba])
        spreads = np.quantile(ratios, [0.5, 0, 1], axis=0).T
        rows.append([algorithm, peer, *("{:.3g} ({:.3g} to {:.3g})".format(*s) for s in spreads)])
    columns = ["ours", "peer", "numpy", "numba", "numba, and the peer with our kernels"]
    show("Times as fast as the peers: median and range", columns, rows)


def engines():
    def scoring(name, batch, engine):
        evaluator = Evaluator(pose(load_case(name)), Budget(10**12), engine=engine)
        points = evaluator.sample(np.random.default_rng(0), 200 * batch)
        calls = list(points if batch == 1 else points.reshape(200, batch, -1))
        return lambda: [evaluator.score(call) for call in calls]

    rows = []
    for name in ("ten_unit", "forty_unit", "ten_unit_multifuel", "six_unit_zones", "ten_unit_day"):
        ratios = []
        for batch in (1, POPULATION):
            on_numpy, on_numba = least(*(scoring(name, batch, e) for e in ENGINES), repeats=15)
            ratios.append(on_numpy / on_numba)
        rows.append([name, *ratios])
    show("evaluator.score, numba against numpy", ["case", "single points", "batches of 100"], rows)

    problem = forty_units()
    points = np.random.default_rng(0).uniform(*problem.box, (POPULATION, 40))
    table = curve_table(problem.curves)
    waves = table[np.isin(table[:, KIND, 0], [RIPPLE, EXPONENTIAL])]

    def waves_alone():
        for _ in range(EVALUATIONS // POPULATION):
            totals(points, waves)

    rows = []
    for algorithm in ("random", "de", "gjo"):
        task = trial(problem, algorithm, engine="numba", population=POPULATION)
        whole, alone = np.min([[task().seconds, seconds(waves_alone)] for _ in range(15)], axis=0)
        rows.append([algorithm, whole, whole / alone])
    show("A trial on numba", ["algorithm", "seconds", "times its sines and exponentials"], rows)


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
    columns = ["ours", "runpf in a loop", "ratio"]
    show("Evaluations a second on 30 buses", columns, [[batched, looped, batched / looped]])
