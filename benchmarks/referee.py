"""The global solver, the front and the reproduction, in seconds and in IGJO trials."""

import json
import os
from collections import Counter
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from timing import command, forty_units, least, seconds, show, trial

from ceedbench import InputError, load_case
from ceedbench import certify as certified
from ceedbench.exact.solve import solve
from ceedbench.model.case import Case
from ceedbench.model.evaluator import Budget
from ceedbench.model.posing import pose
from ceedbench.readers.builtin import CASES, case_names


def _igjo_trial():
    return least(trial(forty_units(), "igjo", Budget(iterations=500)))[0]


def certify():
    unit, rows = _igjo_trial(), []
    for copies in (1, 2, 4, 10):
        for kind in ("combined", "cost"):
            work = partial(solve, forty_units(copies, kind=kind), 60)
            (taken,) = least(work)
            rows.append([str(40 * copies), kind, taken, taken / unit, str(work().certified)])
    show(
        "Copies of forty_unit", ["units", "objective", "seconds", "IGJO trials", "certified"], rows
    )

    rows = []
    for case in map(load_case, case_names()):
        if isinstance(case, Case) and len(case.demand) == 1:
            kinds = ["cost", "emission", "combined"] if case.units.has_emission else ["cost"]
            works = [partial(solve, pose(case, None, {"kind": kind}), 60) for kind in kinds]
            gaps = [1 - found.bound / found.value for found in (work() for work in works)]
            rows.append([case.name, max(least(*works, repeats=1)), max(gaps)])
    show("The worst objective of each system", ["case", "seconds", "relative gap"], rows)


def days():
    """The built-in days, and their units under two other daily demands."""
    rows = []
    for name in ("five_unit_day", "ten_unit_day", "cec2011_11_2"):
        demand = np.array(load_case(name).demand)
        wave = demand.mean() * (1 + 0.22 * np.sin(np.arange(24) * np.pi / 12))
        for label, load in (
            ("its own", demand),
            ("reversed, less 7%", 0.93 * demand[::-1]),
            ("a sine", wave),
        ):
            found = certified(load_case(name, demand=load), objective="cost", time_limit=120)
            rows.append([name, label, *_figures(found)])
    show("Days, with 120 s", ["case", "demand", "value", "bound", "relative gap", "seconds"], rows)


def networks():
    """Every MATPOWER file in the folders that NETWORKS lists, with NETWORK_SECONDS each."""
    folders = filter(None, os.environ.get("NETWORKS", "").split(os.pathsep))
    rows, counts = [], Counter()
    for path in sorted(path for folder in folders for path in Path(folder).glob("*case*.m")):
        try:
            found = certified(path, time_limit=float(os.environ.get("NETWORK_SECONDS", 20)))
        except InputError as error:
            outcome, cells = "refused", ["-"] * 4 + [str(error).replace(str(path), path.name)]
        else:
            outcome = "dispatch only" if found.dispatch else "no dispatch"
            outcome = "certified" if found.certified else outcome
            cells = [*_figures(found), found.obstacle or ""]
        counts[outcome] += 1
        rows.append([path.stem, outcome, *cells])
    show("Networks", ["file", "outcome", "value", "bound", "relative gap", "seconds", "why"], rows)
    show("In all", list(counts), [list(map(str, counts.values()))])


def deadline():
    """A month of 2,000 units from the command line, with a time limit of 3 s."""
    demand = 200 * (1500 + 400 * np.sin(np.arange(744) * np.pi / 12))
    with TemporaryDirectory() as folder:
        keys = {
            "units": str(CASES / "ten_unit_day/units.csv"),
            "copies": 200,
            "demand": demand.tolist(),
        }
        Path(folder, "case.yaml").write_text(json.dumps(keys))
        taken = seconds(partial(command, "certify", folder, "--time-limit=3"))
    show("2,000 units over 744 hours", ["seconds", "times the limit"], [[taken, taken / 3]])


def _figures(found):
    if found.value is None:
        return ["-", f"{found.lower_bound:.2f}", "-", found.seconds]
    gap = (found.value - found.lower_bound) / abs(found.value or 1)
    return [f"{found.value:.2f}", f"{found.lower_bound:.2f}", gap, found.seconds]


def front():
    points = []

    def work():
        ended = command("front", "forty_unit", "--points=50", "--jobs=2", "--format=json")
        points.extend(json.loads(ended.stdout)["points"])

    taken = seconds(work)
    row = [str(sum(point["proven"] for point in points)), taken, taken / _igjo_trial()]
    show("A 50-point front of forty_unit", ["proven", "seconds", "IGJO trials"], [row])


def reproduce():
    papers = ["igjo", "mjoa", "roa", "gwo-pso"]  # omf alone takes several times as long.
    with TemporaryDirectory() as out:
        taken = seconds(partial(command, "reproduce", *papers, "--jobs=2", "--out", out))
    show(
        "Four papers",
        ["seconds", "IGJO trials"],
        [[taken, taken / _igjo_trial()]],
    )
