"""An algorithm in a user's function file."""

import hashlib
import json
import math
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from annotated_types import Ge
from numpy.random import Generator

from ceedbench.algorithms.algorithm import Algorithm, Search, revision_of
from ceedbench.algorithms.parameters import Count, Doc
from ceedbench.errors import InputError, located
from ceedbench.model.arrays import Array
from ceedbench.model.evaluator import Evaluator
from ceedbench.plugins.conversation import SILENCE_SECONDS, conversation
from ceedbench.plugins.matlab.arguments import Argument, arguments_for, declared_inputs
from ceedbench.plugins.matlab.files import code_of, with_helpers
from ceedbench.plugins.matlab.interpreter import (
    MARKER,
    command,
    find_interpreter,
    is_matlab,
    literal,
    scratch_copy,
)
from ceedbench.plugins.pacing import Score, run_paced

OUR_PARAMETERS = ("population", "iterations", "arguments", "interpreter")
REHEARSAL_SILENCE_SECONDS = 30.0
CALL = """function [seed, call] = ceedbench_call()
  seed = {seed};
  call = @() feval('{function}', {arguments});
end
"""


@dataclass(frozen=True)
class MatlabFile(Algorithm):
    files: Mapping[str, bytes] = field(default_factory=dict, repr=False, compare=False)
    silence: float = SILENCE_SECONDS
    takes_any_label = False

    @staticmethod
    def read(path: Path) -> "MatlabFile":
        files = with_helpers(path)
        if not re.fullmatch(r"[A-Za-z]\w*", path.stem, re.ASCII):
            raise InputError(
                f"{path}: MATLAB cannot call a file of this name. Rename it, with letters, "
                "digits and underscores only."
            )
        hashes = {name: hashlib.sha256(data).hexdigest() for name, data in files.items()}
        revision = revision_of(json.dumps(hashes))
        return MatlabFile(path.name, revision, str(path.resolve()), path.stem, files)

    def chosen(self, arguments: Mapping[str, Any], time_limit: float | None) -> Algorithm:
        parameters = arguments.keys() - set(OUR_PARAMETERS)
        with located(self.name):
            arguments_for(self._inputs, arguments.get("arguments"), sorted(parameters))
            program = find_interpreter(arguments.get("interpreter"))
        # The two draw different random numbers from one seed.
        revision = revision_of(f"{self.revision} MATLAB") if is_matlab(program) else self.revision
        return replace(self, revision=revision, silence=math.inf if time_limit else self.silence)

    @contextmanager
    def loaded(self) -> Iterator[Search]:
        yield self._search

    @property
    def _inputs(self) -> list[str]:
        return declared_inputs(code_of(self.files[self.name]))

    def _search(
        self,
        evaluator: Evaluator,
        rng: Generator,
        *,
        population: Annotated[Count, Doc("", "number of agents")] = 30,
        iterations: Annotated[
            Annotated[int, Ge(1)] | None, Doc("", "by default, as many as the budget allows")
        ] = None,
        arguments: Annotated[list[Argument] | None, Doc("", "what to pass, in order")] = None,
        interpreter: Annotated[str | None, Doc("", "octave, matlab or a path")] = None,
        **parameters: Any,
    ) -> None:
        """A MATLAB function file. Any other parameter is an argument of that name."""
        values = {name: literal(value) for name, value in parameters.items()}
        values["agents"] = str(population)
        values["evaluations"] = str(evaluator.budget.evaluations or math.inf)
        passed = tuple(
            values.get(word, word) if isinstance(word, str) else literal(word)
            for word in arguments_for(self._inputs, arguments, parameters)
        )
        if "iterations" not in passed:
            iterations = 1  # There is nothing to fit.
        run = _Run(self, find_interpreter(interpreter), passed, population)
        run_paced(run, evaluator, rng, iterations)


@dataclass(frozen=True)
class _Run:
    file: MatlabFile
    program: str
    passed: tuple[str, ...]
    """MATLAB source, or a role that only `minimize` has a value for."""
    agents: int

    def minimize(
        self, score: Score, lower: Array, upper: Array, iterations: int, seed: int | None
    ) -> None:
        dimension, is_trial = len(lower), seed is not None
        values = {
            "iterations": str(iterations),
            "lb": literal(lower.tolist()),
            "ub": literal(upper.tolist()),
            "dim": str(dimension),
            "fobj": f"@(x, varargin) ceedbench_objective(x, {dimension})",
        }
        passed = ", ".join(values.get(word, word) for word in self.passed)
        call = CALL.format(seed=seed or 0, function=self.file.function, arguments=passed)
        silence = self.file.silence if is_trial else REHEARSAL_SILENCE_SECONDS
        with (
            scratch_copy(self.file.files, call) as folder,
            conversation(
                command(self.program), folder, silence, marker=MARKER, is_heard=is_trial
            ) as talk,
        ):
            has_asked = False
            for line in talk.requests():
                points = np.array(line.replace(b"NA ", b"NaN ").split(), dtype=float)
                scores = score(points.reshape(-1, dimension)).tolist()
                talk.answer("".join(f"{number:25.17g}" for number in scores))
                has_asked = True
            if not has_asked:
                raise talk.failure("It returned without calling fobj.")
