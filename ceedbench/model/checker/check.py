"""The second opinion that every dispatch and certificate gets before it is reported.

It reads the case's columns and writes the equations out anew. It must not call the curves, the
repair or the solver: a fault in those would then vouch for itself.
"""

import math
from typing import NamedTuple

import numpy as np

from ceedbench.model.arrays import Array, Complex, Indices
from ceedbench.model.balance.losses import KronLoss
from ceedbench.model.checker.terms import cost_terms, emission_terms
from ceedbench.model.network.balance import NetworkBalance
from ceedbench.model.network.data import Network
from ceedbench.model.problem import DispatchProblem
from ceedbench.model.tolerances import CAP_SHARE, FLOW_MISMATCH, ROUNDING

AGREEMENT = 1e-10
"""The share of its terms within which two computations of one value agree."""
MOST_MOVERS = 200
"""The units that `rival` tries moving. Its work grows as their number times all units."""


class Checked(NamedTuple):
    value: float
    terms: float
    """The sum of the absolute terms of the value."""
    faults: dict[str, float]
    """Each broken constraint, and by how much."""

    def confirms(self, value: float) -> bool:
        return not self.faults and abs(value - self.value) <= AGREEMENT * self.terms

    def refutes(self, bound: float) -> bool:
        """The margin covers the price of the imbalance that a feasible dispatch may have."""
        return not self.faults and self.value < bound - 1e-7 * self.terms


@np.errstate(all="ignore")
def check(problem: DispatchProblem, position: Array, cap: float | None = None) -> Checked:
    """`cap` is a ceiling on the total emission, if the objective has none."""
    units, cap = problem.case.units, _cap(problem, cap)
    schedule = np.reshape(position, (len(problem.demand), len(units)))
    # The repair and this check may each round to their own side of the tolerance.
    allowed = 2 * problem.tolerances.feasible + ROUNDING * abs(schedule).sum(axis=1).max()
    before = np.vstack([units.columns.get("p_prev", schedule[0]), schedule[:-1]])
    found = _unit_faults(problem, schedule, before)
    found["balance"] = np.array([_imbalance(problem, *hourly) for hourly in enumerate(schedule)])
    broken = {name: float(np.where(mw <= allowed, 0, mw).sum()) for name, mw in found.items()}
    hours = zip(problem.demand, schedule, strict=True)
    terms = [_objective_terms(problem, demand, outputs) for demand, outputs in hours]
    if problem.case.penalties:
        scored = np.append(terms, _penalty_terms(problem, schedule))
        return Checked(float(scored.sum()), float(abs(scored).sum()), {})
    if cap is not None:
        emitted = _emission_terms(problem, schedule)
        over = emitted.sum() - cap
        broken["cap"] = 0 if over <= 2 * CAP_SHARE * abs(emitted).sum() else over
    faults = {name: amount for name, amount in broken.items() if amount != 0}
    return Checked(float(np.sum(terms)), float(np.abs(terms).sum()), faults)


@np.errstate(all="ignore")
def rival(problem: DispatchProblem, position: Array, cap: float | None = None) -> Array | None:
    """The cheapest dispatch that moves one unit a little or to an edge, and one to make up for it.

    No proof can be confirmed this way, but a false one is often caught. Only for one hour under
    Kron losses.
    """
    units, loss, demand = problem.case.units, problem.case.loss, problem.demand[0]
    if len(problem.demand) > 1 or not isinstance(loss, KronLoss):
        return None
    cap, (mover, target) = _cap(problem, cap), _moves(problem, position)
    count, shift = len(units), target - position[mover]
    b = np.broadcast_to(0.0, (count, count)) if loss.b is None else loss.b
    worth = 1 - loss.b0 - (0 if loss.b is None else 2 * b @ position)
    # A row for each move and a column for each unit that makes up for it: bend·δ² − slope·δ = over.
    over = _surplus(loss, demand, position) + shift * (worth[mover] - b[mover, mover] * shift)
    over, slope = over[:, None], worth - 2 * b[mover] * shift[:, None]
    closing = position - 2 * over / (slope + np.sqrt(slope**2 + 4 * np.diag(b) * over))
    moved = np.where(np.arange(count) == mover[:, None], target[:, None], position)

    def change(terms: Array, changed: Array, shifted: Array) -> Array:
        now = terms.sum(axis=0)
        return changed.sum(axis=0) - now + (shifted.sum(axis=0) - now).sum(axis=1)[:, None]

    def breaks(outputs: Array) -> Array:
        amounts = _unit_faults(problem, outputs, units.columns.get("p_prev")).values()
        worst = np.max(list(amounts), axis=0) - ROUNDING * abs(outputs)
        for edge in units.fuel_edges:  # That allowance must not carry an output over a jump.
            is_beside = (outputs != edge) & (abs(outputs - edge) <= 10 * ROUNDING * abs(edge))
            worst = np.where(is_beside, np.inf, worst)
        return worst

    fits = (breaks(closing) <= 0) & (breaks(moved)[np.arange(len(mover)), mover] <= 0)[:, None]
    fits[np.arange(len(mover)), mover] = False
    points = (position, closing, moved)
    if cap is not None:
        emitted = [_emission_terms(problem, outputs) for outputs in points]
        fits &= emitted[0].sum() + change(*emitted) <= cap
    dearer = change(*(_objective_terms(problem, demand, outputs) for outputs in points))
    if not (fits := fits & np.isfinite(dearer)).any():
        return None
    row, unit = np.unravel_index(np.where(fits, dearer, np.inf).argmin(), fits.shape)
    moved[row, unit] = closing[row, unit]
    return moved[row]


def _cap(problem: DispatchProblem, cap: float | None) -> float | None:
    return problem.objective.emission_cap if cap is None else cap


def _moves(problem: DispatchProblem, position: Array) -> tuple[Indices, Array]:
    units, nudge = problem.case.units, problem.tolerances.size / 1000
    previous = units.column("p_prev", np.nan)
    edges = [units.p_min, units.p_max, position - nudge, position + nudge]
    edges += [previous - units.step_hours * units.column("ramp_down", np.nan)]
    edges += [previous + units.step_hours * units.column("ramp_up", np.nan)]
    moves = [
        (unit, target)
        for unit, zones in enumerate(units.zones.by_unit[:MOST_MOVERS])
        for target in [*(edge[unit] for edge in edges), *(end for zone in zones for end in zone)]
        if math.isfinite(target)
    ]
    return np.array([unit for unit, _ in moves]), np.array([target for _, target in moves])


def _objective_terms(problem: DispatchProblem, demand: float, outputs: Array) -> Array:
    objective, units = problem.objective, problem.case.units
    if objective.kind == "emission":
        return _emission_terms(problem, outputs)
    cost = cost_terms(units, outputs)
    if objective.kind == "cost":
        return cost
    priced = objective.factors(units, demand) * _emission_terms(problem, outputs)
    if objective.weight is None:
        return np.concatenate([cost, priced])
    return np.concatenate([objective.weight * cost, (1 - objective.weight) * priced])


def _emission_terms(problem: DispatchProblem, outputs: Array) -> Array:
    return emission_terms(problem.case.units, outputs)


def _penalty_terms(problem: DispatchProblem, schedule: Array) -> list[float]:
    units, loss, weights = problem.case.units, problem.case.loss, problem.case.penalties
    assert weights and isinstance(loss, KronLoss)
    terms, before = [], units.columns.get("p_prev")
    for demand, outputs in zip(problem.demand, schedule, strict=True):
        lost = float(outputs.sum()) - demand - _surplus(loss, demand, outputs)
        lost = lost if weights.loss_decimals is None else round(lost, weights.loss_decimals)
        # As two terms, so that the size of what cancels here is counted.
        sign = math.copysign(weights.balance, demand + lost - outputs.sum())
        terms += [sign * (demand + lost), -sign * float(outputs.sum())]
        found = _unit_faults(problem, outputs, before)
        prices = {"limits": 2 * weights.limits, "zones": weights.zones, "ramps": 2 * weights.ramps}
        if before is not None:
            found["ramps"] = np.maximum(found["ramps"], found["limits"])
        terms += [prices[name] * float(np.maximum(mw, 0).sum()) for name, mw in found.items()]
        before = outputs
    return terms


def _unit_faults(
    problem: DispatchProblem, outputs: Array, before: Array | None
) -> dict[str, Array]:
    """The MW by which each output breaks each kind of constraint; 0 or less where it does not."""
    units = problem.case.units
    faults = {"limits": np.maximum(units.p_min - outputs, outputs - units.p_max)}
    if before is not None:
        up, down = (
            units.step_hours * units.column(f"ramp_{way}", np.inf) for way in ("up", "down")
        )
        faults["ramps"] = np.maximum(outputs - before - up, before - outputs - down)
    depth = faults["zones"] = np.zeros_like(outputs)
    for unit, zones in enumerate(units.zones.by_unit):
        for low, high in zones:
            inside = np.minimum(outputs[..., unit] - low, high - outputs[..., unit])
            depth[..., unit] = np.maximum(depth[..., unit], inside)
    return faults


def _surplus(loss: KronLoss, demand: float, outputs: Array) -> float:
    lost = (loss.b0 * outputs).sum() + loss.b00
    if loss.b is not None:
        lost += outputs @ loss.b @ outputs
    return float(outputs.sum() - lost - demand)


def _imbalance(problem: DispatchProblem, hour: int, outputs: Array) -> float:
    loss, demand = problem.case.loss, problem.demand[hour]
    if isinstance(loss, KronLoss):
        return abs(_surplus(loss, demand, outputs))
    balance = problem.balances[hour]
    assert isinstance(balance, NetworkBalance)
    # The power flow only suggests the voltages. Whether they solve the network is judged here.
    voltages = balance.flow.solve(outputs[None])[0][0]
    return _network_error(loss, demand, outputs, voltages)


def _network_error(network: Network, demand: float, outputs: Array, voltages: Complex) -> float:
    """The worst MVA by which the voltages miss a bus's balance, a set point or a rating."""
    bus, gen, line, base = network.bus, network.gen, network.branch, network.base_mva
    index = {number: place for place, number in enumerate(bus["number"].tolist())}
    left = -(bus["pd"] + 1j * bus["qd"]) * demand / bus["pd"].sum()
    left -= abs(voltages) ** 2 * (bus["gs"] - 1j * bus["bs"])
    set_points = {}
    for unit in np.flatnonzero(gen["status"] > 0):
        place = index[gen["bus"][unit]]
        left[place] += outputs[unit] * (1 + 1j * network.q_per_p[unit]) + 1j * gen["qg"][unit]
        if bus["type"][place] > 1:
            set_points[place] = gen["vg"][unit]

    start, end = ([index[number] for number in line[side].tolist()] for side in ("from", "to"))
    ratio = np.where(line["tap"] == 0, 1, line["tap"]) * np.exp(1j * np.radians(line["shift"]))
    sending, receiving = voltages[start] / ratio, voltages[end]
    series = (sending - receiving) / (line["r"] + 1j * line["x"])
    sent = base * sending * (series + 0.5j * line["b"] * sending).conj()
    returned = base * receiving * (0.5j * line["b"] * receiving - series).conj()
    np.subtract.at(left, start, sent)
    np.subtract.at(left, end, returned)

    left.imag[list(set_points)] = 0  # A generator gives whatever holds its voltage.
    errors = [*abs(left), *(base * abs(abs(voltages[at]) - vg) for at, vg in set_points.items())]
    if network.line_limits:
        errors += list((np.maximum(abs(sent), abs(returned)) - line["rating"])[line["rating"] > 0])
    rounding = ROUNDING * base * (1 / abs(line["r"] + 1j * line["x"])).max(initial=1)
    return float(np.max(errors)) - 2 * FLOW_MISMATCH - rounding
