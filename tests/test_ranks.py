"""The textbook examples are second-hand: recalled, and confirmed by giving their known answers."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from support import TINY, write

import ceedbench
from ceedbench.analysis.comparison import summarize
from ceedbench.analysis.ranks import _blocked, friedman, holm, pairwise, quade

# Conover 1999: sales of five brands in seven stores. It is the example of R's quade.test.
LOTION = np.array(
    [
        [5, 4, 7, 10, 12],
        [1, 3, 1, 0, 2],
        [16, 12, 22, 22, 35],
        [5, 4, 3, 5, 4],
        [10, 9, 7, 13, 10],
        [19, 18, 28, 37, 58],
        [10, 7, 6, 8, 7],
    ],
    dtype=float,
)
# Conover 1999: twelve homeowners rank four grasses.
GRASS = np.array(
    [
        [4, 4, 3, 3, 4, 2, 1, 2, 3.5, 4, 4, 3.5],
        [3, 2, 1.5, 1, 2, 2, 3, 4, 1, 1, 2, 1],
        [2, 3, 1.5, 2, 1, 2, 2, 1, 2, 3, 3, 2],
        [1, 1, 4, 4, 3, 4, 4, 3, 3.5, 2, 1, 3.5],
    ]
).T


def test_quade_against_conover():
    statistic, p_value, _ = quade("abcde", LOTION)
    assert (round(statistic, 4), round(p_value, 5)) == (3.8293, 0.01519)


def test_friedman_against_conover():
    statistic, p_value, mean_ranks = friedman("abcd", GRASS)
    assert (round(statistic, 3), round(p_value, 3)) == (8.097, 0.044)
    assert [12 * rank for rank in mean_ranks.values()] == pytest.approx([38, 23.5, 24.5, 34])


def test_friedman_of_two_is_the_sign_test():
    table = np.array([[1, 2]] * 8 + [[2, 1]] * 2 + [[1, 1]], dtype=float)
    assert friedman("ab", table)[:2] == pytest.approx(tuple(stats.chisquare([8, 2])))


def test_the_critical_difference_against_demsar():
    """Demšar 2006: 1.25 for four classifiers on 14 data sets."""
    rows = np.random.default_rng(0).random((14, 4)).tolist()
    assert round(_blocked(list("abcd"), rows, "", [], []).critical_difference, 2) == 1.25


def test_rank_sum_against_hollander_and_wolfe():
    """The example of R's wilcox.test: W = 35, with a one-sided p of 0.1272."""
    term = [0.80, 0.83, 1.89, 1.04, 1.45, 1.38, 1.91, 1.64, 0.73, 1.46]
    (pair,) = pairwise({"early": [1.15, 0.88, 0.90, 0.74, 1.21], "term": term})
    assert (round(pair.p_value / 2, 4), pair.a12) == (0.1272, 35 / 50)


def test_holm():
    assert holm([0.01, 0.04, 0.03, 0.005]) == pytest.approx([0.03, 0.06, 0.06, 0.02])
    assert holm([0.6, 0.7]) == [1, 1]


@given(
    st.integers(2, 4).flatmap(
        lambda k: st.lists(
            st.lists(st.integers(0, 2), min_size=k, max_size=k), min_size=2, max_size=6
        )
    )
)
def test_ties_never_give_nan(rows):
    table = np.array(rows, dtype=float)
    labels = list("abcd")[: table.shape[1]]
    pairs = pairwise(dict(zip(labels, table.T, strict=True)))
    for test in (friedman(labels, table), quade(labels, table), *pairs):
        assert 0 <= test.p_value <= 1
    wins = [(a < b) + (a == b) / 2 for a in table[:, 0] for b in table[:, 1]]
    assert pairs[0].a12 == pytest.approx(np.mean(wins))


def test_rounding_noise_is_a_tie():
    (pair,) = pairwise({"a": [1e5] * 30, "b": [math.nextafter(1e5, 2e5)] * 30})
    assert (pair.p_value, pair.a12) == (1, 0.5)


def test_summaries():
    assert summarize([1, 2, 3, 6]) == pytest.approx(
        {
            "min": 1,
            "mean": 3,
            "max": 6,
            "std": (14 / 3) ** 0.5,
            "q1": 1.75,
            "median": 2.5,
            "q3": 3.75,
        }
    )
    assert "std" not in summarize([1.0])
    assert (summarize([0.1] * 30)["std"], summarize([0.1] * 30)["mean"]) == (0, 0.1)


@pytest.mark.parametrize(
    ("seeds", "reason"),
    [([0], "one trial"), ([7, 8], "need two seeds in common"), ([1, 2, 9], "the 2 seeds on which")],
)
def test_unequal_seed_sets_get_a_reason(cli, seeds, reason):
    write("tiny.yaml", TINY)
    ceedbench.run("tiny.yaml", jobs=1)
    ceedbench.run("tiny.yaml", jobs=1, overrides={"algorithm": "jaya", "seeds": seeds})
    assert reason in " ".join(cli("compare --tests --format json").json[0]["tests"]["notes"])


def test_blocks_are_seeds_within_a_problem_and_means_across_them(cli):
    grid = {
        "case": "six_unit",
        "demand": [500, 700, 900],
        "algorithm": ["de", "jaya", "random"],
        "seeds": 5,
    }
    trials = ceedbench.run(grid | {"budget": {"evaluations": 400}}, jobs=1).trials
    tests = cli("compare --tests --format json").json[0]["tests"]
    within = trials[trials.demand == 500].pivot(index="seed", columns="label", values="value")
    across = trials.pivot_table(index="demand", columns="label", values="value")
    for ours, table in ((tests, within), (tests["across_problems"], across)):
        assert ours["friedman"]["p_value"] == pytest.approx(
            stats.friedmanchisquare(*table.T.values).pvalue
        )
        assert ours["friedman"]["mean_rank"] == table.rank(axis=1).de.mean()
