"""The evaluations needed to come within a gap of the optimum, as COCO measures them.

See Hansen et al. 2021. A gap is a share of the optimum, or a plain difference where that is 0.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ceedbench.analysis.comparison import Comparison, RunEntry
from ceedbench.model.arrays import Array

RELATIVE_GAPS, ABSOLUTE_GAPS = (1e-2, 1e-3, 1e-4, 1e-5, 1e-6), (1.0, 1e-2, 1e-4, 1e-6, 1e-8)
TARGETS_A_DECADE = 5


class Runtime(NamedTuple):
    gap: float
    evaluations: float | None
    """The expected running time (ERT). None if no trial reached the gap."""
    successes: int


def usual_gaps(comparison: Comparison) -> tuple[float, ...]:
    return RELATIVE_GAPS if comparison.optimum.reference else ABSOLUTE_GAPS


def ladder(comparison: Comparison) -> Array:
    """The targets of the ECDF: evenly spaced in the logarithm, over the usual gaps."""
    widest, *_, narrowest = np.log10(usual_gaps(comparison))
    return np.logspace(widest, narrowest, round(widest - narrowest) * TARGETS_A_DECADE + 1)


def is_timed(run: RunEntry) -> bool:
    return not run.setting.imported


def is_coarse(run: RunEntry) -> bool:
    return is_timed(run) and any(trial.trace_step is None for trial in run.feasible)


def hitting_times(comparison: Comparison, run: RunEntry, gaps: Sequence[float] | Array) -> Array:
    """A row per trial: the evaluation at which it reached each gap, or infinity."""
    reference = comparison.optimum.reference
    targets = reference + np.asarray(gaps) * (abs(reference) or 1)
    times = np.full((len(run.trials), len(targets)), np.inf)
    for row, trial in zip(times, run.trials, strict=True):
        if trial.feasible and len(trial.trace):
            evaluations, values = trial.trace.T
            row[:] = np.where(values[:, None] <= targets, evaluations[:, None], np.inf).min(axis=0)
    return times


def runtimes(comparison: Comparison, run: RunEntry, gaps: Sequence[float]) -> list[Runtime]:
    """All that the trials spent before reaching a gap, or in vain, for each one that reached it."""
    times = hitting_times(comparison, run, gaps)
    spent = np.array([[trial.evaluations or 0] for trial in run.trials])
    totals, successes = np.minimum(times, spent).sum(axis=0), np.isfinite(times).sum(axis=0)
    return [
        Runtime(gap, total / count if count else None, count)
        for gap, total, count in zip(gaps, totals.tolist(), successes.tolist(), strict=True)
    ]
