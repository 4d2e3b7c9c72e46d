"""An algorithm as plain data, which can travel to a worker and be loaded there."""

import hashlib
import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from importlib.metadata import EntryPoint
from typing import Any, ClassVar

from ceedbench.errors import InputError

Search = Callable[..., object]


class SearchFailed(Exception):
    """Ends a trial with a message that needs no traceback."""


@dataclass(frozen=True)
class Algorithm:
    """A function in an importable module. Subclasses bring algorithms from elsewhere."""

    name: str
    revision: str
    """Changes whenever the algorithm's results may."""
    location: str
    """A module's name, or the path of a user's file."""
    function: str = "search"
    counts_iterations: ClassVar[bool] = True
    takes_any_label: ClassVar[bool] = True
    """Whether a `label` reaches a function that takes any keyword, and so is part of its key."""

    def chosen(self, arguments: Mapping[str, Any], time_limit: float | None) -> "Algorithm":
        """Itself as it runs with these arguments, after any check that a signature cannot make."""
        return self

    @contextmanager
    def loaded(self) -> Iterator[Search]:
        yield EntryPoint(self.name, f"{self.location}:{self.function}", "").load()

    @contextmanager
    def identified(self) -> Iterator[tuple["Algorithm", Search]]:
        """Like `loaded`, with whatever of its revision only loading it can tell."""
        with self.loaded() as search:
            yield self, search

    @contextmanager
    def examined(self) -> Iterator[tuple["Algorithm", Search]]:
        """Like `identified`, before any trial, when failing to load is bad input."""
        with ExitStack() as stack:
            try:
                found = stack.enter_context(self.identified())
            except InputError:
                raise
            except (Exception, SystemExit) as error:
                frames = traceback.extract_tb(error.__traceback__)
                lines = [frame.lineno for frame in frames if frame.filename == self.location]
                line = lines[-1] if lines else getattr(error, "lineno", None)
                place = f"{self.location}, line {line}" if line else self.location
                raise InputError(
                    f"{place}: loading it raised {type(error).__name__}: {error}"
                ) from None
            yield found

    @property
    def is_built_in(self) -> bool:
        return self.location.startswith(f"{__package__}.")


def revision_of(text: str) -> str:
    return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()[:16]
