"""The engine that runs the kernels, and leaves to numpy whatever has none."""

import numpy as np

from ceedbench.model.arrays import Array
from ceedbench.model.balance.repair import KronBalance
from ceedbench.model.constraints import Constraints
from ceedbench.model.engines import kernels
from ceedbench.model.engines.base import Engine, Scored
from ceedbench.model.engines.tables import TERM_ROWS, curve_table, repair_tables
from ceedbench.model.problem import DispatchProblem, Problem


class CompiledEngine(Engine):
    def __init__(self, problem: Problem, constraints: Constraints) -> None:
        super().__init__(problem, constraints)
        self._tables: tuple[Array, ...] | None = None
        if not isinstance(problem, DispatchProblem) or problem.case.penalties:
            self.left_to_numpy = ["its scoring"]
            return
        curves, emission = curve_table(problem.curves), np.zeros((0, TERM_ROWS, 0))
        if problem.objective.emission_cap is not None:
            emission = curve_table(problem.for_all_hours(problem.case.units.emission))  # type: ignore[assignment]
        if curves is None or emission is None:
            self.left_to_numpy = ["its kind of curve"]
            return
        self._values = lambda positions: kernels.totals(np.ascontiguousarray(positions), curves)
        balance = problem.balances[0]
        if constraints.kind != "repair":
            self.left_to_numpy.append(f"constraints: {constraints.kind}")
        if not isinstance(balance, KronBalance):
            self.left_to_numpy.append("the power flow")
        elif constraints.kind == "repair" and not balance.is_plain:
            self.left_to_numpy.append("the repair of such heavy losses or far limits")
        if not self.left_to_numpy:
            self._tables = (*repair_tables(problem), curves, emission)
            self.score(self._lower[None])  # The first call has work of its own.

    def score(self, points: Array) -> Scored:
        if self._tables is None:
            return super().score(points)
        return kernels.repaired_and_scored(points, *self._tables)
