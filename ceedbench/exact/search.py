"""Branch and bound over the units' outputs, lowest bound first."""

import heapq
import itertools
import time
from typing import NamedTuple

import numpy as np

from ceedbench.exact.cells import Cells
from ceedbench.exact.dual import Peak, maximize
from ceedbench.exact.polish import polish
from ceedbench.exact.program import Program, Solution
from ceedbench.exact.relaxation import Relaxation
from ceedbench.model.arrays import Array, Indices, clip
from ceedbench.model.curves.base import magnitude
from ceedbench.model.tolerances import ROUNDING

FINAL_GAP = 1e-10
"""Once certified, the search goes on for a while toward this gap, so that no trial beats it."""
EXTRA_NODES = 100
MOST_VALVE_POINTS = 1_000_000
"""Past this many in all, their cells would fill the memory, and only a rough bound is given."""
FEWEST_ROUNDS, MOST_ROUNDS = 3, 8
"""Of tightening one node. The fewest are made even when time is up: the first is very loose."""

Cut = tuple[Indices, float, float]
"""Some units, and the least and greatest output that they may have."""


class Node(NamedTuple):
    """Its parent's cells, with a range to cut them to, and its parent's results as a start."""

    bound: float
    number: int
    cells: Cells
    cut: Cut
    prices: Array
    outputs: Array


def branch_and_bound(
    program: Program, deadline: float, *, start: Array | None = None, most_nodes: float = np.inf
) -> Solution:
    with np.errstate(all="ignore"):  # The bound ignores whatever is not finite.
        return _Search(program, deadline).run(start, most_nodes)


class _Search:
    def __init__(self, program: Program, deadline: float) -> None:
        self.program, self.deadline = program, deadline
        self.position: Array | None = None
        self.value, self.terms = np.inf, 0.0
        self.narrowed_at = np.inf
        """The value that the limits were last narrowed by."""
        self.floor = -np.inf
        """A bound from each curve's own least value, which holds when the optimum is zero."""
        self.open: list[Node] = []
        self.numbers = itertools.count()
        self.undivided = np.inf
        """The least bound of the nodes that could be neither split nor closed."""

    @property
    def noise(self) -> float:
        """Gaps under this are lost in the rounding of a bound, so the search stops at them."""
        return 20 * ROUNDING * self.program.size + 1e-300

    @property
    def usual_prices(self) -> Array:
        return (self.program.size + 1e-30) / self.program.constraint_sizes

    @property
    def cutoff(self) -> float:
        """A node whose bound reaches this holds nothing worth finding."""
        if self.position is None:
            return 2 * self.program.size + 1
        return self.value - max(FINAL_GAP * abs(self.value), self.noise / 2)

    @property
    def solution(self) -> Solution:
        closed = np.inf if self.position is None else self.cutoff
        bound = min(closed, self.undivided, self.open[0].bound if self.open else np.inf)
        return Solution(self.position, self.value, max(bound, self.floor), self.terms)

    def run(self, start: Array | None, most_nodes: float) -> Solution:
        middle = (self.program.lower + self.program.upper) / 2
        self.offer(middle if start is None else start)
        if self.program.dwarfs(least := np.clip(0, self.program.lower, self.program.upper)):
            self.offer(least)
            if self.position is None:
                self.program = self.program.narrowed(None)
        self.narrow()
        self.begin()
        for visited in itertools.count(1):
            if not self.open:
                break
            self.visit(heapq.heappop(self.open))
            if self.narrow():
                self.begin()
            if self.solution.certified:
                most_nodes = min(most_nodes, visited + EXTRA_NODES)
            finished = not self.open or self.open[0].bound >= self.cutoff
            if finished or visited >= most_nodes or time.monotonic() >= self.deadline:
                break
        if self.position is not None and not self.solution._replace(terms=0).certified:
            self.consider(self._onto_lower_limits(self.position))
        return self.solution

    def begin(self) -> None:
        """Start over, with one node for the whole of the limits."""
        program = self.program
        least = program.curves.least(program.lower, program.upper)
        self.floor = float((least - ROUNDING * abs(least)).sum())
        self.open, self.undivided = [], np.inf
        if program.curves.count_kinks(program.lower, program.upper).sum() > MOST_VALVE_POINTS:
            self.undivided = self.floor
            return
        cells, uncut = Cells.cover(program), (np.arange(0), 0.0, 0.0)
        anchor = (program.lower + program.upper) / 2 if self.position is None else self.position
        self.push(-program.size, cells, uncut, np.zeros_like(self.usual_prices), anchor)

    def narrow(self) -> bool:
        """Cut limits that dwarf the best dispatch, and tell whether that gained much."""
        program, position = self.program, self.position
        if position is None or self.narrowed_at - self.value <= abs(self.value) / 100:
            return False
        self.narrowed_at = self.value
        if not program.dwarfs(position):
            return False
        narrower = program.narrowed(position)
        if gained := bool((narrower.sizes < program.sizes / 4).any()):
            self.program = narrower
        return gained

    def push(self, bound: float, cells: Cells, cut: Cut, prices: Array, outputs: Array) -> None:
        node = Node(float(bound), next(self.numbers), cells, cut, prices, outputs)
        heapq.heappush(self.open, node)

    def offer(self, outputs: Array) -> None:
        """Take the outputs as the best dispatch if, made feasible, they are."""
        program = self.program
        outputs, value = self.consider(outputs)
        needs_polish = program.loss.b is not None or program.cap
        if needs_polish and value <= self.value and time.monotonic() < self.deadline:
            self.consider(polish(program, outputs))

    def consider(self, outputs: Array) -> tuple[Array, float]:
        program = self.program
        if program.curves.jumps:  # The repair would push an output at a fuel's edge over it.
            within = clip(outputs, program.lower, program.upper)
            (kept,), (unmet,) = program.unbroken(within).repair(within[None])
            outputs = outputs if unmet else kept
        (outputs,), (unmet,) = program.repair(outputs[None])
        value = float(program.curves.total(outputs))
        if value < self.value and not unmet and not (program.cap and program.cap.excess(outputs)):
            self.position, self.value = outputs, value
            self.terms = magnitude(program.curves, outputs, outputs)
        return outputs, value

    def visit(self, node: Node) -> None:
        """Tighten the node's bound while that pays, then close it or split it."""
        program, bound, prices = self.program, node.bound, node.prices
        lower, upper = program.lower.copy(), program.upper.copy()
        units, low, high = node.cut
        lower[units], upper[units] = low, high
        cells = node.cells.within(lower, upper)
        if len(cells.firsts) < len(lower):
            return
        anchor = clip(node.outputs, *cells.ranges)
        for done in range(1, MOST_ROUNDS + 1):
            # At the best dispatch the tangent plane is exact, which is what closes the last gap.
            if self.position is not None and _is_near(cells, anchor, self.position):
                anchor = self.position
            relaxation = Relaxation(program, cells, anchor)
            peak = self._maximize(relaxation, prices, bound)
            bound, prices = max(bound, peak.best.value), peak.best.prices
            if bound >= self.cutoff:
                return
            outputs = self._relaxed_optimum(peak)
            self.offer(outputs)
            if bound >= self.cutoff:
                return

            gap = self.cutoff - peak.best.value
            added, looseness = relaxation.survey(prices)
            gains = np.maximum.reduceat(np.maximum(looseness - added, 0), cells.firsts)
            coarse = looseness - added > gap / (50 * len(lower))
            kept = ~(added >= gap)
            cells = cells.keep(kept).split(coarse[kept])
            missed = relaxation.loss_error(prices[0], outputs).sum()
            is_late = done >= FEWEST_ROUNDS and time.monotonic() >= self.deadline
            if is_late or not gains.sum() + missed > gap / 10:
                break
            anchor = (anchor + outputs) / 2
        self._branch(relaxation, peak, outputs, cells, bound)

    def _onto_lower_limits(self, outputs: Array) -> Array:
        """A unit left a hair above nothing would spoil an optimum of exactly zero."""
        above = outputs - self.program.lower
        hairs = np.where(above <= self.program.tolerances.point, above, 0)
        outputs = outputs - hairs
        outputs[above.argmax()] += hairs.sum()
        return outputs

    def _maximize(self, relaxation: Relaxation, prices: Array, bound: float) -> Peak:
        return maximize(
            relaxation,
            prices,
            np.where(prices == 0, self.usual_prices, abs(prices) / 50 + self.usual_prices / 1e4),
            enough=self.cutoff,
            tolerance=max(
                min(self.cutoff - bound, 1e-3 * self.program.size) / 500, self.noise / 20
            ),
        )

    def _relaxed_optimum(self, peak: Peak) -> Array:
        """The corners' mix. Twins that jump together are spread, so that one is left midway."""
        outputs = peak.weights @ peak.corners
        least, jumps = peak.corners.min(axis=0), np.ptp(peak.corners, axis=0)
        for group in self.program.twins:
            last_first = group[::-1]
            if (jump := jumps[last_first]).any():
                left = (outputs[group] - least[group]).sum() - (jump.cumsum() - jump)
                outputs[last_first] = least[last_first] + clip(left, 0, jump)
        if self.program.curves.jumps:  # The mix of equal outputs can differ from them by rounding.
            return clip(outputs, least, peak.corners.max(axis=0))
        return outputs

    def _branch(
        self, relaxation: Relaxation, peak: Peak, outputs: Array, cells: Cells, bound: float
    ) -> None:
        """Split the unit that the relaxation misjudges most, where the relaxed optimum has it."""
        prices, (lower, upper) = peak.best.prices, cells.ranges
        width, point = upper - lower, self.program.tolerances.point
        error = relaxation.exact(prices, outputs, slice(None))
        error -= relaxation.exact(prices, peak.best.outputs, slice(None))
        # The width breaks ties, so that every range shrinks in the end.
        error = abs(error) + abs(relaxation.loss_error(prices[0], outputs))
        error += (self.cutoff - bound) * 1e-6 * width / (width.sum() + 1e-300)
        error[self.program.zones.depth(outputs) > point] = np.inf
        error[width <= point] = -1
        unit = int(np.argmax(error))
        if error[unit] < 0:
            self.undivided = min(self.undivided, bound)
            return
        margin = width[unit] / 20
        at = float(
            np.clip(np.nan_to_num(outputs[unit]), lower[unit] + margin, upper[unit] - margin)
        )
        group = next((group for group in self.program.twins if unit in group), np.array([unit]))
        self.push(bound, cells, (group[group <= unit], -np.inf, at), prices, outputs)
        self.push(bound, cells, (group[group >= unit], at, np.inf), prices, outputs)


def _is_near(cells: Cells, outputs: Array, others: Array) -> bool:
    lower, upper = cells.ranges
    return bool((abs(outputs - others) <= (upper - lower) / 2).all())
