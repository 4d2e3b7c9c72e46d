"""The global solver, the front and the reproduction, in seconds and in IGJO trials."""

import json
from functools import partial
from tempfile import TemporaryDirectory

from timing import command, forty_units, least, seconds, show, trial

from ceedbench import load_case
from ceedbench.exact.solve import solve
from ceedbench.model.case import Case
from ceedbench.model.evaluator import Budget
from ceedbench.model.posing import pose
from ceedbench.readers.builtin import case_names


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
        if isinstance(case, Case):
            kinds = ["cost", "emission", "combined"] if case.units.has_emission else ["cost"]
            works = [partial(solve, pose(case, None, {"kind": kind}), 60) for kind in kinds]
            gaps = [1 - found.bound / found.value for found in (work() for work in works)]
            rows.append([case.name, max(least(*works, repeats=1)), max(gaps)])
    show("The worst objective of each system", ["case", "seconds", "relative gap"], rows)


def front():
    points = []

    def work():
        ended = command("front", "forty_unit", "--points=50", "--jobs=2", "--format=json")
        points.extend(json.loads(ended.stdout)["points"])

    taken = seconds(work)
    row = [str(sum(point["proven"] for point in points)), taken, taken / _igjo_trial(), "60"]
    show(
        "A 50-point front of forty_unit", ["proven", "seconds", "IGJO trials", "target (s)"], [row]
    )


def reproduce():
    papers = ["igjo", "mjoa", "roa", "gwo-pso"]  # omf alone takes several times as long.
    with TemporaryDirectory() as out:
        taken = seconds(partial(command, "reproduce", *papers, "--jobs=2", "--out", out))
    show(
        "Four papers",
        ["seconds", "IGJO trials"],
        [[taken, taken / _igjo_trial()]],
    )
