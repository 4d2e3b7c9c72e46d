"""The audit of one printed row: the fairest reading of it, and what is wrong even so."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from decimal import Decimal

import numpy as np

from ceedbench.analysis.audit.bounds import Bounds
from ceedbench.analysis.audit.findings import LEAST_MW, Audited, Finding, amount
from ceedbench.analysis.audit.objectives import fitting_objective, nearest_objective
from ceedbench.analysis.audit.recomputation import Recomputation, agrees, rounding_of
from ceedbench.analysis.audit.statistics import impossible_statistics
from ceedbench.errors import InputError
from ceedbench.model.balance.losses import KronLoss
from ceedbench.model.objective import COST, EMISSION, Objective
from ceedbench.model.problem import DispatchProblem, FunctionProblem, Problem
from ceedbench.model.published import PublishedRow, last_digit

LEVELS = ("min", "mean", "median", "max")
"""The statistics that are values of the objective."""
PRICED = ("total", "emission_cost")
NO_DISPATCH = Finding("unverifiable", None, "There is no dispatch to recompute.")
DAMAGED = Finding("unverifiable", None, "Digits are missing from our copy of this dispatch.")
OTHER_DATA = "The data that it was made with is missing here, so it is not recomputed."
MADE_BY_US = {
    "reconstructed": "data that was reconstructed",
    "surrogate": "surrogate curves, which are not the real plants' data",
}


def audit_row(row: PublishedRow, problem: Problem) -> Audited:
    if row.shares == "nothing":
        return Audited(
            row, problem, [*_own_arithmetic(row), Finding("unverifiable", None, OTHER_DATA)]
        )
    if isinstance(problem, FunctionProblem):
        bounds = Bounds(row.printed, None)
        below = [bounds.below(name, problem) for name in LEVELS if name in row.printed.figures]
        findings = [*below, impossible_statistics(row.printed), NO_DISPATCH]
        return Audited(row, problem, list(filter(None, findings)))
    with np.errstate(all="ignore"):
        return _Judge(row, problem).audited()


def on_printed_loss(problem: DispatchProblem, loss: Decimal) -> DispatchProblem:
    """With no loss data at all: only the number that the authors print."""
    constant = KronLoss(None, np.zeros(len(problem.case.units)), float(loss))
    return replace(problem, case=replace(problem.case, loss=constant, assumed_loss=""))


@dataclass
class _Judge:
    row: PublishedRow
    problem: DispatchProblem
    check: Recomputation | None = None
    is_fitted: bool = False
    """Whether the dispatch bears out the objective."""
    missing: list[Finding] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)

    def audited(self) -> Audited:
        row = self.row
        self._judge_on(self.problem)
        self._settle_loss()
        self._settle_objective()
        check, problem = self.check, self.problem
        if check is None or row.damaged:
            self.missing.append(DAMAGED if check else NO_DISPATCH)
        recomputed = list(self._recomputed(check)) if check and not row.damaged else []
        findings = [*recomputed, *self._below(), impossible_statistics(row.printed)]
        # A damaged dispatch is named first, since it is why nothing is recomputed.
        findings = [*self.missing, *findings] if row.damaged else [*findings, *self.missing]
        if row.objective is not None:
            row = replace(row, objective=problem.objective.to_mapping())
        audited = Audited(row, problem, list(filter(None, findings)), tuple(self.remarks))
        if check is None:
            return audited
        value = None if row.objective is None else check.figures["total"][0]
        figures = problem.figures(check.outputs)
        return replace(audited, figures=figures, value=value, imbalance=check.worst_surplus)

    def _judge_on(self, problem: DispatchProblem) -> None:
        dispatch = self.row.printed.dispatch
        self.problem, self.check = problem, (dispatch and Recomputation(problem, dispatch)) or None

    def _settle_loss(self) -> None:
        """Where the loss data is ours, a dispatch may balance on the loss that it prints."""
        loss, check = self._printed_loss, self.check
        if loss is None:
            return
        if self.row.shares == "curves":
            self._judge_on(on_printed_loss(self.problem, loss))
        elif check and not check.is_balanced and self._balances_on(loss, check):
            ours = check.figures.get("loss")
            if ours and agrees(self.row.printed, "loss", ours):
                return
            if assumed := self.problem.case.assumed_loss:
                self._judge_on(on_printed_loss(self.problem, loss))
                text = (
                    f"The authors' loss data is missing, so the loss is taken as printed, and the "
                    f"outputs balance on it. It would be {check.losses[0]:.4f} MW with {assumed}."
                )
                self.missing.append(Finding("unverifiable", None, text))
            else:
                self.remarks.append(
                    "The outputs balance on the printed loss, so the loss data may differ."
                )

    @property
    def _printed_loss(self) -> Decimal | None:
        return self.row.printed.figures.get("loss") if self.problem.hours == 1 else None

    def _balances_on(self, loss: Decimal, check: Recomputation) -> bool:
        surplus = check.outputs.sum() - float(loss) - self.problem.demand[0]
        return bool(abs(surplus) <= max(check.rounding.sum() + last_digit(loss), LEAST_MW))

    def _settle_objective(self) -> None:
        row, printed, stated = self.row, self.row.printed, self.problem.objective
        if row.objective is None or row.damaged:
            return
        found = self.check and fitting_objective(self.check, printed)
        self.is_fitted = bool(found)
        levels = [printed.figures[name] for name in ("total", *LEVELS) if name in printed.figures]
        if found and (found != stated or not row.paper):
            instead = f", not as {stated}" if found != stated and "objective" in row.stated else ""
            self.remarks.append(f"The total fits as {found}{instead}.")
        is_bare = not (self.check and "total" in printed.figures) and not printed.statistics_of
        if self._is_guessed and is_bare and levels:
            found = nearest_objective(self.problem, float(levels[0]))
        if found and found != stated:
            self._judge_on(replace(self.problem, objective=found))

    def _recomputed(self, check: Recomputation) -> Iterator[Finding]:
        printed, loss = self.row.printed, self._printed_loss
        # On the printed loss, the rounding of that figure counts too.
        is_as_printed = loss is not None and abs(check.losses[0] - float(loss)) <= last_digit(loss)
        if not (loss is not None and is_as_printed and self._balances_on(loss, check)):
            yield from (found.resting_on(self._balance_assumes) for found in check.imbalance())
        yield from (found.resting_on([self._data_assumes]) for found in check.limits())
        for name in printed.figures:
            if name in PRICED and self.row.objective is None:
                continue
            if found := check.misreported(printed, name):
                if name in PRICED and check.units.has_emission:
                    found = found._replace(text=f"{found.text} {self._no_rule_fits(name, check)}")
                yield found.resting_on(self._figure_assumes(name))

    def _no_rule_fits(self, name: str, check: Recomputation) -> str:
        if self.is_fitted:
            return "The printed emission cost confirms the penalty factors."
        text = "No other penalty rule, ratio or weight in steps of 0.05 gives it"
        priced = float(self.row.printed.figures[name])
        priced -= check.figures["cost"][0] if name == "total" else 0
        emission = check.figures["emission"][0]
        if priced > 0 and emission > 0:
            return f"{text}, though one factor of {priced / emission:.6g} for all units would."
        return f"{text}."

    def _below(self) -> Iterator[Finding]:
        printed, problem = self.row.printed, self.problem
        bounds, is_possible = Bounds(printed, self.check), True
        for name, objective in self._objectives().items():
            bounded = replace(problem, objective=objective)
            if name in printed.figures and (found := bounds.below(name, bounded)):
                is_possible &= name not in ("cost", "emission")
                is_priced = objective is problem.objective and name not in ("cost", "emission")
                assumes = [*self._balance_assumes, self._objective_assumes if is_priced else ""]
                yield self._with_printed_loss(found.resting_on(assumes), bounds, name, bounded)
        has_pair = {"cost", "emission"} <= printed.figures.keys() & self._objectives().keys()
        if is_possible and has_pair and (found := bounds.beyond_front(problem)):
            yield found.resting_on(self._balance_assumes)

    def _with_printed_loss(
        self, found: Finding, bounds: Bounds, name: str, problem: DispatchProblem
    ) -> Finding:
        """Say whether a finding stands without our loss data."""
        if not problem.case.assumed_loss or (loss := self._printed_loss) is None:
            return found
        try:
            stands = bounds.below(name, on_printed_loss(problem, loss))
        except InputError:  # No dispatch covers such a loss.
            return found
        verb = "is also" if stands else "is not"
        return found._replace(text=f"{found.text} It {verb} below the bound at its printed loss.")

    def _objectives(self) -> dict[str, Objective]:
        """What each figure is a value of."""
        row, problem = self.row, self.problem
        objectives = {"cost": COST} | (
            {"emission": EMISSION} if problem.case.units.has_emission else {}
        )
        if subject := objectives.get(row.printed.statistics_of or ""):
            objectives |= dict.fromkeys(LEVELS, subject)
        # A total that fits no objective, and states none, has no bound to be below.
        has_unknown_total = self.check and "total" in row.printed.figures and self._is_guessed
        if row.objective is not None and not has_unknown_total:
            objectives = objectives | {
                name: problem.objective for name in ("total", *LEVELS) if name not in objectives
            }
        return objectives

    @property
    def _is_guessed(self) -> bool:
        is_open = self.problem.case.units.has_emission and not self.is_fitted
        return is_open and "objective" not in self.row.stated

    @property
    def _objective_assumes(self) -> str:
        objective = self.problem.objective
        is_inferred = self.row.paper and objective.kind == "combined" and not self.is_fitted
        return (
            f"our reading of the objective as {objective}"
            if is_inferred or self._is_guessed
            else ""
        )

    @property
    def _data_assumes(self) -> str:
        case = self.problem.case
        is_loss_alone = case.assumed_loss or self.row.shares == "curves" or self.missing
        if case.provenance == "reconstructed" and is_loss_alone:
            return ""
        return MADE_BY_US.get(case.provenance or "", "")

    @property
    def _balance_assumes(self) -> list[str]:
        is_borne_out = "demand" in self.row.stated or (self.check and self.check.is_balanced)
        demand = f"a demand of {self.problem.demand[0]:.10g} MW, which was not stated"
        demand = "" if is_borne_out or self.problem.hours > 1 else demand
        return [self._data_assumes, self.problem.case.assumed_loss, demand]

    def _figure_assumes(self, name: str) -> list[str]:
        if name == "generation":
            return []
        loss = self.problem.case.assumed_loss if name == "loss" else ""
        return [self._data_assumes, loss, self._objective_assumes if name in PRICED else ""]


def _own_arithmetic(row: PublishedRow) -> Iterator[Finding]:
    """What can be checked with no data."""
    dispatch, generation = row.printed.dispatch, row.printed.figures.get("generation")
    if dispatch and generation is not None and not row.damaged:
        difference = float(sum(dispatch) - generation)
        if abs(difference) > max(LEAST_MW, last_digit(generation) + rounding_of(dispatch).sum()):
            side = "more" if difference > 0 else "less"
            text = f"The outputs add up to {amount(difference)} MW {side} than their printed total."
            yield Finding("imbalance", difference, text)
    if found := impossible_statistics(row.printed):
        yield found
