"""How the evaluator treats a candidate that breaks the constraints."""

from dataclasses import dataclass
from typing import Any, Literal

Handling = Literal["repair", "slack", "penalty"]


@dataclass(frozen=True)
class Constraints:
    kind: Handling = "repair"
    factor: float | None = None
    """Under a penalty, what each MW of violation adds to the value."""

    def to_mapping(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if value is not None}

    def __str__(self) -> str:
        return self.kind if self.factor is None else f"{self.kind} {self.factor:.12g}"


REPAIR = Constraints()
