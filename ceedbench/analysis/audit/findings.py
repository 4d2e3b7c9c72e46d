"""What an audit finds."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, NamedTuple

from ceedbench.model.problem import Figures, Problem
from ceedbench.model.published import PublishedRow

FindingKind = Literal[
    "imbalance", "limits", "misreported", "below-optimum", "impossible-statistics", "unverifiable"
]
LEAST_MW, LEAST_SHARE = 0.05, 1e-5
"""A smaller discrepancy is never a finding."""


class Finding(NamedTuple):
    kind: FindingKind
    size: float | None
    """In the unit of what it concerns."""
    text: str
    assumes: tuple[str, ...] = ()
    """What it rests on that is ours and not the authors'. The text names these too."""

    def resting_on(self, assumptions: Iterable[str]) -> "Finding":
        if not (assumes := tuple(filter(None, assumptions))):
            return self
        text = f"{self.text} This rests on {', and on '.join(assumes)}."
        return self._replace(text=text, assumes=assumes)


@dataclass(frozen=True, eq=False)
class Audited:
    row: PublishedRow
    problem: Problem | None
    """What the row was judged on. None if no known system fits it."""
    findings: list[Finding]
    remarks: tuple[str, ...] = ()
    """How the row was read, where there was a choice."""
    figures: Figures | None = None
    """Recomputed from the dispatch, as are the fields below."""
    value: float | None = None
    imbalance: float | None = None
    """MW more than demand and losses; with several hours, in the worst of them."""

    @property
    def kinds(self) -> list[FindingKind]:
        return list(dict.fromkeys(finding.kind for finding in self.findings))

    @property
    def faults(self) -> list[Finding]:
        return [finding for finding in self.findings if finding.kind != "unverifiable"]

    @property
    def is_faulted(self) -> bool:
        return bool(self.faults)


def amount(size: float) -> str:
    return f"{abs(size):.2f}" if 1 <= abs(size) < 1e12 else f"{abs(size):.3g}"
