"""Times one peer once. It runs in the peers' environment, and borrows only our objective.

Reads a job as JSON on stdin. Each peer gets our objective and repair in the fastest form that it
accepts: whole populations for scipy and pymoo, one point at a time for mealpy and pygmo.
"""

import json
import sys
import time

import numpy as np

from ceedbench.model.curves.formula import Formula

job = json.load(sys.stdin)
LOWER, UPPER, DEMAND = np.array(job["lower"]), np.array(job["upper"]), job["demand"]
POPULATION, GENERATIONS = job["population"], job["evaluations"] // job["population"] - 1
CURVES = Formula(*map(np.array, job["curves"]))
CONST, LIN, QUAD, AMP, FREQ, ORIGIN, EXP_AMP, EXP_RATE = map(np.array, job["curves"])
CONST, LEAST, MOST = CONST.sum(), LOWER.sum(), UPPER.sum()
spent = 0


def one(point):
    global spent
    spent += 1
    p = np.minimum(np.maximum(point, LOWER), UPPER)
    total = p.sum()
    end, end_total = (UPPER, MOST) if total < DEMAND else (LOWER, LEAST)
    p += (DEMAND - total) / (end_total - total) * (end - p)
    ripple = np.abs(np.sin((p - ORIGIN) * FREQ)).dot(AMP)
    return CONST + p.dot(LIN) + (p * p).dot(QUAD) + ripple + np.exp(p * EXP_RATE).dot(EXP_AMP)


def many(points):
    global spent
    spent += len(points)
    p = np.minimum(np.maximum(points, LOWER), UPPER)
    total = p.sum(axis=1)
    short = total < DEMAND
    step = (DEMAND - total) / (np.where(short, MOST, LEAST) - total)
    p += step[:, None] * (np.where(short[:, None], UPPER, LOWER) - p)
    return CURVES.total(p)


if job["is_compiled"]:
    from ceedbench.model.engines.kernels import repaired_and_scored

    TABLES = [np.reshape(np.array(cells, float), shape) for cells, shape in job["tables"]]

    def many(points):
        global spent
        spent += len(points)
        return repaired_and_scored(np.ascontiguousarray(points), *TABLES)[1]

    def one(point):
        global spent
        spent += 1
        return repaired_and_scored(point[None], *TABLES)[1].item()


def mealpy_gjo():
    from mealpy import GJO, FloatVar

    problem = {"obj_func": one, "bounds": FloatVar(LOWER, UPPER), "minmax": "min", "log_to": None}
    return lambda: GJO.OriginalGJO(GENERATIONS, POPULATION).solve(problem, seed=job["seed"])


def scipy_de():
    from scipy.optimize import differential_evolution

    start = np.random.default_rng(job["seed"]).uniform(LOWER, UPPER, (POPULATION, len(LOWER)))
    return lambda: differential_evolution(
        lambda columns: many(columns.T),
        list(zip(LOWER, UPPER, strict=True)),
        strategy="rand1bin",
        maxiter=GENERATIONS,
        init=start,
        mutation=0.5,
        recombination=0.2,
        tol=0,
        polish=False,
        vectorized=True,
        updating="deferred",
        seed=job["seed"],
    )


def pygmo_de():
    import pygmo

    class Dispatch:
        def fitness(self, point):
            return (one(point),)

        def get_bounds(self):
            return LOWER, UPPER

    rand1bin = pygmo.de(GENERATIONS, F=0.5, CR=0.2, variant=7, ftol=0, xtol=0, seed=job["seed"])
    return lambda: pygmo.algorithm(rand1bin).evolve(
        pygmo.population(Dispatch(), POPULATION, seed=job["seed"])
    )


def pymoo_de():
    from pymoo.algorithms.soo.nonconvex.de import DE
    from pymoo.core.problem import Problem
    from pymoo.optimize import minimize

    class Dispatch(Problem):
        def _evaluate(self, points, out, *args, **kwargs):
            out["F"] = many(points)

    problem = Dispatch(n_var=len(LOWER), n_obj=1, xl=LOWER, xu=UPPER)
    method = DE(pop_size=POPULATION, variant="DE/rand/1/bin", F=0.5, CR=0.2)
    return lambda: minimize(problem, method, ("n_eval", job["evaluations"]), seed=job["seed"])


probes = np.array(job["probes"])
np.testing.assert_allclose(many(probes), job["values"], rtol=1e-12)
np.testing.assert_allclose([one(probe) for probe in probes], job["values"], rtol=1e-12)
search, spent = globals()[job["peer"]](), 0
began = time.perf_counter()
search()
print(json.dumps({"seconds": time.perf_counter() - began, "evaluations": spent}))
