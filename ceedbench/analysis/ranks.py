"""Rank tests between algorithms. Lower values are better throughout."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations
from math import lgamma
from typing import NamedTuple

import numpy as np
from scipy import stats

from ceedbench.analysis.comparison import Comparison
from ceedbench.model.arrays import Array

LEVEL = 0.05
SAME = 1e-12
"""Values this close, relatively, differ by rounding alone, and tie."""
MOST_PAIRED = 100


class Test(NamedTuple):
    """A statistic that is None is infinite: every block has the same ranks."""

    statistic: float | None
    p_value: float
    mean_ranks: dict[str, float]


class Pair(NamedTuple):
    first: str
    second: str
    p_value: float
    p_holm: float
    a12: float
    """Vargha and Delaney's A: the chance that a trial of the first beats one of the second."""


@dataclass(frozen=True)
class RankTests:
    blocks: int = 0
    friedman: Test | None = None
    quade: Test | None = None
    critical_difference: float | None = None
    """Nemenyi's, between Friedman mean ranks."""
    pairs: list[Pair] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    """What was left out, and why any test is missing."""


def within_problem(comparison: Comparison) -> RankTests:
    """Seeds are the blocks."""
    samples = {run.label: run.values for run in comparison.ranked if run.values}
    notes = [
        f"{run.label} has no feasible trial to test." for run in comparison.runs if not run.values
    ]
    if len(samples) < 2:
        return RankTests(notes=[*notes, "The tests need two settings with feasible trials."])
    seeds = sorted(set.intersection(*map(set, samples.values())))
    if any(len(own) > len(seeds) for own in samples.values()):
        notes.append(
            f"Blocks are the {len(seeds)} seeds on which every setting has a feasible trial."
        )
    if comparison.has_unequal_budgets:
        notes.append("These ranks come from unequal budgets.")
    repeated = {label: list(own.values()) for label, own in samples.items() if len(own) > 1}
    if len(repeated) < len(samples):
        notes.append("A setting with one trial has no rank-sum test.")
    if len(repeated) > MOST_PAIRED:
        notes.append(f"The pairs are those of the {MOST_PAIRED} settings with the best means.")
        repeated = dict(list(repeated.items())[:MOST_PAIRED])
    table = [[own[seed] for own in samples.values()] for seed in seeds]
    return _blocked(list(samples), table, "seeds in common", pairwise(repeated), notes)


def across_problems(comparisons: Sequence[Comparison]) -> RankTests:
    """Problems are the blocks, and each gives its settings' means."""
    contested = [own for own in comparisons if sum(bool(run.values) for run in own.runs) > 1]
    means = [{r.label: r.statistics["mean"] for r in own.runs if r.values} for own in contested]
    labels = [label for label in (means[0] if means else ()) if all(label in own for own in means)]
    if len(means) < 2 or len(labels) < 2:
        return RankTests(notes=["The tests need two problems that share two settings or more."])
    notes = []
    if len(means) < len(comparisons) or any(len(own) > len(labels) for own in means):
        notes.append(
            "Only problems with several settings count, and only settings run on them all."
        )
    if any(own.has_unequal_budgets for own in contested):
        notes.append("These ranks come from unequal budgets.")
    table = [[own[label] for label in labels] for own in means]
    return _blocked(labels, table, "problems", [], notes)


def _blocked(
    labels: list[str], rows: list[list[float]], what: str, pairs: list[Pair], notes: list[str]
) -> RankTests:
    if len(rows) < 2:
        reason = f"Friedman's and Quade's tests need two {what} or more."
        return RankTests(len(rows), pairs=pairs, notes=[*notes, reason])
    table = np.array([tied(np.array(row)) for row in rows])
    blocks, count = table.shape
    quantile = stats.studentized_range.ppf(1 - LEVEL, count, np.inf)
    difference = float(quantile * np.sqrt(count * (count + 1) / (12 * blocks)))
    return RankTests(
        blocks, friedman(labels, table), quade(labels, table), difference, pairs, notes
    )


def tied(values: Array) -> Array:
    """The values, with each run of those that differ by rounding alone set to its least."""
    order = np.argsort(values)
    ascending = values[order]
    fresh = np.diff(ascending, prepend=-np.inf) > SAME * abs(ascending)
    result = np.empty_like(values)
    result[order] = ascending[fresh][np.cumsum(fresh) - 1]
    return result


def friedman(labels: Sequence[str], table: Array) -> Test:
    """Chi-squared, corrected for ties. A row is a block."""
    ranks = stats.rankdata(table, axis=1)
    if not np.ptp(ranks):
        statistic = 0.0
    elif len(labels) == 2:  # scipy needs three. With two it is the sign test.
        signs = np.sign(table[:, 0] - table[:, 1])
        statistic = float(signs.sum() ** 2 / abs(signs).sum())
    else:
        statistic = max(float(stats.friedmanchisquare(*table.T).statistic), 0.0)
    p_value = float(stats.chi2.sf(statistic, len(labels) - 1))
    return Test(statistic, p_value, dict(zip(labels, ranks.mean(axis=0).tolist(), strict=True)))


def quade(labels: Sequence[str], table: Array) -> Test:
    """Quade's F, which weights each block by the rank of its range."""
    (blocks, count), ranks = table.shape, stats.rankdata(table, axis=1)
    weights = stats.rankdata(tied(np.ptp(table, axis=1)))
    mean_ranks = dict(zip(labels, (weights @ ranks / weights.sum()).tolist(), strict=True))
    scores = weights[:, None] * (ranks - (count + 1) / 2)
    total, between = (scores**2).sum(), (scores.sum(axis=0) ** 2).sum() / blocks
    if not total:
        return Test(0.0, 1.0, mean_ranks)
    if total - between <= 1e-12 * total:
        return Test(None, float(np.exp(-(blocks - 1) * lgamma(count + 1))), mean_ranks)
    statistic = float((blocks - 1) * between / (total - between))
    p_value = float(stats.f.sf(statistic, count - 1, (blocks - 1) * (count - 1)))
    return Test(statistic, p_value, mean_ranks)


def pairwise(samples: Mapping[str, Sequence[float]]) -> list[Pair]:
    """Two-sided Wilcoxon rank-sum tests."""
    tested = []
    for first, second in combinations(samples, 2):
        pooled = tied(np.array([*samples[first], *samples[second]]))
        ones, others = np.split(pooled, [len(samples[first])])
        if np.ptp(pooled):
            wins, p_value = stats.mannwhitneyu(others, ones)
            tested.append((first, second, float(p_value), float(wins) / (len(ones) * len(others))))
        else:
            tested.append((first, second, 1.0, 0.5))
    adjusted = holm([p_value for _, _, p_value, _ in tested])
    return [
        Pair(first, second, p_value, p_holm, a12)
        for (first, second, p_value, a12), p_holm in zip(tested, adjusted, strict=True)
    ]


def holm(p_values: Sequence[float]) -> list[float]:
    order = np.argsort(p_values)
    adjusted = np.empty(len(order))
    stepped = np.array(p_values)[order] * np.arange(len(order), 0, -1)
    adjusted[order] = np.minimum(np.maximum.accumulate(stepped), 1)
    return adjusted.tolist()
