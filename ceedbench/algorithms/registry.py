"""Finds an algorithm: built in, offered by an installed package, or in a user's file."""

import hashlib
import inspect
import linecache
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from dataclasses import dataclass
from importlib import import_module
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from types import ModuleType

from ceedbench.errors import InputError, suggest, warn
from ceedbench.readers.limits import MOST_SOURCE_BYTES
from ceedbench.readers.text import read_text

Search = Callable[..., object]

ENTRY_POINT_GROUP = "ceedbench.algorithms"
BUILT_IN = (
    *("gjo", "igjo", "jaya", "mjoa", "omf", "roa", "pso", "mpso", "gwo", "gwo-pso"),
    *("tlbo", "de", "lshade", "gsa", "abc", "random"),
)


@dataclass(frozen=True)
class Algorithm:
    """Plain data, so that it can travel to a worker: a user's file goes along as its source."""

    name: str
    revision: str
    """Changes whenever the algorithm's results may."""
    location: str
    """A module's name, or the path of a user's file."""
    function: str = "search"
    source: str | None = None

    @contextmanager
    def loaded(self) -> Iterator[Search]:
        """The function. A user's file is run anew each time, so no state outlives a trial."""
        if self.source is None:
            yield EntryPoint(self.name, f"{self.location}:{self.function}", "").load()
            return
        module = ModuleType(f"ceedbench_user_{self.revision}")
        module.__file__ = self.location
        # Tracebacks then show the source that ran, even on a worker that has no such file.
        lines = self.source.splitlines(keepends=True)
        linecache.cache[self.location] = (len(self.source), None, lines, self.location)
        folder = str(Path(self.location).parent)
        sys.modules[module.__name__] = module
        sys.path.append(folder)
        try:
            exec(compile(self.source, self.location, "exec"), module.__dict__)
            search = getattr(module, self.function, None)
            if not callable(search):
                defined = [name for name, item in vars(module).items() if inspect.isfunction(item)]
                hint = suggest(self.function, defined)
                raise InputError(f"{self.location} has no function {self.function}. {hint}")
            yield search
        finally:
            sys.modules.pop(module.__name__, None)
            with suppress(ValueError):
                sys.path.remove(folder)

    def inspect(self) -> Search:
        """The function, to read its signature. Failing to load it is bad input."""
        try:
            with redirect_stdout(sys.stderr), self.loaded() as search:
                return search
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

    @property
    def is_built_in(self) -> bool:
        return self.location.startswith(f"{__package__}.")


def algorithm_names() -> list[str]:
    offered = entry_points(group=ENTRY_POINT_GROUP).names
    return [*BUILT_IN, *sorted(offered - set(BUILT_IN))]


def usable_algorithms() -> list[Algorithm]:
    """One broken plug-in does not hide the rest."""
    usable = []
    for name in algorithm_names():
        try:
            usable.append(find_algorithm(name))
        except InputError as error:
            warn(f"the plug-in {name} is left out: {error}")
    return usable


def find_algorithm(name: str, relative_to: Path = Path()) -> Algorithm:
    if name in BUILT_IN:
        module = import_module(f"{__package__}.{name.replace('-', '_')}")
        return Algorithm(name, str(module.REVISION), module.__name__)
    file, _, function = (f"{name}:search" if _is_file(name) else name).rpartition(":")
    if _is_file(file):
        path = relative_to / file
        source = read_text(path, MOST_SOURCE_BYTES)
        label = f"{path.name}:{function}"
        return Algorithm(label, _digest(source), str(path.resolve()), function, source)
    for entry in entry_points(group=ENTRY_POINT_GROUP, name=name):
        unversioned = Algorithm(name, "", entry.module, entry.attr or "search")
        search, source = unversioned.inspect(), ""
        with suppress(OSError, TypeError):  # Compiled code has no source.
            source = inspect.getsource(inspect.getmodule(search) or search)
        revision = _digest(f"{entry.value} {entry.dist.version if entry.dist else ''} {source}")
        return Algorithm(name, revision, unversioned.location, unversioned.function)
    raise InputError(
        f"{name} is not an algorithm. {suggest(name, algorithm_names())} "
        "Your own is named as my_file.py:function."
    )


def _is_file(name: str) -> bool:
    return name.lower().endswith(".py")


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]
