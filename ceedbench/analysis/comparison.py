"""Stored runs and published rows of one problem, side by side."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ceedbench.analysis.audit.findings import Audited
from ceedbench.experiment.records import Optimum, Setting, Trial
from ceedbench.model.penalized import scoring_caveat
from ceedbench.model.problem import Problem
from ceedbench.model.published import PublishedRow, span_of
from ceedbench.model.tolerances import CERTIFIED_GAP

REACHED_FLOOR = 1e-8
"""The gap that counts as none when the optimum is 0, as is usual for test functions."""
SOLVER_LABELS = ("optimum", "solver")
"""The headings of the solver's own column, which no run may take."""
EQUAL_WITHIN = 1.01
"""Budgets within this ratio count as equal."""
WELL_SHORT = 0.9
"""Of a budget. A last generation that does not fit leaves less unspent than this."""


class Best(NamedTuple):
    """A best dispatch and its figures."""

    dispatch: list[Any] | None
    loss: float | None
    cost: float | None
    emission: float | None
    total: float | None
    is_printed: bool = False
    emission_cost: float | None = None
    """As printed. Otherwise it follows from the dispatch."""


@dataclass(frozen=True, eq=False)
class RunEntry:
    setting: Setting
    label: str
    """Its name, with whatever tells it from the problem's other settings."""
    trials: Sequence[Trial]

    @cached_property
    def feasible(self) -> list[Trial]:
        return [trial for trial in self.trials if trial.feasible]

    @cached_property
    def values(self) -> dict[int, float]:
        """Each feasible trial's value, by seed."""
        return {trial.seed: trial.value for trial in self.feasible if trial.value is not None}

    @cached_property
    def statistics(self) -> dict[str, float]:
        statistics = summarize(list(self.values.values()))
        if seconds := [trial.seconds for trial in self.trials if trial.seconds is not None]:
            statistics["seconds"] = float(np.mean(seconds))
        return statistics

    @cached_property
    def checkpoints(self) -> dict[int, list[float]]:
        """At each of the budget's, the best value of every trial that had a feasible point."""
        return {
            spent: [
                float(reached[-1])
                for trial in self.feasible
                if len(reached := trial.trace[trial.trace[:, 0] <= spent, 1])
            ]
            for spent in self.setting.budget.checkpoints
        }

    @property
    def evaluations(self) -> int | None:
        return max(self._spent, default=None)

    @property
    def mean_evaluations(self) -> float | None:
        return float(np.mean(self._spent)) if self._spent else None

    @property
    def is_traced(self) -> bool:
        return any(len(trial.trace) for trial in self.feasible)

    @property
    def _spent(self) -> list[int]:
        return [trial.evaluations for trial in self.trials if trial.evaluations is not None]

    @property
    def imbalance(self) -> float | None:
        """Under a penalty, the most MW by which a trial's best point missed the balance."""
        return max(
            (trial.imbalance for trial in self.trials if trial.imbalance is not None), default=None
        )

    @property
    def caveat(self) -> str | None:
        if not self.setting.imported:
            return None
        budget = self.setting.budget
        claim = f"its budget of {budget} is" if budget.evaluations else "its budget, unstated, is"
        return (
            f"{self.label} was run elsewhere. Its values are recomputed from its dispatches, but "
            f"{claim} the author's word."
        )

    @property
    def stops_short(self) -> bool:
        """Whether its own rule left much of a budget of evaluations unspent."""
        budget, used = self.setting.budget, self.mean_evaluations
        if used is None or budget.iterations or budget.evaluations is None:
            return False
        return used < WELL_SHORT * budget.evaluations

    @property
    def allowance(self) -> int | None:
        """The evaluations that it could spend, even if its own rule stopped it sooner."""
        budget = self.setting.budget
        return self.evaluations if budget.iterations else budget.evaluations

    @property
    def best(self) -> Best | None:
        if not self.feasible:
            return None
        trial = min(self.feasible, key=lambda trial: (trial.value, trial.seed))
        dispatch = None if trial.dispatch is None else trial.dispatch.tolist()
        return Best(dispatch, trial.loss, trial.cost, trial.emission, trial.value)

    def share_reaching(self, optimum: float) -> float | None:
        ceiling = optimum + (CERTIFIED_GAP * abs(optimum) or REACHED_FLOOR)
        reached = sum(value <= ceiling for value in self.values.values())
        return reached / len(self.trials) if self.trials else None


@dataclass(frozen=True, eq=False)
class PublishedEntry:
    row: PublishedRow
    audited: Audited

    @property
    def label(self) -> str:
        return self.row.printed.label

    @property
    def statistics(self) -> dict[str, float]:
        best = {} if self.row.best is None else {"min": self.row.best}
        return {
            name: float(figure) for name, figure in (dict(self.row.printed.figures) | best).items()
        }

    def most(self, statistic: str) -> float:
        """The largest number that gives a statistic's printed digits."""
        printed = self.row.best if statistic == "min" else None
        return span_of(self.row.printed.figures[statistic] if printed is None else printed)[1]

    @property
    def best(self) -> Best | None:
        dispatch, figures = self.row.printed.dispatch, self.statistics
        if dispatch is None:
            return None
        loss, cost, emission, total = map(figures.get, ("loss", "cost", "emission", "min"))
        return Best(
            list(map(float, dispatch)),
            loss,
            cost,
            emission,
            total,
            True,
            figures.get("emission_cost"),
        )

    @property
    def is_faulted(self) -> bool:
        return self.audited.is_faulted


@dataclass(frozen=True, eq=False)
class Comparison:
    problem: Problem
    optimum: Optimum
    runs: list[RunEntry]
    published: list[PublishedEntry] = field(default_factory=list)

    @property
    def caveats(self) -> list[str]:
        """What every output that shows it has to say."""
        return list(
            filter(
                None,
                [
                    self.problem.case.caveat,
                    scoring_caveat(self.problem),
                    *(run.caveat for run in self.runs),
                ],
            )
        )

    def rounded_gap(self, entry: RunEntry | PublishedEntry, statistic: str) -> float | None:
        """For a figure below the optimum only for want of digits, the most that its gap can be."""
        if isinstance(entry, RunEntry) or statistic not in entry.statistics:
            return None
        most = self.optimum.gap(entry.most(statistic))
        return most if self.optimum.gap(entry.statistics[statistic]) < 0 <= most else None

    @property
    def has_unequal_budgets(self) -> bool:
        allowances = [run.allowance for run in self.runs if run.allowance]
        return bool(allowances) and max(allowances) > EQUAL_WITHIN * min(allowances)

    def ignores_its_seed(self, run: RunEntry) -> bool:
        """Whether all its trials took the same path to the same point, short of the optimum."""
        best = self.optimum.value
        if len(run.trials) < 2 or not run.values or (best is not None and run.share_reaching(best)):
            return False
        first = run.trials[0]
        return all(
            np.array_equal(trial.trace, first.trace) and trial.value == first.value
            for trial in run.trials
        )

    @property
    def ranked(self) -> list[RunEntry]:
        """By mean, best first."""
        return sorted(self.runs, key=lambda run: run.statistics.get("mean", np.inf))


def summarize(values: Sequence[float]) -> dict[str, float]:
    """What can be said of so many values: nothing of none, and no deviation of one."""
    if not len(values):
        return {}
    least, q1, median, q3, most = np.quantile(values, [0, 0.25, 0.5, 0.75, 1]).tolist()
    # Measured from the least and scaled, equal values have no spread and extreme ones stay finite.
    scale = most - least or 1.0
    spread = (np.array(values) - least) / scale
    summary = {"min": least, "mean": least + scale * float(spread.mean()), "max": most}
    deviation = {"std": scale * float(spread.std(ddof=1))} if len(values) > 1 else {}
    return summary | deviation | {"q1": q1, "median": median, "q3": q3}


def run_entries(
    settings: Sequence[Setting], trials: Mapping[str, Mapping[int, Trial]]
) -> list[RunEntry]:
    labels = method_labels(settings, with_budget=True)
    return [
        RunEntry(
            setting,
            labels[setting.method(with_budget=True)],
            [trial for _, trial in sorted(trials.get(setting.key, {}).items())],
        )
        for setting in settings
    ]


def method_labels(settings: Sequence[Setting], with_budget: bool) -> dict[str, str]:
    """By `Setting.method`: its name, with whatever tells it from its namesakes."""
    distinct: dict[str, Setting] = {}
    for setting in settings:
        distinct.setdefault(setting.method(with_budget), setting)
    handlings = {setting.constraints for setting in settings if not setting.imported}
    namesakes: dict[str, dict[str, Setting]] = defaultdict(dict)
    for method, setting in distinct.items():
        is_marked = len(handlings) > 1 and not setting.imported
        name = f"{setting.name} ({setting.constraints})" if is_marked else setting.name
        namesakes[f"{name} (run)" if name in SOLVER_LABELS else name][method] = setting
    return {
        method: label
        for name, group in namesakes.items()
        for method, label in zip(
            group, _told_apart(name, [*group.values()], with_budget), strict=True
        )
    }


def _told_apart(name: str, namesakes: Sequence[Setting], with_budget: bool) -> list[str]:
    def traits_of(setting: Setting) -> dict[str, str]:
        stated = {**setting.parameters, **(setting.budget.to_mapping() if with_budget else {})}
        traits = {f"{key}=": str(value) for key, value in stated.items()}
        return (
            {"": setting.algorithm}
            | traits
            | {"engine ": setting.engine, "revision ": setting.revision[:6]}
        )

    traits = list(map(traits_of, namesakes))
    keys = dict.fromkeys(key for values in traits for key in values)
    telling = [key for key in keys if len({values.get(key) for values in traits}) > 1]
    labels = [
        " ".join([name, *(key + values[key] for key in telling if key in values)])
        for values in traits
    ]
    if len(set(labels)) == len(labels):
        return labels
    return [f"{label} #{setting.key[:6]}" for label, setting in zip(labels, namesakes, strict=True)]
