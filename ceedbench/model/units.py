"""The generating units of a case, and the one schema of their columns."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ceedbench.model.arrays import Array
from ceedbench.model.curves import Curves
from ceedbench.model.tolerances import ROUNDING
from ceedbench.model.zones import Zones


class Column(NamedTuple):
    meaning: str
    mw_power: int
    """The power of MW in its unit, by which per-unit data is converted."""


COLUMNS = {
    "p_min": Column("least output", 1),
    "p_max": Column("greatest output", 1),
    "cost_const": Column("constant cost", 0),
    "cost_lin": Column("cost, times P", -1),
    "cost_quad": Column("cost, times P squared", -2),
    "valve_amp": Column("amplitude of the valve-point sine", 0),
    "valve_freq": Column("frequency of the valve-point sine", -1),
    "em_const": Column("constant emission", 0),
    "em_lin": Column("emission, times P", -1),
    "em_quad": Column("emission, times P squared", -2),
    "em_exp_amp": Column("amplitude of the emission exponential", 0),
    "em_exp_rate": Column("rate of the emission exponential", -1),
    "ramp_up": Column("greatest rise in an hour", 1),
    "ramp_down": Column("greatest fall in an hour", 1),
    "p_prev": Column("output before the first hour", 1),
}
COEFFICIENTS = [name for name in COLUMNS if name.startswith(("cost_", "valve_", "em_"))]


@dataclass(frozen=True, eq=False)
class Units:
    names: tuple[str, ...]
    columns: Mapping[str, Array]
    """In MW. An absent coefficient is zero and an absent ramp is no limit."""
    zones: Zones
    step_minutes: float = 60.0
    """The columns are per hour. The ramps and curves below are for one step."""

    def __len__(self) -> int:
        return len(self.names)

    def column(self, name: str, absent: float = 0.0) -> Array:
        return self.columns[name] if name in self.columns else np.full(len(self), absent)

    def without(self, constraints: Collection[str]) -> "Units":
        """Some papers leave out the ramps or the zones."""
        dropped = ("ramp_up", "ramp_down", "p_prev") if "ramps" in constraints else ()
        columns = {name: column for name, column in self.columns.items() if name not in dropped}
        zones = Zones([[] for _ in self.names]) if "zones" in constraints else self.zones
        return replace(self, columns=columns, zones=zones)

    @property
    def p_min(self) -> Array:
        return self.columns["p_min"]

    @property
    def p_max(self) -> Array:
        return self.columns["p_max"]

    @property
    def step_hours(self) -> float:
        return self.step_minutes / 60

    @property
    def step_name(self) -> str:
        return "hour" if self.step_minutes == 60 else "step"

    @cached_property
    def ramps(self) -> tuple[Array, Array]:
        """The greatest fall and the greatest rise in a step."""
        fall, rise = (self.column(name, np.inf) for name in ("ramp_down", "ramp_up"))
        return self.step_hours * fall, self.step_hours * rise

    @cached_property
    def cost(self) -> Curves:
        const, lin, quad = (self._per_step(f"cost_{term}") for term in ("const", "lin", "quad"))
        amp, freq = abs(self._per_step("valve_amp")), abs(self.column("valve_freq"))
        zero = np.zeros(len(self))
        return Curves(const, lin, quad, amp, freq, self.p_min, zero, zero)

    @cached_property
    def emission(self) -> Curves:
        const, lin, quad = (self._per_step(f"em_{term}") for term in ("const", "lin", "quad"))
        amp, rate = self._per_step("em_exp_amp"), self.column("em_exp_rate")
        zero = np.zeros(len(self))
        return Curves(const, lin, quad, zero, zero, self.p_min, amp, np.where(amp == 0, 0, rate))

    def _per_step(self, name: str) -> Array:
        return self.step_hours * self.column(name)

    @property
    def has_emission(self) -> bool:
        return any(self.column(f"em_{term}").any() for term in ("const", "lin", "quad", "exp_amp"))

    def window(self, previous: Array) -> tuple[Array, Array]:
        """The outputs that the limits and ramps allow an hour after `previous`.

        100.1 + 60.3 falls short of 160.4 in binary. A ramp that misses a zone's edge by rounding
        alone is taken to reach it.
        """
        fall, rise = self.ramps
        lower, upper = previous - fall, previous + rise
        if self.zones:
            lower, upper = self.zones.widen(lower, upper, self._rounding(previous))
        return np.maximum(self.p_min, lower), np.minimum(self.p_max, upper)

    @property
    def first_window(self) -> tuple[Array, Array]:
        if "p_prev" not in self.columns:
            return self.p_min, self.p_max
        previous = self.columns["p_prev"]
        lower, upper = self.window(previous)
        touching = (upper < lower) & (lower - upper <= self._rounding(previous))
        limit = np.clip(previous, self.p_min, self.p_max)
        return np.where(touching, limit, lower), np.where(touching, limit, upper)

    def _rounding(self, previous: Array) -> Array:
        return ROUNDING * (abs(previous) + self._largest_edge)

    @cached_property
    def _largest_edge(self) -> Array:
        """Of the outputs that a ramp may just reach: the nearest to zero, and the zones' edges."""
        edges = np.vstack([np.clip(0, self.p_min, self.p_max), self.zones.edges])
        return abs(np.nan_to_num(edges)).max(axis=0)

    def reach(self, hours: int) -> tuple[Array, Array]:
        """The least and greatest output that each unit can have in each hour."""
        limits = [self.zones.trim(*self.first_window)]
        for _ in range(hours - 1):
            lower, upper = limits[-1]
            limits.append(self.zones.trim(self.window(lower)[0], self.window(upper)[1]))
        return np.array([pair[0] for pair in limits]), np.array([pair[1] for pair in limits])
