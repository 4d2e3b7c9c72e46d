"""The files that a new study starts from."""

import os
from pathlib import Path

from ceedbench.disk import disk_errors
from ceedbench.errors import refuse_all

TEMPLATES = Path(__file__).with_name("starter_files")
FILES = ("study.yaml", "my_algorithm.py", "my_case/case.yaml", "my_case/units.csv", "my_case/B.csv")


def write_starter(folder: Path) -> list[Path]:
    """All of them, or none if any would replace a file."""
    targets = [folder / name for name in FILES]
    taken = [path for path in targets if os.path.lexists(path)]
    refuse_all([f"{path}: it exists, so nothing was written. Name a new folder." for path in taken])
    with disk_errors(folder):
        (folder / "my_case").mkdir(parents=True, exist_ok=True)
        for name, target in zip(FILES, targets, strict=True):
            with target.open("xb") as file:
                file.write((TEMPLATES / name).read_bytes())
    return targets
