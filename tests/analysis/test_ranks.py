"""The textbook examples are second-hand: recalled, and confirmed by giving their known answers."""

import math
from itertools import combinations, permutations, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from support import TINY, write

import ceedbench
from ceedbench.analysis.comparison import summarize
from ceedbench.analysis.ranks import _blocked, friedman, holm, pairwise, quade, rank_sum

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


@pytest.fixture
def limit_laws(monkeypatch):
    """The textbooks use them even for their small examples."""
    monkeypatch.setattr("ceedbench.analysis.ranks.MANY_BLOCKS", 0)


def test_quade_against_conover(limit_laws):
    statistic, p_value, *_ = quade("abcde", LOTION)
    assert (round(statistic, 4), round(p_value, 5)) == (3.8293, 0.01519)


def test_friedman_against_conover(limit_laws):
    statistic, p_value, mean_ranks, _ = friedman("abcd", GRASS)
    assert (round(statistic, 3), round(p_value, 3)) == (8.097, 0.044)
    assert [12 * rank for rank in mean_ranks.values()] == pytest.approx([38, 23.5, 24.5, 34])


def test_friedman_of_two_is_the_exact_sign_test():
    table = np.array([[1, 2]] * 8 + [[2, 1]] * 2 + [[1, 1]] * 25, dtype=float)
    assert friedman("ab", table).p_value == pytest.approx(stats.binomtest(8, 10).pvalue)


def test_friedman_against_his_own_table():
    """Friedman 1937: three treatments, three blocks in one order, p = 0.028."""
    test = friedman("abc", np.array([[1.0, 2, 3]] * 3))
    assert (test.statistic, round(test.p_value, 3), test.method) == (6, 0.028, "exact")


@given(st.lists(st.lists(st.integers(0, 4), min_size=3, max_size=3), min_size=2, max_size=3))
@settings(max_examples=15)
def test_blocked_p_values_count_every_rearrangement(rows):
    table = np.array(rows, dtype=float)
    ranks = stats.rankdata(table, axis=1) - 2
    for test, weights in ((friedman, 1), (quade, stats.rankdata(np.ptp(table, axis=1))[:, None])):
        every = product(*map(permutations, weights * ranks))
        spreads = [(np.sum(scores, axis=0) ** 2).sum() for scores in every]
        assert test("abc", table).p_value == pytest.approx(np.mean(np.array(spreads) >= spreads[0]))


def test_drawn_permutations_agree_with_counted_ones(monkeypatch):
    counted = friedman("abcd", GRASS[:7])
    monkeypatch.setattr("ceedbench.analysis.permutations.MOST_STATES", 0)
    drawn = friedman("abcd", GRASS[:7])
    assert (counted.method, drawn.method) == ("exact", "permutation")
    assert drawn.p_value == pytest.approx(counted.p_value, abs=0.01)


@given(*[st.lists(st.integers(0, 5), min_size=2, max_size=6)] * 2)
def test_the_rank_sum_p_value_counts_every_split(first, second):
    ranks = stats.rankdata(first + second) - (len(first + second) + 1) / 2
    sums = [abs(sum(chosen)) for chosen in combinations(ranks, len(first))]
    p_value, _, method = rank_sum(list(map(float, first)), list(map(float, second)))
    assert (p_value, method) == (pytest.approx(np.mean(np.array(sums) >= sums[0])), "exact")


def test_thirty_trials_that_nearly_all_tie_have_no_winner():
    """The normal law gives 0.04. It is Fisher's exact test of 0 and 4 misses in 30."""
    (pair,) = pairwise({"a": [1.0] * 30, "b": [1.0] * 26 + [2.0] * 4})
    assert pair.p_value == pytest.approx(stats.fisher_exact([[0, 30], [4, 26]]).pvalue)
    assert pair.winner is None


def test_thirty_trials_apart_give_the_figure_that_papers_print():
    (pair,) = pairwise({"worse": np.arange(30.0) + 30, "better": np.arange(30.0)})
    assert (f"{pair.p_value:.2e}", pair.a12, pair.winner) == ("3.02e-11", 0, "better")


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
        assert ours["friedman"]["statistic"] == pytest.approx(
            stats.friedmanchisquare(*table.T.values).statistic
        )
        assert ours["friedman"]["mean_rank"] == table.rank(axis=1).de.mean()


def ranks_across(cli, *studies):
    for case, algorithms, evaluations in studies:
        config = {"case": case, "algorithm": algorithms, "budget": {"evaluations": evaluations}}
        ceedbench.run(config | {"seeds": 2}, jobs=1)
    return {
        (row["case"], row["label"]): (row["tests"]["across_problems"]["friedman"] or {}).get(
            "mean_rank"
        )
        for row in cli("compare --tests --format json").json
        if row["source"] == "run"
    }


def de(population):
    return {"name": "de", "population": population}


def test_one_name_with_other_parameters_is_another_setting(cli):
    ranks = ranks_across(
        cli,
        ("six_unit", [de(5), "jaya", "random"], 400),
        ("ten_unit", [de(200), "jaya", "random"], 400),
    )
    assert ranks["six_unit", "de"] is ranks["ten_unit", "de"] is None
    assert (ranks["six_unit", "jaya"], ranks["ten_unit", "random"]) == (1, 2)


def test_one_setting_under_two_labels_is_ranked_as_one(cli):
    ranks = ranks_across(
        cli, ("six_unit", [de(10), de(200), "random"], 900), ("ten_unit", [de(10), "random"], 2000)
    )
    assert ranks["six_unit", "de population=10"] == ranks["ten_unit", "de"] == 1
    assert ranks["six_unit", "de population=200"] is None
