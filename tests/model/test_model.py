import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import (
    plain_cost,
    plain_emission,
    plain_loss,
    problem,
    random_cases,
    unit_rows,
    with_columns,
)

from ceedbench import InputError, InputWarning, load_case
from ceedbench.model.curves.sine import rectified_sine
from ceedbench.model.objective import RATIOS, penalty_ratios
from ceedbench.model.posing import pose
from ceedbench.model.published import last_digit
from ceedbench.readers.published import all_rows

IGJO_COLUMNS = [row for row in all_rows() if row.paper == "igjo" and row.table in "34"]


def test_igjo_prints_eighteen_dispatches():
    assert len(IGJO_COLUMNS) == 18


@pytest.mark.parametrize("row", IGJO_COLUMNS, ids=lambda row: f"{row.case}-{row.printed.label}")
def test_the_evaluator_gives_the_figures_that_igjo_prints(row):
    posed, dispatch = problem(row.case), np.array(row.printed.dispatch, dtype=float)
    cost, emission, loss = posed.figures(dispatch)
    emission_cost = posed.values(dispatch[None])[0] - cost
    ours = {"cost": cost, "emission": emission, "loss": loss, "emission_cost": emission_cost}
    for name in ours.keys() & row.printed.figures.keys():
        allowed = 1e-3 if name == "loss" else max(0.1, last_digit(row.printed.figures[name]) / 2)
        assert ours[name] == pytest.approx(float(row.printed.figures[name]), abs=allowed), name


@given(random_cases(st.integers(1, 12)), st.sampled_from([1, 7, 200]), st.floats(0, 1))
def test_the_objective_equals_a_plain_loop(case, count, weight):
    posed = pose(case, None, {"weight": weight})
    points = np.random.default_rng(0).uniform(*posed.box, (count, len(case.units)))
    for point, value in zip(points[:5], posed.values(points), strict=False):
        terms = []
        for unit, p in zip(unit_rows(case), point, strict=True):
            h = plain_cost(unit, unit["p_max"]) / plain_emission(unit, unit["p_max"])
            terms += [weight * plain_cost(unit, p), (1 - weight) * h * plain_emission(unit, p)]
        assert value == pytest.approx(sum(terms), abs=1e-12 * sum(map(abs, terms)))
        assert case.loss(point) == pytest.approx(plain_loss(case, point), abs=1e-11)


def test_the_polynomial_sine_is_exact_to_double_precision():
    arches = np.linspace(-0.5, 0.5, 20_001)
    expected = [abs(math.sin(math.pi * arch)) for arch in arches]
    np.testing.assert_allclose(rectified_sine(arches.copy()), expected, rtol=0, atol=7e-16)
    np.testing.assert_allclose(rectified_sine(arches + 7), expected, rtol=0, atol=3e-15)


@pytest.mark.parametrize(
    ("name", "demand", "penalty", "factor"),
    [
        ("three_unit", 500, "system", 44.80629),
        ("three_unit", 500, "interpolated", 44.07919),
        ("six_unit", 700, "system", 44.78799),
        ("six_unit", 900, "system", 47.82224),
        ("ten_unit", 2000, "system", 52.03943),
        ("forty_unit", 10500, "system", 0.351979),
    ],
)
def test_system_penalty_factors(name, demand, penalty, factor):
    posed = problem(name, demand, penalty=penalty)
    assert posed.objective.factors(posed.case.units, demand) == pytest.approx(factor, rel=2e-6)


def test_the_six_ratios():
    case = load_case("ten_unit")
    unit = unit_rows(case)[2]
    pairs = [("max", "max"), ("min", "min"), ("max", "min"), ("min", "max")]
    four = [
        plain_cost(unit, unit[f"p_{a}"]) / plain_emission(unit, unit[f"p_{b}"]) for a, b in pairs
    ]
    ours = [penalty_ratios(case.units, ratio)[2] for ratio in RATIOS]
    assert ours == pytest.approx([*four, sum(four) / 4, sum(four) / 40])


def test_negative_factors_are_kept_with_a_warning():
    with pytest.warns(InputWarning, match="34, 35, 36"):
        posed = problem("forty_unit")
    factors = posed.objective.factors(posed.case.units, 10500)
    assert factors[33:36] == pytest.approx([-5.4038, -6.0861, -6.0861], abs=1e-4)


def test_objectives_that_a_case_cannot_give_are_refused():
    assert problem("thirteen_unit").objective.kind == "cost"
    with pytest.raises(InputError, match="no emission data"):
        problem("thirteen_unit", kind="combined")
    clean = with_columns(
        load_case("three_unit"), em_const=[0, 1, 1], em_lin=[0] * 3, em_quad=[0] * 3
    )
    with pytest.raises(InputError, match="zero emission for unit 1"):
        pose(clean)


def test_a_demand_out_of_reach_is_refused_with_the_range_after_losses():
    case = load_case("ten_unit")
    most = case.units.p_max.sum() - plain_loss(case, case.units.p_max)
    with pytest.raises(InputError, match=f"to {most:.3f} MW after losses"):
        pose(case, most + 0.01)


@pytest.mark.parametrize(
    ("name", "at_ones"),
    [
        ("sphere", 30),
        ("schwefel_2_22", 31),
        ("rastrigin", 30),
        ("griewank", 30 / 4000 - math.prod(math.cos(i**-0.5) for i in range(1, 31)) + 1),
    ],
)
def test_functions_and_their_shifted_twins(name, at_ones):
    plain, shifted = problem(name), problem(f"{name}_shifted")
    shift, steps = shifted.case.shift, np.array([[0.0], [1.0]])
    assert plain.values(np.zeros(30) + steps) == pytest.approx([0, at_ones])
    assert shifted.values(shift + steps) == pytest.approx([0, at_ones])
    assert shift.all()
    assert abs(shift).max() <= 0.8 * shifted.case.upper
