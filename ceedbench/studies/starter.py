"""The files that a new study starts from."""

import json
import os
from pathlib import Path

from ceedbench.disk import disk_errors
from ceedbench.errors import InputError, refuse_all
from ceedbench.plugins.registry import find_algorithm

TEMPLATES = Path(__file__).with_name("starter_files")
CASE_FILES = ("my_case/case.yaml", "my_case/units.csv", "my_case/B.csv")
SAMPLE_ENTRY = b"my_algorithm.py:search\n    population: 30"


def write_starter(folder: Path, algorithm: Path | None = None, matlab: bool = False) -> list[Path]:
    """All of them, or none if any would replace a file. A user's `algorithm` stays where it is."""
    samples = [] if algorithm else ["my_algorithm.m" if matlab else "my_algorithm.py"]
    contents = {
        name: (TEMPLATES / name).read_bytes() for name in ("study.yaml", *samples, *CASE_FILES)
    }
    if algorithm or matlab:
        entry = _entry(algorithm, folder) if algorithm else "my_algorithm.m\n    population: 30"
        contents["study.yaml"] = contents["study.yaml"].replace(SAMPLE_ENTRY, entry.encode())
    targets = {folder / name: content for name, content in contents.items()}
    taken = [path for path in targets if os.path.lexists(path)]
    refuse_all([f"{path}: it exists, so nothing was written. Name a new folder." for path in taken])
    with disk_errors(folder):
        (folder / "my_case").mkdir(parents=True, exist_ok=True)
        for target, content in targets.items():
            with target.open("xb") as file:
                file.write(content)
    return list(targets)


def _entry(algorithm: Path, folder: Path) -> str:
    if not algorithm.suffix.startswith((".m", ".py")):
        raise InputError(f"--algorithm {algorithm}: name a .m file, or a .py file with a search().")
    find_algorithm(str(algorithm))
    name = Path(os.path.relpath(algorithm.resolve(), folder.resolve())).as_posix()
    quoted = json.dumps(name, ensure_ascii=False)
    return f"{quoted}\n    population: 30" if algorithm.suffix == ".m" else quoted
