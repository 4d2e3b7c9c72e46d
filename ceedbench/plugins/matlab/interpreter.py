"""Running a function file in Octave or MATLAB, in a scratch copy of its folder."""

import re
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from ceedbench.errors import InputError

MARKER = b"\x1fceedbench "
"""Before each request, which shares the output with whatever the function prints."""
SUPPORT = Path(__file__).with_name("support")
IGNORED = """
    addpoints animatedline annotation area axes axis bar barh beep box cla clc clf close colorbar
    colormap contour contourf drawnow errorbar exportgraphics figure fill gca gcf get getframe grid
    hist histogram hold home imagesc legend line loglog mesh meshc msgbox nexttile patch pause plot
    plot3 print quiver rectangle refreshdata rng saveas savefig scatter scatter3 semilogx semilogy
    set sgtitle shading shg stairs stem subplot surf surfc text tiledlayout title uicontrol view
    waitbar xlabel xlim xline xticks ylabel ylim yline yticks zlabel zlim
"""
"""Functions that draw, wait, or seed the generator."""
RESEEDING = re.compile(rb"""\brand[neg]?(?=\s*\(\s*['"](?:state|seed|twister)['"]\s*,)""")
NO_INTERPRETER = (
    "a .m file needs Octave or MATLAB, and neither was found. Install Octave: `sudo apt install "
    "octave`, `brew install octave`, or from octave.org. Or give the program's path as "
    "algorithm.interpreter."
)


def find_interpreter(stated: str | None) -> str:
    for name in [stated] if stated else ["octave-cli", "octave", "matlab"]:
        if program := shutil.which(name):
            return program
    if stated:
        raise InputError(f"algorithm.interpreter: {stated} was not found. Give its whole path.")
    raise InputError(NO_INTERPRETER)


def is_matlab(program: str) -> bool:
    return Path(program).name.lower().startswith("matlab")


def command(program: str) -> list[str]:
    start = "addpath('../support'); ceedbench_start"
    if is_matlab(program):
        return [program, "-singleCompThread", "-batch", start]
    return [program, "--norc", "--quiet", "--no-history", "--no-window-system", "--eval", start]


@contextmanager
def scratch_copy(files: Mapping[str, bytes], call: str) -> Iterator[Path]:
    """A folder with the files, in which `ceedbench_start` makes the call."""
    used = {word.decode() for data in files.values() for word in re.findall(rb"\w+", data)}
    ignoring = (SUPPORT / "ceedbench_ignore.m").read_text()
    written = {
        **{f"support/{path.name}": path.read_bytes() for path in SUPPORT.glob("*.m")},
        **{
            f"ignored/{name}.m": ignoring.replace("ceedbench_ignore", name).encode()
            for name in IGNORED.split()
            if name in used or name == "rng"
        },
        **{
            f"work/{name}": RESEEDING.sub(b"ceedbench_ignore", data) if name[-2:] == ".m" else data
            for name, data in files.items()
        },
        "support/ceedbench_call.m": call.encode(),
    }
    with TemporaryDirectory(prefix="ceedbench-", ignore_cleanup_errors=True) as scratch:
        for name, data in written.items():
            (path := Path(scratch, name)).parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(data)
        yield Path(scratch, "work")


def literal(value: object) -> str:
    """A parameter of the config as MATLAB source."""
    if value is None or isinstance(value, bool | int | float):
        return "[]" if value is None else repr(value).lower()
    if isinstance(value, Mapping):
        pairs = (f"{literal(str(key))}, {{{literal(item)}}}" for key, item in value.items())
        return f"struct({', '.join(pairs)})"
    if isinstance(value, list | tuple):
        items = list(map(literal, value))
        if any(isinstance(item, str | Mapping) for item in value):
            return f"{{{', '.join(items)}}}"
        return f"[{('; ' if any(isinstance(item, list) for item in value) else ', ').join(items)}]"
    return f"char({literal(list(str(value).encode()))})"
