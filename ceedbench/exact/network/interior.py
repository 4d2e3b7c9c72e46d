"""One hour's optimal power flow, by a primal-dual interior-point method.

The voltages are variables beside the outputs, so it needs no dispatch with a power flow to start
from. A rating may be passed at a steep price, which shows the limits that cannot be met.
"""

import time
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ceedbench.exact.merit import Fit
from ceedbench.exact.program import Program
from ceedbench.model.arrays import Array, Complex, Indices
from ceedbench.model.network.balance import NetworkBalance

MOST_STEPS = 150
OVERLOAD_PRICE = 2e3
"""For one MVA, in marginal costs."""
MARGIN = 1e-6
"""MVA kept clear of a rating, and MW of the slack unit's limits, for each hundred buses."""
TO_THE_WALL = 0.995
LONGEST_STEP = 0.4
"""In log magnitude, or in radians across a line."""


class LocalOptimum(NamedTuple):
    outputs: Array
    slack_price: float
    line_prices: Array
    """For each rated line."""
    has_converged: bool


def optimal_flow(balance: NetworkBalance, program: Program, deadline: float) -> LocalOptimum:
    """Zones and kinks are left out. Out of time, it gives the point that it has reached."""
    method = _Method(balance, program)
    for _ in range(MOST_STEPS):
        if time.monotonic() >= deadline:
            break
        try:
            if method.advance():
                found = method.result(has_converged=True)
                return found._replace(outputs=_relieved(balance, program, found.outputs))
        except RuntimeError:  # A singular matrix, or a step that is not finite.
            break
    return method.result(has_converged=False)


def _relieved(balance: NetworkBalance, program: Program, outputs: Array) -> Array:
    """If the slack unit is a hair past a limit, the unit with the most room takes that over."""
    outputs, slack = outputs.copy(), balance.slack
    for _ in range(3):
        closing = balance.flow.solve(outputs[None])[1].item()
        over = closing - np.clip(closing, program.lower[slack], program.upper[slack])
        if not program.tolerances.point < abs(over) < 1e-2:
            break
        room = program.upper - outputs if over > 0 else outputs - program.lower
        room[slack] = 0
        outputs[room.argmax()] += over
    return outputs


@dataclass
class _Walls:
    """Distances that must stay positive, and their multipliers."""

    room: Array
    price: Array

    def advance(self, step: Array, target: float) -> Array:
        """The step of the multipliers that brings their products with the room to the target."""
        return (target - self.price * (self.room + step)) / self.room


class _Method:
    def __init__(self, balance: NetworkBalance, program: Program) -> None:
        self.network, self.equations = network, equations = (
            balance.network,
            balance.network.equations,
        )
        base, margin = network.base_mva, MARGIN * max(1, len(network.regulated) / 100)
        self.costs = Fit.of(program)
        lower, upper = self.costs.lower / base, self.costs.upper / base
        self.free = free = np.flatnonzero(upper - lower > 4 * margin / base)
        self.outputs = (lower + upper) / 2
        share = (1.02 * balance.demand / base - lower.sum()) / max((upper - lower).sum(), 1e-12)
        self.outputs[free] = (lower + np.clip(share, 0.1, 0.9) * (upper - lower))[free]
        clear = (free == network.slack) * margin / base
        room = np.append((self.outputs - lower)[free] - clear, (upper - self.outputs)[free] - clear)
        self.limits = _Walls(room, np.ones(len(room)))

        self.flow = balance.flow
        self.supply = equations.balance_rows(equations.supply[:, free])
        self.voltages = self._first_voltages()
        self.prices = equations.balances(np.ones(len(self.voltages), dtype=complex))
        rated: Indices = np.append(network.rated, network.rated + len(network.branch["r"]))
        self.ends = equations.ends.take(rated)
        self.ratings = (
            np.maximum(np.tile(network.branch["rating"], 2)[rated] - margin, margin) / base
        )
        over = self._overloads(self.ends(self.voltages))
        # The overload allowed, less the true one, is the room under a rating.
        self.under = _Walls(np.maximum(-over, 0.2 * self.ratings), np.zeros(0))
        self.under.price = np.minimum(0.3 / self.under.room, 1)
        self.over = _Walls(
            np.full(len(over), 0.3 / OVERLOAD_PRICE), OVERLOAD_PRICE - self.under.price
        )
        self.eagerness = 0.3

    def result(self, has_converged: bool) -> LocalOptimum:
        prices = self.costs.usual_price * np.add(*np.split(self.under.price, 2))
        slack = float(self.costs.usual_price * self.prices[self.network.reference])
        return LocalOptimum(self.outputs * self.network.base_mva, slack, prices, has_converged)

    def advance(self) -> bool:
        """One Newton step on the optimality conditions, unless they are met."""
        equations, state, free, voltages = (
            self.equations,
            self.equations.state,
            self.free,
            self.voltages,
        )
        limits, under, over = walls = self.limits, self.under, self.over
        gap = sum(float(wall.room @ wall.price) for wall in walls)
        target = self.eagerness * gap / max(sum(len(wall.room) for wall in walls), 1)
        scheduled = self.flow.injections(self.outputs * self.network.base_mva)
        mismatch = equations.balances(equations.buses(voltages) - scheduled)
        jacobian = equations.jacobian(voltages)
        flows, slopes = self.ends(voltages), self.ends.slopes(voltages)[:, state]
        overloads = self._overloads(flows)
        rises = (sparse.diags_array(flows.conj() / self.ratings) @ slopes).real
        bend = 2 * self.costs.quad[free] * self.network.base_mva
        marginal = self.costs.lin[free] + bend * self.outputs[free]
        by_output = marginal - self.supply.T @ self.prices
        at_lower, at_upper = np.split(limits.price, 2)
        worst = abs(np.append(mismatch, overloads + under.room - over.room)).max()
        is_stationary = abs(by_output - at_lower + at_upper).max(initial=0) <= 1e-6 * (
            1 + abs(self.prices).max()
        )
        size = 1 + abs(self.outputs).sum() + OVERLOAD_PRICE * over.room.sum()
        if worst <= self._allowed and is_stationary and gap <= 1e-9 * size:
            return True
        target = max(target, 1e-10 * size / max(sum(len(wall.room) for wall in walls), 1))

        # The walls' and the outputs' unknowns are eliminated, which leaves the state and prices.
        give = under.room / under.price + over.room / over.price
        pressure = (overloads + target / under.price - target / over.price) / give
        stiffness = bend + np.add(*np.split(limits.price / limits.room, 2))
        push = np.subtract(*np.split(target / limits.room, 2)) - by_output
        bends = equations.buses.bends(voltages, equations.bus_prices(self.prices))
        bends += self.ends.bends(voltages, under.price * flows / self.ratings)
        hessian = bends[state][:, state] + rises.T @ sparse.diags_array(1 / give) @ rises
        hessian += (slopes.conj().T @ sparse.diags_array(under.price / self.ratings) @ slopes).real
        system = sparse.block_array(
            [
                [hessian, None, jacobian.T],
                [None, sparse.diags_array(stiffness), -self.supply.T],
                [jacobian, -self.supply, None],
            ],
            format="csc",
        )
        by_state = jacobian.T @ self.prices + rises.T @ (under.price + pressure)
        wanted = np.concatenate([-by_state, push, -mismatch])
        factors = splu(system)
        step = factors.solve(wanted)
        step += factors.solve(wanted - system @ step)
        if not np.isfinite(step).all():
            raise RuntimeError("the step is not finite")
        of_state, of_outputs, of_prices = np.split(step, [len(state), len(state) + len(free)])
        of_lines = pressure + rises @ of_state / give
        rooms = [
            np.append(of_outputs, -of_outputs),
            (target - under.room * (under.price + of_lines)) / under.price,
            (target - over.room * (over.price - of_lines)) / over.price,
        ]
        prices = [limits.advance(rooms[0], target), of_lines, -of_lines]
        primal = min(
            self._trusted(of_state), *map(_to_the_wall, (wall.room for wall in walls), rooms)
        )
        dual = min(
            self._trusted(of_state), *map(_to_the_wall, (wall.price for wall in walls), prices)
        )
        self.voltages = equations.moved(voltages, primal * of_state)
        self.outputs[free] += primal * of_outputs
        self.prices += dual * of_prices
        for wall, room, price in zip(walls, rooms, prices, strict=True):
            wall.room, wall.price = wall.room + primal * room, wall.price + dual * price
        self.eagerness = float(np.clip((1 - min(primal, dual)) ** 2, 0.1, 0.6))
        return False

    @property
    def _allowed(self) -> float:
        return 5 * float(self.network.mismatch_allowed.max()) / self.network.base_mva

    def _first_voltages(self) -> Complex:
        """The file's, unless they are flat and there are phase shifters to set the angles by."""
        start = self.network.start_voltages
        if np.ptp(np.angle(start)) or not self.network.branch["shift"].any():
            return start
        return self.equations.estimate(np.zeros_like(start))

    def _overloads(self, flows: Complex) -> Array:
        """Near the rating it is the overload itself, and it is smooth at no flow."""
        return (abs(flows) ** 2 - self.ratings**2) / (2 * self.ratings)

    def _trusted(self, step: Array) -> float:
        change, ends = np.zeros(2 * len(self.voltages)), self.network.ends
        change[self.equations.state] = step
        magnitudes, angles = np.split(change, 2)
        longest = max(
            2 * abs(magnitudes).max(), abs(angles[ends.near] - angles[ends.far]).max(initial=0)
        )
        return LONGEST_STEP / max(float(longest), LONGEST_STEP)


def _to_the_wall(values: Array, step: Array) -> float:
    return TO_THE_WALL / max(float((-step / values).max(initial=0)), TO_THE_WALL)
