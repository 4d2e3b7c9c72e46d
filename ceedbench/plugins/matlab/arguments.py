"""What to pass to a function file, and in which order."""

import re
from collections.abc import Collection, Sequence
from itertools import takewhile

from ceedbench.errors import InputError, suggest

ROLES = {
    "agents": r"n|np|agents|n?pop\w*|\w*popsize|searchagents\w*|n(um|o)?(agents|particles)",
    "iterations": r"\w*iter\w*|maxit|itmax|maxgen\w*|gmax|tmax|maxt|generations|epochs",
    "lb": r"lb|low\w*|[xv](ar)?min|l(ower)?bounds?",
    "ub": r"ub|up|upper\w*|[xv](ar)?max|u(pper)?bounds?",
    "dim": r"d|n?dim\w*|nvars?|nd",
    "fobj": r"f|fobj|fun|func|fhd|fhandle|obj\w*|(cost|fit\w*)fu?[nc]\w*|fitness",
    "evaluations": r"\w*(nfes?|fes|evals?|evaluations?)|maxfe",
}
"""The words of the config, and the names that authors give those arguments."""
USUAL = ["agents", "iterations", "lb", "ub", "dim", "fobj"]
HEADER = re.compile(r"\s*function\b(?:[^=(\n]*=)?\s*[\w.]+[ \t]*(?:\(([^)]*)\))?")

Argument = str | float


def declared_inputs(code: str) -> list[str]:
    if not (header := HEADER.match(code)):
        raise InputError(
            "this is a script, and not a function file. Name the file that begins like: "
            "function [score, position, curve] = NAME(agents, iterations, lb, ub, dim, fobj)"
        )
    return [name.split("=")[0].strip() for name in (header[1] or "").split(",") if name.strip()]


def arguments_for(
    inputs: Sequence[str], stated: Sequence[Argument] | None, parameters: Collection[str]
) -> list[Argument]:
    """Each is a role, the name of one of the config's parameters, or a number."""
    arguments = list(_by_name(inputs, parameters) if stated is None else stated)
    for word in arguments:
        if isinstance(word, str) and word not in (*ROLES, *parameters):
            hint = suggest(word, [*ROLES, *parameters])
            raise InputError(f"algorithm.arguments has {word}, which we have no value for. {hint}")
    if "fobj" not in arguments:
        raise InputError("algorithm.arguments lacks fobj, the objective. Add it in its place.")
    if len(arguments) > len(inputs) and "varargin" not in inputs:
        raise InputError(
            f"algorithm.arguments has {len(arguments)} items, but the function takes "
            f"({', '.join(inputs)}). Give one for each."
        )
    for name in parameters:
        if name not in arguments:
            hint = suggest(name, ["population", "iterations", "arguments", *inputs[len(USUAL) :]])
            raise InputError(f"algorithm.{name} is no argument of the function. {hint}")
    return arguments


def _by_name(inputs: Sequence[str], parameters: Collection[str]) -> list[str]:
    """Names that leave no doubt are followed. Otherwise they must agree with the usual order."""
    roles = [name if name in parameters else _role(name) for name in inputs]
    known = [role for role in roles if role]
    if len(known) == len(roles) == len(set(known)) and {"fobj", "lb", "ub"} <= set(known):
        return known
    leading = [role or usual for role, usual in zip(roles, USUAL, strict=False)]
    extra = list(takewhile(parameters.__contains__, inputs[len(USUAL) :]))
    if leading == USUAL or inputs == ["varargin"]:
        return USUAL + extra
    guess = ", ".join(role or "?" for role in roles)
    raise InputError(
        f"the function takes ({', '.join(inputs)}), which is not the usual order. State it in the "
        f"config as `arguments: [{guess}]`, from: {', '.join(ROLES)}."
    )


def _role(name: str) -> str | None:
    word = name.lower().replace("_", "")
    return next((role for role, names in ROLES.items() if re.fullmatch(names, word)), None)
