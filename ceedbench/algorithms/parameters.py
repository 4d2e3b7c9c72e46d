"""The vocabulary in which algorithms annotate their parameters."""

from dataclasses import dataclass
from typing import Annotated

from annotated_types import Ge, Le


@dataclass(frozen=True)
class Doc:
    """A parameter's symbol in its paper, and its meaning."""

    symbol: str
    meaning: str
    is_always_stored: bool = True
    """If not, its default is no part of a setting's key, so that stored keys still match."""


Count = Annotated[int, Ge(1), Le(100_000)]
Share = Annotated[float, Ge(0), Le(1)]
Factor = Annotated[float, Ge(0), Le(100)]
