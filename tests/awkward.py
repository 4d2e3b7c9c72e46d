"""Small systems made to trip the solver, and a brute force to hold it against.

`python tests/awkward.py 10000` tries that many and prints every fault. The brute force takes the
ramp windows from the decimal figures as a user would write them, and uses none of the package.
"""

import math
import sys
import warnings
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field, replace
from decimal import Decimal
from itertools import pairwise

import numpy as np
from scipy import stats

from ceedbench import InputError, certify
from ceedbench.model.balance.losses import KronLoss
from ceedbench.model.case import Case
from ceedbench.model.plants.fuels import Fuels
from ceedbench.model.plants.units import COLUMNS, Units
from ceedbench.model.plants.zones import Zones


@dataclass
class System:
    units: list[dict]
    zones: list[list]
    b: np.ndarray
    demand: float = 0.0
    objective: str = "cost"
    fuels: dict[int, list[dict]] = field(default_factory=dict)
    """For some units, the limits and coefficients that each stretch changes."""

    def rows(self, index):
        return [self.units[index] | change for change in self.fuels.get(index, [{}])]

    def case(self):
        def columns(rows):
            names = {name for row in rows for name in row}
            return {name: np.array([float(row.get(name, 0)) for row in rows]) for name in names}

        zones = Zones([[(float(low), float(high)) for low, high in z] for z in self.zones])
        units = Units(tuple("ABCD"[: len(self.units)]), columns(self.units), zones)
        if self.fuels:
            owners = [index for index in range(len(self.units)) for _ in self.rows(index)]
            rows = [row for index in range(len(self.units)) for row in self.rows(index)]
            units = replace(units, fuels=Fuels(np.array(owners), ("",) * len(rows), columns(rows)))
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
        for index, p in enumerate(np.moveaxis(points, -1, 0)):
            rows = [{name: float(value) for name, value in row.items()} for row in self.rows(index)]
            cheapest, chosen = np.inf, 0
            for row in rows:
                cost = cost_terms(row, p)
                holds = (row is rows[0]) | (row["p_min"] <= p)
                holds &= (row is rows[-1]) | (p <= row["p_max"])
                is_best = holds & (cost.sum(axis=0) < cheapest)
                cheapest = np.where(is_best, cost.sum(axis=0), cheapest)
                chosen = np.where(
                    is_best, cost if self.objective == "cost" else emission_terms(row, p), chosen
                )
            terms += list(chosen)
        return np.array(terms)

    def fits(self, points, margin):
        fits = abs(self.net(points) - float(self.demand)) <= margin
        for index, p in enumerate(np.moveaxis(points, -1, 0)):
            low, high = map(float, self.window(index))
            fits &= (low - margin <= p) & (p <= high + margin)
            for start, end in self.zones[index]:
                fits &= (p <= float(start) + margin) | (p >= float(end) - margin)
        return fits


def cost_terms(k, p):
    ripple = k["valve_amp"] * np.sin(k["valve_freq"] * (k["p_min"] - p))
    terms = [k["cost_const"] + 0 * p, k["cost_lin"] * p, k["cost_quad"] * p * p, abs(ripple)]
    terms.append(k.get("cost_cubic", 0) * p * p * p)
    if "cost_direct" in k:
        shortfall, surplus = (wind if "v_in" in k else solar)(k, np.clip(p, 0, k["p_max"]))
        terms += [k["cost_direct"] * p, k["cost_reserve"] * shortfall, k["cost_penalty"] * surplus]
    return np.array(terms)


def emission_terms(k, p):
    terms = [k["em_const"] + 0 * p, k["em_lin"] * p, k["em_quad"] * p * p]
    return np.array(
        [*terms, k.get("em_cubic", 0) * p * p * p, k["em_exp_amp"] * np.exp(k["em_exp_rate"] * p)]
    )


def wind(k, p):
    """From the partial mean of the speed, and the chances of no wind and of full power."""
    scale, shape, v_in, v_rated = (
        k[n] for n in ("weibull_scale", "weibull_shape", "v_in", "v_rated")
    )
    speed, slope = stats.weibull_min(shape, scale=scale), k["p_max"] / (v_rated - v_in)

    def mean_up_to(v):
        part = stats.gamma(1 + 1 / shape).cdf
        moment = speed.mean() * (part((v / scale) ** shape) - part((v_in / scale) ** shape))
        return slope * (moment - v_in * (speed.cdf(v) - speed.cdf(v_in)))

    needed = v_in + p / slope
    shortfall = p * (speed.cdf(needed) + speed.sf(k["v_out"])) - mean_up_to(needed)
    mean = mean_up_to(v_rated) + k["p_max"] * (speed.sf(v_rated) - speed.sf(k["v_out"]))
    return shortfall, shortfall + mean - p


def solar(k, p):
    mu, sigma, knee, slope = (
        k["lognormal_mu"],
        k["lognormal_sigma"],
        k["g_knee"],
        k["p_max"] / k["g_std"],
    )

    def moment(power, g):
        tilted = stats.lognorm(sigma, scale=math.exp(mu + power * sigma**2))
        return math.exp(power * mu + (power * sigma) ** 2 / 2) * tilted.cdf(g)

    def mean_up_to(g):
        return slope * (
            moment(2, np.minimum(g, knee)) / knee + moment(1, np.maximum(g, knee)) - moment(1, knee)
        )

    needed = np.where(p / slope < knee, np.sqrt(p / slope * knee), p / slope)
    shortfall = p * moment(0, needed) - mean_up_to(needed)
    return shortfall, shortfall + mean_up_to(np.inf) - p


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


def several_fuels(system, rng):
    """Costs jump either way, and a ramp or a zone may end on a fuel's edge."""
    rng.choice([demand_at_a_corner, ramp_on_a_zone_edge, *[demand_of_a_random_dispatch] * 2])(
        system, rng
    )
    for index, unit in enumerate(system.units):
        inner = [
            unit["p_min"] + tenths(rng, 1, 99),
            *system.window(index),
            *sum(system.zones[index], ()),
        ]
        edges = {unit["p_min"], unit["p_max"], *rng.choice(inner, 2), inner[0]}
        system.fuels[index] = [
            {"p_min": low, "p_max": high}
            | {
                name: unit[name] * rng.uniform(0.6, 1.4)
                for name in ("cost_const", "cost_lin", "valve_freq", "em_const")
            }
            for low, high in pairwise(sorted(edges))
        ]
    if not system.b.any() and rng.random() < 0.3:
        system.demand = sum(rng.choice(rows)["p_max"] for rows in system.fuels.values())


def cubic_curves(system, rng):
    """Convex, concave, or turning from one to the other within the limits."""
    for unit in system.units:
        unit |= {"cost_cubic": rng.uniform(-4e-5, 4e-5), "em_cubic": rng.uniform(-5e-5, 5e-5)}
    if rng.random() < 0.3:
        rng.choice([heavy_losses, ramp_on_a_zone_edge])(system, rng)


def wind_and_solar(system, rng):
    system.objective = "cost"
    weathers = [
        {"weibull_scale": rng.uniform(3, 20), "weibull_shape": rng.choice([1, 1.3, 2, 6])}
        | {
            "v_in": rng.choice([0, 3]),
            "v_rated": rng.uniform(8, 16),
            "v_out": rng.choice([16, 25]),
        },
        {"lognormal_mu": rng.uniform(4, 7), "lognormal_sigma": rng.uniform(0.05, 1.2)}
        | {"g_std": 800, "g_knee": rng.choice([120, 900])},
    ]
    for unit, weather in zip(system.units[1:], rng.permutation(weathers), strict=False):
        unit |= weather | {"p_min": Decimal(0), "cost_lin": 0.0, "cost_quad": 0.0, "valve_amp": 0.0}
        unit |= {name: rng.uniform(0, 12) for name in ("cost_direct", "cost_reserve")}
        unit["cost_penalty"] = rng.uniform(-8, 8)
    demand_of_a_random_dispatch(system, rng)


FAMILIES = [
    *(ramp_on_a_zone_edge, demand_at_a_corner, ramp_on_a_limit, other_units_of_power),
    *(other_units_of_money, unlimited_tie_line, unlimited_both_ways, mistyped_rate),
    *(heavy_losses, wide_zones, optimum_near_zero, fixed_and_identical_units),
    *(several_fuels, cubic_curves, wind_and_solar),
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
        for row in system.fuels.get(index, []):
            start = float(row["p_min"])
            edges += [start, start - 1e-9, start + 1e-9, start + math.pi / row["valve_freq"]]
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
            for row in system.fuels.get(slack, []):  # Rounding must not pick the fuel.
                edge = float(row["p_min"])
                points[abs(points[:, slack] - edge) < 1e-11, slack] = edge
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
