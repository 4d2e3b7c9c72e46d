"""An algorithm in a user's Python file."""

import inspect
import json
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from types import ModuleType

from ceedbench.algorithms.algorithm import Algorithm, Search, revision_of
from ceedbench.errors import InputError, suggest
from ceedbench.plugins.local_modules import LocalModules, Source, is_installed
from ceedbench.readers.limits import MOST_SOURCE_BYTES
from ceedbench.readers.text import read_text


@dataclass(frozen=True)
class PythonFile(Algorithm):
    """The file and its local modules are run anew each time, so no state outlives a trial."""

    source: str = ""
    modules: Mapping[str, Source] = field(default_factory=dict)

    @staticmethod
    def read(path: Path, function: str) -> "PythonFile":
        source = read_text(path, MOST_SOURCE_BYTES)
        name = f"{path.name}:{function}"
        return PythonFile(name, revision_of(source), str(path.resolve()), function, source)

    @contextmanager
    def loaded(self) -> Iterator[Search]:
        with self._running() as (_, search):
            yield search

    @contextmanager
    def identified(self) -> Iterator[tuple[Algorithm, Search]]:
        with self._running() as (local, search):
            local.take_imports_of(self.source)
            modules = {
                name: source
                for name, source in sorted(local.sources.items())
                if source.path != self.location
            }
            texts = {name: source.text for name, source in modules.items()}
            revision = revision_of(json.dumps([self.source, texts]) if texts else self.source)
            yield replace(self, revision=revision, modules=modules), search

    @contextmanager
    def _running(self) -> Iterator[tuple[LocalModules, Search]]:
        path = Path(self.location)
        # Under its own name, a process that multiprocessing spawns can import it again.
        is_free = "." not in path.stem and not is_installed(path.stem)
        module = ModuleType(path.stem if is_free else f"ceedbench_user_{self.revision}")
        module.__file__ = self.location
        source = Source(self.location, self.source)
        local = LocalModules(path.parent, {**self.modules, module.__name__: source})
        with local.installed():
            sys.modules[module.__name__] = module
            source.run(module)
            search = getattr(module, self.function, None)
            if not callable(search):
                defined = [name for name, item in vars(module).items() if inspect.isfunction(item)]
                hint = suggest(self.function, defined)
                raise InputError(f"{self.location} has no function {self.function}. {hint}")
            yield local, search
