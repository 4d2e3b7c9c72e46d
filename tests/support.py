"""Random systems, the equations as plain loops, and small helpers."""

import json
import math
import re
import shutil
import subprocess
import textwrap
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import strategies as st

from ceedbench import load_case
from ceedbench.experiment.snapshot import pack
from ceedbench.experiment.trial import TrialTask
from ceedbench.model.balance.losses import KronLoss
from ceedbench.model.case import Case
from ceedbench.model.evaluator import Budget
from ceedbench.model.plants.units import Units
from ceedbench.model.plants.zones import Zones
from ceedbench.model.posing import pose
from ceedbench.plugins.registry import find_algorithm
from ceedbench.workers.tasks import Failure

ROOT = Path(__file__).parent.parent
TINY = "case: three_unit\nalgorithm: de\nbudget: {evaluations: 300}\nseeds: 3\n"


def needs(program):
    return pytest.mark.skipif(not shutil.which(program), reason=f"{program} is not installed")


def problem(name, demand=None, **objective):
    return pose(load_case(name), demand, objective)


def trial(posed, algorithm, evaluations, seed=0, engine="numpy", **arguments):
    method = find_algorithm(algorithm)
    result = TrialTask(
        "", pack(posed), method, arguments, Budget(evaluations), seed, engine=engine
    )()
    assert not isinstance(result, Failure), result.message
    return result


def slow_except(parameters, *quick):
    """A test's parameters, all marked slow but the quick ones."""
    return [
        value if value in quick else pytest.param(value, marks=pytest.mark.slow)
        for value in parameters
    ]


def write(name, text):
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(textwrap.dedent(text).lstrip("\n"), encoding="utf-8")
    return path


def assert_fits_ieeetran(parts):
    packages = r"\documentclass[journal]{IEEEtran}\usepackage{booktabs,graphicx,array}"
    # In place of scaling, so that a table which needs it shows as an overfull box.
    unscaled = r"\renewcommand{\resizebox}[3]{\mbox{#3}}"
    body = "\\clearpage\n".join(parts)
    Path("paper.tex").write_text(
        f"{packages}{unscaled}\\begin{{document}}x\n{body}\\end{{document}}"
    )
    command = ["pdflatex", "-halt-on-error", "paper.tex"]
    ended = subprocess.run(command, capture_output=True, input="", text=True, errors="replace")
    assert ended.returncode == 0, ended.stdout[-1500:]
    assert [
        size for size in re.findall(r"Overfull .*?\(([\d.]+)pt", ended.stdout) if float(size) > 2
    ] == []
    assert "too large" not in ended.stdout
    assert len(re.findall(r"\\label", body)) == len(re.findall(r"\\caption", body))
    assert not re.search(r"ceedbench (audit|compare|cases)|-{}-", body)


def stored_trials(folder):
    """Every line without its time, in an order that does not depend on the workers."""
    lines = map(json.loads, Path(folder, "trials.jsonl").read_text().splitlines())
    return sorted(
        (line | {"seconds": 0} for line in lines), key=lambda o: (o["setting"], o["seed"])
    )


def unit_rows(case):
    columns = case.units.columns
    return [
        {name: column[unit] for name, column in columns.items()} for unit in range(len(case.units))
    ]


def plain_cost(unit, p):
    ripple = unit.get("valve_amp", 0) * math.sin(unit.get("valve_freq", 0) * (unit["p_min"] - p))
    return unit["cost_const"] + unit["cost_lin"] * p + unit["cost_quad"] * p**2 + abs(ripple)


def plain_emission(unit, p):
    exponential = unit.get("em_exp_amp", 0) * math.exp(unit.get("em_exp_rate", 0) * p)
    return unit["em_const"] + unit["em_lin"] * p + unit["em_quad"] * p**2 + exponential


def plain_loss(case, dispatch):
    loss = case.loss.b00
    for i, p in enumerate(dispatch):
        loss += case.loss.b0[i] * p
        for j, q in enumerate(dispatch):
            loss += 0 if case.loss.b is None else p * case.loss.b[i, j] * q
    return loss


def assert_feasible(case, demands, dispatch):
    units = unit_rows(case)
    previous = [unit.get("p_prev") for unit in units]
    for demand, outputs in zip(demands, np.reshape(dispatch, (len(demands), -1)), strict=True):
        assert abs(sum(outputs) - plain_loss(case, outputs) - demand) <= 1e-6
        each = zip(units, case.units.zones.by_unit, outputs, previous, strict=True)
        for unit, zones, p, before in each:
            assert unit["p_min"] <= p <= unit["p_max"]
            assert not any(low < p < high for low, high in zones)
            if before is not None:
                assert p - before <= unit.get("ramp_up", math.inf) + 1e-9
                assert before - p <= unit.get("ramp_down", math.inf) + 1e-9
        previous = outputs


def random_case(seed, count, losses="none", *, zones=False, fixed=False, twins=False, share=0.5):
    """With valve points, concave curves, and emissions and marginal costs of either sign."""
    rng = np.random.default_rng(seed)

    def draw(low, high, absent=0.0):
        values = rng.uniform(low, high, count) * (rng.random(count) >= absent)
        return np.full(count, values[0]) if twins else values

    p_min = draw(0, 80)
    columns = {
        "p_min": p_min,
        "p_max": p_min + draw(20, 250, absent=0.4 * fixed),
        "cost_const": draw(50, 500),
        "cost_lin": draw(-4, 12),
        "cost_quad": draw(-0.004, 0.02, absent=0.15),
        "valve_amp": draw(10, 300, absent=0.3),
        "valve_freq": draw(0.02, 0.1),
        "em_const": draw(20, 300),
        "em_lin": draw(-4, 1),
        "em_quad": draw(0.001, 0.02),
        "em_exp_amp": draw(-0.3, 1, absent=0.3),
        "em_exp_rate": draw(-0.01, 0.02),
    }
    edges = p_min + (columns["p_max"] - p_min) * np.array([draw(0.2, 0.45), draw(0.5, 0.7)])
    by_unit = [[(low, high)] if zones and low < high else [] for low, high in edges.T.tolist()]
    noise = rng.normal(0, 1, (count, count))
    b = {"none": None, "definite": noise @ noise.T / count, "indefinite": noise + noise.T}[losses]
    loss = KronLoss.none(count)
    if b is not None:
        loss = KronLoss(b * 1e-4 / count, draw(-0.02, 0.03), rng.uniform(0, 2))
    least, most = loss.net(p_min), loss.net(columns["p_max"])
    units = Units(tuple(map(str, range(count))), columns, Zones(by_unit))
    demand = float(most if share == 1 else least + share * (most - least))
    return Case(name="random", units=units, loss=loss, demand=(demand,))


def with_columns(case, **columns):
    changed = case.units.columns | {
        name: np.array(column, float) for name, column in columns.items()
    }
    return replace(case, units=replace(case.units, columns=changed))


def random_cases(count, **options):
    losses = st.sampled_from(["none", "definite", "indefinite"])
    return st.builds(random_case, st.integers(0, 10**6), count, losses, **options)
