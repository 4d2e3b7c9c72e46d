"""One hour's optimal power flow, by a primal-dual interior-point method.

The voltages are variables beside the outputs, so it needs no dispatch with a power flow to start
from. A rating may be passed at a steep price, which shows the limits that cannot be met.
"""

import time
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ceedbench.exact.merit import Fit
from ceedbench.exact.program import Program
from ceedbench.model.arrays import Array, Complex, Indices
from ceedbench.model.network.balance import NetworkBalance

MOST_FIRST_STEPS, MOST_STEPS = 30, 150
OVERLOAD_PRICE = 2e3
"""For one MVA, in marginal costs."""
MARGIN = 1e-6
"""MVA kept clear of a rating, and MW of the slack unit's limits, for each hundred buses."""
LEAST_DAMPING = 1e-6
"""Where units cost the same, rounding alone would otherwise send them on long steps."""
MOST_DAMPINGS = 5
NEARLY_BALANCED = 1e-3
"""Per unit, at the worst bus."""
TO_THE_WALL = 0.995
LONGEST_STEP = 0.4


class LocalOptimum(NamedTuple):
    outputs: Array
    slack_price: float
    line_prices: Array
    """For each rated line."""
    has_converged: bool


def optimal_flow(balance: NetworkBalance, program: Program, deadline: float) -> LocalOptimum:
    """Zones and kinks are left out. Unless it converges, it gives its last balanced point."""
    method = _Method(
        balance, program, _first_voltages(balance, program, deadline), balance.network.rated
    )
    sound, waypoints = None, []
    for step in range(MOST_STEPS):
        if time.monotonic() >= deadline:
            break
        before = method.result(has_converged=False)
        waypoints += [before.outputs] * (step % 10 == 9)
        try:
            if method.advance():
                sound = method.result(has_converged=True)
                break
        except RuntimeError:  # A singular matrix, or a step that is not finite.
            break
        sound = before if method.mismatch < NEARLY_BALANCED else sound
    found = sound or method.result(has_converged=False)
    outputs = _relieved(balance, program, found.outputs)
    # It can stray to voltages that the power flow, which judges every dispatch, does not find.
    for earlier in reversed(waypoints):
        if time.monotonic() >= deadline or np.isfinite(balance.assess(outputs[None])[0]).all():
            break
        outputs, found = earlier, found._replace(has_converged=False)
    return found._replace(outputs=outputs)


def _first_voltages(balance: NetworkBalance, program: Program, deadline: float) -> Complex:
    """The file's, brought near a power flow, with no ratings in the way."""
    network, start = balance.network, balance.network.start_voltages
    with suppress(RuntimeError):
        if not np.ptp(np.angle(start)) and network.branch["shift"].any():
            start = network.equations.estimate(np.zeros_like(start))
        method = _Method(balance, program, start, network.rated[:0])
        for _ in range(MOST_FIRST_STEPS):
            start = method.voltages
            if time.monotonic() >= deadline or method.advance() or method.mismatch < 1:
                break
    return start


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


class _Linearized(NamedTuple):
    """The balances and the overloads with their slopes, and the Lagrangian's derivatives."""

    mismatch: Array
    jacobian: sparse.csr_array
    overloads: Array
    rises: sparse.csr_array
    hessian: sparse.csr_array
    by_output: Array


class _Method:
    def __init__(
        self, balance: NetworkBalance, program: Program, voltages: Complex, lines: Indices
    ) -> None:
        self.network, self.equations = network, equations = (
            balance.network,
            balance.network.equations,
        )
        base, margin = network.base_mva, MARGIN * max(1, len(network.regulated) / 100)
        self.costs = Fit.of(program)
        lower, upper = self.costs.lower / base, self.costs.upper / base
        self.free = free = np.flatnonzero(upper - lower > 4 * margin / base)
        self.outputs = (lower + upper) / 2
        self.voltages, self.flow, self.mismatch = voltages, balance.flow, np.inf
        shares = self._first_shares(lower, upper, balance.demand / base)
        self.outputs[free] = (lower + np.clip(shares, 0.05, 0.95) * (upper - lower))[free]
        clear = (free == network.slack) * margin / base
        room = np.append((self.outputs - lower)[free] - clear, (upper - self.outputs)[free] - clear)
        self.limits = _Walls(room, np.ones(len(room)))

        self.supply = equations.balance_rows(equations.supply[:, free])
        self.prices = equations.balances(np.ones(len(self.voltages), dtype=complex))
        rated = np.append(lines, lines + len(network.branch["r"]))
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
        self.over.room += np.where(over > 0, over + self.under.room, 0)
        self.eagerness, self.damping = 0.3, LEAST_DAMPING
        self._bends = 2 * base * self.costs.quad[free]

    def result(self, has_converged: bool) -> LocalOptimum:
        prices = self.costs.usual_price * np.add(*np.split(self.under.price, 2))
        slack = float(self.costs.usual_price * self.prices[self.network.reference])
        return LocalOptimum(self.outputs * self.network.base_mva, slack, prices, has_converged)

    def advance(self) -> bool:
        """One Newton step on the optimality conditions, unless they are met."""
        here, limits, under, over = self._linearized(), self.limits, self.under, self.over
        gap = sum(float(wall.room @ wall.price) for wall in (limits, under, over))
        self.mismatch = float(abs(here.mismatch).max())
        size = 1 + abs(self.outputs).sum() + OVERLOAD_PRICE * over.room.sum()
        if gap <= 1e-9 * size and self._is_settled(here):
            return True
        count = max(len(limits.room) + 2 * len(under.room), 1)
        target = max(self.eagerness * gap, 1e-10 * size) / count

        # The walls' unknowns are eliminated, which leaves the state, the outputs and the prices.
        give = under.room / under.price + over.room / over.price
        pressure = (here.overloads + target / under.price - target / over.price) / give
        hessian = here.hessian + here.rises.T @ sparse.diags_array(1 / give) @ here.rises
        stiffness = self._bends + np.add(*np.split(limits.price / limits.room, 2))
        by_state = here.jacobian.T @ self.prices + here.rises.T @ (under.price + pressure)
        push = np.subtract(*np.split(target / limits.room, 2)) - here.by_output
        wanted = np.concatenate([-by_state, push, -here.mismatch])
        of_state, of_outputs, of_prices = self._solve(hessian, stiffness, here.jacobian, wanted)

        of_lines, of_limits = (
            pressure + here.rises @ of_state / give,
            np.append(of_outputs, -of_outputs),
        )
        steps = [
            (limits, of_limits, (target - limits.price * (limits.room + of_limits)) / limits.room),
            (under, (target - under.room * (under.price + of_lines)) / under.price, of_lines),
            (over, (target - over.room * (over.price - of_lines)) / over.price, -of_lines),
        ]
        trusted = LONGEST_STEP / max(self.equations.reach_of(of_state), LONGEST_STEP)
        primal = min(trusted, *(_to_the_wall(wall.room, room) for wall, room, _ in steps))
        dual = min(trusted, *(_to_the_wall(wall.price, price) for wall, _, price in steps))
        self.voltages = self.equations.moved(self.voltages, primal * of_state)
        self.outputs[self.free] += primal * of_outputs
        self.prices += dual * of_prices
        for wall, room, price in steps:
            wall.room, wall.price = wall.room + primal * room, wall.price + dual * price
        self.eagerness = float(np.clip((1 - min(primal, dual)) ** 2, 0.1, 0.6))
        return False

    def _linearized(self) -> _Linearized:
        equations, state, voltages = self.equations, self.equations.state, self.voltages
        scheduled = self.flow.injections(self.outputs * self.network.base_mva)
        flows, slopes = self.ends(voltages), self.ends.slopes(voltages)[:, state]
        weights = self.under.price / self.ratings
        bends = equations.buses.bends(voltages, equations.bus_prices(self.prices))
        bends += self.ends.bends(voltages, weights * flows)
        marginal = self.costs.lin[self.free] + self._bends * self.outputs[self.free]
        return _Linearized(
            mismatch=equations.balances(equations.buses(voltages) - scheduled),
            jacobian=equations.jacobian(voltages),
            overloads=self._overloads(flows),
            rises=(sparse.diags_array(flows.conj() / self.ratings) @ slopes).real,
            hessian=bends[state][:, state]
            + (slopes.conj().T @ sparse.diags_array(weights) @ slopes).real,
            by_output=marginal - self.supply.T @ self.prices,
        )

    def _is_settled(self, here: _Linearized) -> bool:
        worst = abs(
            np.append(here.mismatch, here.overloads + self.under.room - self.over.room)
        ).max()
        at_lower, at_upper = np.split(self.limits.price, 2)
        slope = abs(here.by_output - at_lower + at_upper).max(initial=0)
        allowed = 5 * float(self.network.mismatch_allowed.max()) / self.network.base_mva
        # A rating that is clearly passed needs no last digits.
        allowed = max(allowed, self.over.room.max(initial=0) / 1e4)
        return bool(worst <= allowed and slope <= 1e-6 * (1 + abs(self.prices).max()))

    def _solve(
        self, hessian: sparse.csr_array, stiffness: Array, jacobian: sparse.csr_array, wanted: Array
    ) -> list[Array]:
        """Damping is added until the step does not curve downward (Chiang and Zavala 2016)."""
        curvature = sparse.block_diag([hessian, sparse.diags_array(stiffness)], format="csr")
        balances, count = sparse.hstack([jacobian, -self.supply]), curvature.shape[0]
        self.damping = max(self.damping / 4, LEAST_DAMPING)
        for _ in range(MOST_DAMPINGS):
            damped = curvature + self.damping * sparse.eye_array(count)
            system = sparse.block_array([[damped, balances.T], [balances, None]], format="csc")
            factors = splu(system)
            step = factors.solve(wanted)
            step += factors.solve(wanted - system @ step)
            if not np.isfinite(step).all():
                raise RuntimeError("the step is not finite")
            # Only the part of the step that keeps the balances has to curve upward.
            along = factors.solve(np.append(wanted[:count], np.zeros(balances.shape[0])))[:count]
            if along @ (damped @ along) >= 0:
                break
            self.damping = max(30 * self.damping, 1e-3)
        return np.split(step, [hessian.shape[0], count])

    def _first_shares(self, lower: Array, upper: Array, demand: float) -> Array:
        """Of each unit's range: what the voltages ask of its bus, or else one share for all."""
        network, span = self.network, upper - lower
        asked = self.equations.buses(self.voltages) - self.flow.injections(lower * network.base_mva)
        room = np.bincount(network.unit_bus, span, len(asked))
        if abs(asked.real[room == 0]).sum() > demand / 10:  # They are far from any power flow.
            return np.full(len(span), (1.02 * demand - lower.sum()) / max(span.sum(), 1e-12))
        return (asked.real / np.maximum(room, 1e-12))[network.unit_bus]

    def _overloads(self, flows: Complex) -> Array:
        """Near the rating it is the overload itself, and it is smooth at no flow."""
        return (abs(flows) ** 2 - self.ratings**2) / (2 * self.ratings)


def _to_the_wall(values: Array, step: Array) -> float:
    return TO_THE_WALL / max(float((-step / values).max(initial=0)), TO_THE_WALL)
