"""What every executor takes and gives."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol, TypeVar

Result = TypeVar("Result")


@dataclass(frozen=True)
class Failure:
    """What stands for the result of a task that did not finish."""

    message: str


class Care(NamedTuple):
    """How far some tasks are trusted."""

    is_foreign: bool = False
    """They run a user's code, which may print, hang, fork or die."""
    seconds: float | None = None
    """The longest that one may take."""

    @property
    def needs_worker(self) -> bool:
        return self.is_foreign or self.seconds is not None


TRUSTED = Care()
Finished = Iterator[tuple[int, Result | Failure]]
"""Each task's index and result, as it ends."""


class Executor(Protocol):
    def __call__(self, tasks: Sequence[Callable[[], Any]], care: Care = ...) -> Finished[Any]: ...


def run_here(tasks: Sequence[Callable[[], Result]], care: Care = TRUSTED) -> Finished[Result]:
    """In this process, with no protection at all."""
    return ((index, task()) for index, task in enumerate(tasks))
