"""Small systems made to trip the solver, and a brute force to hold it against.

`python tests/awkward.py 10000` tries that many and prints every fault. The brute force takes the
ramp windows from the decimal figures as a user would write them, and uses none of the package.
"""

import math
import sys
import warnings
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from ceedbench import InputError, certify
from ceedbench.model.case import Case
from ceedbench.model.losses import KronLoss
from ceedbench.model.units import COLUMNS, Units
from ceedbench.model.zones import Zones


@dataclass
class System:
    units: list[dict]
    zones: list[list]
    b: np.ndarray
    demand: float = 0.0
    objective: str = "cost"

    def case(self):
        names = {name for unit in self.units for name in unit}
        columns = {name: np.array([float(unit[name]) for unit in self.units]) for name in names}
        zones = Zones([[(float(low), float(high)) for low, high in z] for z in self.zones])
        units = Units(tuple("ABCD"[: len(self.units)]), columns, zones)
        loss = KronLoss(self.b if self.b.any() else None, np.zeros(len(self.units)))
        return Case(name="awkward", units=units, loss=loss, demand=(float(self.demand),))

    def window(self, index):
        unit = self.units[index]
        low, high = unit["p_min"], unit["p_max"]
        if "p_prev" in unit:
            low = max(low, unit["p_prev"] - unit["ramp_down"])
            high = min(high, unit["p_prev"] + unit["ramp_up"])
        return low, high

    def net(self, points):
        return points.sum(axis=-1) - ((points @ self.b) * points).sum(axis=-1)

    def terms(self, points):
        terms = []
        for unit, p in zip(self.units, np.moveaxis(points, -1, 0), strict=True):
            k = {name: float(value) for name, value in unit.items()}
            if self.objective == "cost":
                ripple = k["valve_amp"] * np.sin(k["valve_freq"] * (k["p_min"] - p))
                terms += [k["cost_const"] + 0 * p, k["cost_lin"] * p, k["cost_quad"] * p * p]
                terms += [abs(ripple)]
            else:
                terms += [k["em_const"] + 0 * p, k["em_lin"] * p, k["em_quad"] * p * p]
                terms += [k["em_exp_amp"] * np.exp(k["em_exp_rate"] * p)]
        return np.array(terms)

    def fits(self, points, margin):
        fits = abs(self.net(points) - float(self.demand)) <= margin
        for index, p in enumerate(np.moveaxis(points, -1, 0)):
            low, high = map(float, self.window(index))
            fits &= (low - margin <= p) & (p <= high + margin)
            for start, end in self.zones[index]:
                fits &= (p <= float(start) + margin) | (p >= float(end) - margin)
        return fits


def tenths(rng, low, high):
    return Decimal(int(rng.integers(int(10 * low), int(10 * high) + 1))) / 10


def plain_system(rng):
    count, rippled = int(rng.integers(2, 4)), rng.random() < 0.5
    units = []
    for _ in range(count):
        p_min = tenths(rng, 0, 80)
        units.append(
            {
                "p_min": p_min,
                "p_max": p_min + tenths(rng, 100, 350),
                "cost_const": rng.uniform(0, 500),
                "cost_lin": rng.uniform(2, 14),
                "cost_quad": rng.uniform(0, 0.02) * (rng.random() < 0.8),
                "valve_amp": rng.uniform(20, 300) * rippled,
                "valve_freq": rng.uniform(0.02, 0.09),
                "em_const": rng.uniform(20, 300),
                "em_lin": rng.uniform(-3, 1),
                "em_quad": rng.uniform(0.002, 0.04),
                "em_exp_amp": rng.uniform(0.1, 1.3),
                "em_exp_rate": rng.uniform(0.005, 0.02),
            }
        )
    noise = rng.normal(size=(count, count))
    b = noise @ noise.T * 3e-5 * (rng.random() < 0.4)
    objective = str(rng.choice(["cost", "emission"], p=[0.7, 0.3]))
    system = System(units, [[] for _ in units], b, objective=objective)
    demand_of_a_random_dispatch(system, rng)
    return system


def demand_of_a_random_dispatch(system, rng):
    windows = np.array([system.window(index) for index in range(len(system.units))], float)
    system.demand = float(system.net(rng.uniform(*windows.T)))


def ramp_on_a_zone_edge(system, rng):
    for index, unit in enumerate(system.units):
        unit["p_prev"] = unit["p_min"] + tenths(rng, 35, 65)
        unit["ramp_up"], unit["ramp_down"] = tenths(rng, 10, 34), tenths(rng, 10, 34)
        low, high = system.window(index)
        above, below = (high - tenths(rng, 1, 9), high), (low, low + tenths(rng, 1, 9))
        system.zones[index] = [zone for zone in (below, above) if rng.random() < 0.7]
    demand_of_a_random_dispatch(system, rng)


def demand_at_a_corner(system, rng):
    """Each unit must sit on an end of its window or on a zone's edge."""
    if rng.random() < 0.8:
        ramp_on_a_zone_edge(system, rng)
    system.b *= 0
    side, mixed = int(rng.integers(2)), rng.random() < 0.5
    ends = [
        [*system.window(index), *(edge for zone in zones for edge in zone)]
        for index, zones in enumerate(system.zones)
    ]
    system.demand = sum(edges[rng.integers(len(edges)) if mixed else side] for edges in ends)


def ramp_on_a_limit(system, rng):
    """A unit starts outside its limits, exactly a ramp away."""
    for unit in system.units:
        unit |= {"p_prev": unit["p_min"] + 50, "ramp_up": Decimal(99), "ramp_down": Decimal(99)}
    unit, ramp = system.units[0], tenths(rng, 10, 90)
    unit["ramp_up"] = unit["ramp_down"] = ramp
    unit["p_prev"] = unit["p_max"] + ramp if rng.random() < 0.5 else unit["p_min"] - ramp
    demand_of_a_random_dispatch(system, rng)


def rescale(system, factor):
    for unit in system.units:
        for name, value in unit.items():
            power = COLUMNS[name].mw_power
            unit[name] = value * factor if power == 1 else value * float(factor) ** power
    system.zones = [[(low * factor, high * factor) for low, high in z] for z in system.zones]
    system.b = system.b / float(factor)
    system.demand *= factor if isinstance(system.demand, Decimal) else float(factor)


def other_units_of_power(system, rng):
    rng.choice([demand_at_a_corner, ramp_on_a_zone_edge, heavy_losses, wide_zones])(system, rng)
    rescale(system, Decimal(10) ** int(rng.choice([-2, -2, -3, -5, 3, 6])))


def other_units_of_money(system, rng):
    factor = 10.0 ** rng.integers(-9, 13)
    for unit in system.units:
        for name in unit:
            unit[name] *= factor if name.endswith(("const", "lin", "quad", "amp")) else 1


def unlimited_tie_line(system, rng):
    for index in {0, int(rng.integers(len(system.units)))}:
        unit = system.units[index]
        unit |= {"p_max": Decimal(10) ** int(rng.integers(5, 21)), "em_exp_amp": 0.0}
        unit |= {"em_exp_rate": 0.0, "valve_amp": unit["valve_amp"] * (rng.random() < 0.3)}
        if rng.random() < 0.5:
            system.b[index] = system.b[:, index] = 0
    system.demand += rng.uniform(0, 500)


def unlimited_both_ways(system, rng):
    unlimited_tie_line(system, rng)
    system.units[0] |= {"p_min": -system.units[0]["p_max"], "valve_amp": 0.0}
    system.units[0]["cost_quad"] += 0.003


def mistyped_rate(system, rng):
    system.objective = "emission"
    for index in {0, int(rng.integers(len(system.units)))}:
        unit = system.units[index]
        unit["em_exp_rate"] = min(unit["em_exp_rate"] * 100, 340 / float(unit["p_max"]))
        unit["em_exp_rate"] *= rng.choice([1, 0.3, 0.1])


def heavy_losses(system, rng):
    count = len(system.units)
    noise = rng.normal(size=(count, count))
    shapes = [np.diag(rng.uniform(0.1, 3, count)), noise @ noise.T / count, noise + noise.T]
    system.b = shapes[rng.integers(3)] * rng.uniform(5e-4, 2e-3)
    windows = np.array([system.window(index) for index in range(count)], float)
    nets = system.net(rng.uniform(*windows.T, (50, count)))
    system.demand = float(rng.choice([nets.max(), nets[0], nets.max() * 1.05, nets.min()]))


def wide_zones(system, rng):
    """Little is left of each range, so many demands have no dispatch at all."""
    for unit, zones in zip(system.units, system.zones, strict=True):
        edge = unit["p_min"] + tenths(rng, 30, 60)
        zones += [(unit["p_min"] + tenths(rng, 0, 9), edge), (edge, unit["p_max"] - 20)]


def optimum_near_zero(system, rng):
    """A free unit can carry the whole demand, or a constant cancels the rest."""
    system.objective = "cost"
    if rng.random() < 0.5:
        for unit in system.units:
            unit |= {"p_min": Decimal(0), "cost_const": 0.0}
        system.units[0] |= {"cost_lin": 0.0, "cost_quad": 0.0, "valve_amp": 0.0}
        system.demand = rng.uniform(5, 80)
    else:
        system.units[0]["cost_const"] -= brute_force(system) * (1 - 1e-3)


def fixed_and_identical_units(system, rng):
    system.units[1] = dict(system.units[0])
    system.units[-1]["p_max"] = system.units[-1]["p_min"] + int(rng.integers(2)) * Decimal("1e-6")
    demand_of_a_random_dispatch(system, rng)


FAMILIES = [
    *(ramp_on_a_zone_edge, demand_at_a_corner, ramp_on_a_limit, other_units_of_power),
    *(other_units_of_money, unlimited_tie_line, unlimited_both_ways, mistyped_rate),
    *(heavy_losses, wide_zones, optimum_near_zero, fixed_and_identical_units),
]


def awkward_system(seed):
    rng = np.random.default_rng(seed)
    while True:
        system = plain_system(rng)
        FAMILIES[seed % len(FAMILIES)](system, rng)
        if system.demand > 0:
            return system


@np.errstate(all="ignore")
def brute_force(system):
    """Each unit in turn closes the balance, on either root, while the others take a grid."""
    count, demand, axes = len(system.units), float(system.demand), []
    for index, unit in enumerate(system.units):
        low, high = map(float, system.window(index))
        near = (max(low, -20 * demand), high if high < 1e4 * demand else 5 * demand)
        kinks = float(unit["p_min"]) + math.pi / unit["valve_freq"] * np.arange(25)
        edges = [float(edge) for zone in system.zones[index] for edge in zone]
        axes.append(np.r_[np.linspace(*near, {2: 5000, 3: 120}[count]), kinks, edges, low, high])
    best = np.inf
    for slack in range(count):
        grid = np.meshgrid(*([0.0] if index == slack else axis for index, axis in enumerate(axes)))
        points = np.stack([axis.ravel() for axis in grid], axis=1)
        bend, slope = system.b[slack, slack], 1 - 2 * points @ system.b[slack]
        missing = demand - system.net(points)
        root = np.sqrt(slope**2 - 4 * bend * missing)
        for sign in (1, -1):
            points[:, slack] = 2 * missing / (slope + sign * root)
            fitting = points[system.fits(points, 2e-15 * demand)]
            best = min(best, system.terms(fitting).sum(axis=0).min(initial=np.inf))
    return best


def fault(seed):
    """What is wrong with the answer for this seed's system, or None."""
    system = awkward_system(seed)
    truth = brute_force(system)
    with warnings.catch_warnings(record=True, action="always") as told:
        try:
            found = certify(system.case(), objective=system.objective, time_limit=20)
        except InputError as error:
            return None if truth == np.inf else f"wrong refusal: {error}"
    if doubts := [str(doubt.message) for doubt in told if "check" in str(doubt.message)]:
        return f"caught by the checker: {doubts[0]}"
    if found.dispatch is None:
        return "no dispatch, and no proof that there is none"
    dispatch = np.array(found.dispatch)
    terms = system.terms(dispatch)
    if not system.fits(dispatch, 2e-9 * max(float(system.demand), abs(dispatch).sum())):
        return f"infeasible dispatch: {dispatch}"
    if abs(terms.sum() - found.value) > 1e-12 * abs(terms).sum():
        return f"wrong value: {found.value}, not {terms.sum()}"
    if found.lower_bound > truth + 1e-12 * abs(terms).sum():
        return f"false bound: {found.lower_bound}, above {truth}"
    if not found.certified:
        return f"not certified: {found.value}, with the bound {found.lower_bound}"
    if found.value > truth + 1e-6 * abs(truth) + 1e-11 * abs(terms).sum():
        return f"false certificate: {found.value}, above {truth}"
    return None


if __name__ == "__main__":
    seeds, faults = range(*map(int, sys.argv[1:])), Counter()
    with ProcessPoolExecutor() as pool:
        for seed, message in zip(seeds, pool.map(fault, seeds, chunksize=20), strict=True):
            if message:
                faults[message.split(":")[0]] += 1
                print(seed, FAMILIES[seed % len(FAMILIES)].__name__, message, flush=True)
    print(f"{faults.total()} faults in {len(seeds):,} systems: {dict(faults)}")
    sys.exit(bool(faults))
