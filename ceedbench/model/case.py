"""A case: a power system or a test function, with what is known about its origin."""

from dataclasses import dataclass
from typing import Literal

from ceedbench.model.arrays import Array
from ceedbench.model.balance.losses import KronLoss
from ceedbench.model.network.data import Network
from ceedbench.model.plants.units import Units

Provenance = Literal["published", "reconstructed", "surrogate"]


@dataclass(frozen=True)
class Penalties:
    """What a competition adds to the cost for each MW of violation, in place of any repair."""

    balance: float
    limits: float = 0.0
    ramps: float = 0.0
    zones: float = 0.0
    loss_decimals: int | None = None
    """The loss is rounded to so many before the balance is drawn."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Described:
    name: str
    title: str = ""
    source: str = ""
    notes: tuple[str, ...] = ()
    provenance: Provenance | None = None

    @property
    def caveat(self) -> str | None:
        """What every output that shows this case has to say."""
        if self.provenance != "surrogate":
            return None
        return f"The curves of {self.name} are a surrogate, not the real plants' data."


@dataclass(frozen=True, eq=False, kw_only=True)
class Case(Described):
    """A power system."""

    units: Units
    loss: KronLoss | Network
    demand: tuple[float, ...]
    """MW in each step. Empty for a bare unit table."""
    emission_unit: str = ""
    penalties: Penalties | None = None
    assumed_loss: str = ""
    """What the loss data is, if papers do not print it and it was chosen or reconstructed."""
    skipped: tuple[str, ...] = ()
    """What its files hold that was not used."""
    converted: tuple[str, ...] = ()
    """How its numbers differ from those in its files."""


@dataclass(frozen=True, eq=False, kw_only=True)
class FunctionCase(Described):
    """A test function on a box, its minimum moved to `shift`."""

    function: str
    lower: float
    upper: float
    shift: Array
    optimum: float
