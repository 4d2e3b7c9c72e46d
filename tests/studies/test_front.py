import sys
from pathlib import Path

import numpy as np
import pytest
from support import assert_feasible, plain_cost, plain_emission, unit_rows, write

from ceedbench import certify, load_case
from ceedbench.analysis.fronts import Scale, hypervolume, igd_plus, memberships

HEADER = "p_min,p_max,cost_lin,cost_quad,em_lin,valve_amp,valve_freq,zones\n"


def both(points):
    return np.array([(point["cost"], point["emission"]) for point in points])


@pytest.mark.parametrize(
    ("name", "ends"),
    [("ten_unit", [111497.631, 3932.243]), ("forty_unit", [121369.084, 176682.265])],
)
@pytest.mark.slow
def test_the_reference_front(cli, name, ends):
    case, points = (
        load_case(name),
        cli(f"front {name} --points 9 --jobs 1 --format json").json["points"],
    )
    figures = both(points)
    assert [figures[0, 0], figures[-1, 1]] == pytest.approx(ends, abs=0.005)
    assert [point["proven"] for point in points] == [True] * 9
    assert (np.diff(figures, axis=0) * [1, -1] > 0).all()
    steps = np.linalg.norm(np.diff(Scale.of(figures)(figures), axis=0), axis=1)
    assert steps.max() < 1.4 * steps.min()
    for point in points:
        assert_feasible(case, case.demand, point["dispatch"])
        for figure, plain in (("cost", plain_cost), ("emission", plain_emission)):
            assert point[figure] == pytest.approx(
                sum(map(plain, unit_rows(case), point["dispatch"]))
            )


def test_dents_are_filled_and_holes_are_shown(cli):
    """With two units the front can be had by brute force."""
    write("two.csv", HEADER + "0,100,1,0,3,40,0.0628318530718,\n0,100,3,0,1,0,0,")
    found = cli("front two.csv --demand 100 --points 25 --jobs 1 --plot f.pdf --format json").json
    p = np.linspace(0, 100, 200_001)
    cost, emission = p + abs(40 * np.sin(0.0628318530718 * p)) + 3 * (100 - p), 3 * p + (100 - p)
    figures = both(found["points"])
    assert len(figures) == 25
    for ours_cost, ours_emission in figures:
        assert ours_cost == pytest.approx(cost[emission <= ours_emission + 1e-9].min(), abs=0.01)
    assert (Scale.of(figures)(figures).sum(axis=1) > 1.05).any()  # No weighted sum reaches there.
    efficient = emission[cost <= np.minimum.accumulate(cost)]
    assert found["holes"]
    for hole in found["holes"]:
        assert not ((efficient > hole["low"] + 0.01) & (efficient < hole["high"])).any()
    assert Path("f.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.slow
def test_algorithms_share_one_budget_and_dominate_no_proven_point(cli):
    names = "--algorithm de --algorithm nsga2 --algorithm spea2"
    line = (
        f"front ten_unit --points 8 {names} --seeds 2 --evaluations 1050 --weights 4 --format json"
    )
    found = cli(f"{line} --jobs 1 --plot f.png").json
    reference = both(found["points"])
    for algorithm in found["algorithms"]:
        assert (algorithm["evaluations"], algorithm["feasible"]) == (1050, 2)
        assert 0 < algorithm["hypervolume"]["min"] < algorithm["hypervolume"]["max"] < 1.21
        for front in algorithm["fronts"]:
            assert not (both(front["points"])[:, None] < reference).all(axis=2).any()
            assert_feasible(load_case("ten_unit"), [2000], front["points"][0]["dispatch"])
    assert cli(f"{line} --jobs 2").json == found


def test_metrics_by_hand():
    reference = np.array([[100.0, 30], [150, 15], [300, 10]])
    assert hypervolume(np.array([[200.0, 20]]), reference) == pytest.approx(0.6 * 0.6)
    assert igd_plus(np.array([[200.0, 20]]), reference) == pytest.approx(
        (0.5 + 0.125**0.5 + 0.5) / 3
    )
    assert memberships(reference) == pytest.approx([1 / 3.5, 1.5 / 3.5, 1 / 3.5])


def test_the_abatement_cost_is_the_price_at_which_a_point_is_optimal(cli):
    before, point, after = cli("front three_unit --points 3 --jobs 1 --format json").json["points"]
    assert before["abatement_cost"] is None
    for price, side in ((point["abatement_cost"], 1), (after["abatement_cost"], -1)):
        priced = certify("three_unit", objective={"penalty": price})
        assert (
            side * (priced.problem.figures(np.array(priced.dispatch)).emission - point["emission"])
            > 0
        )


def test_clear_answers(cli, monkeypatch):
    assert "no emission data" in cli("front thirteen_unit", status=2).err
    assert "test function" in cli("front sphere", status=2).err
    assert ".png" in cli("front ten_unit --plot f.doc", status=2).err
    write("same.csv", HEADER + "0,100,1,0,1,0,0,\n0,100,3,0,3,0,0,")
    assert "no trade-off" in cli("front same.csv --demand 150 --algorithm de --plot f.svg").out
    monkeypatch.setitem(sys.modules, "pymoo", None)
    assert ".[multi]" in cli("front ten_unit --algorithm nsga2", status=2).err
