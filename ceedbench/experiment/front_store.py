"""The trials of `front` on disk: a line each, added as it ends."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from pydantic import BaseModel, ConfigDict

from ceedbench.disk import disk_errors
from ceedbench.experiment.store import lines_of, locked

FOLDER, FILE = "front", "fronts.jsonl"


class FrontTrial(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)

    setting: str
    seed: int
    evaluations: int
    points: list[list[float]]
    """The dispatches. Their figures are computed, and checked, whenever they are read."""


class FrontStore:
    """Without a path it keeps the trials in memory alone."""

    def __init__(self, path: Path | None) -> None:
        self._path, self._is_torn = path, False
        self.trials: dict[tuple[str, int], FrontTrial] = {}
        with disk_errors(path or Path(), "read"):
            for line in lines_of(path) if path else ():
                self._is_torn = not line.endswith(b"\n")
                with suppress(ValueError):  # A damaged line's trial is run again.
                    trial = FrontTrial.model_validate_json(line)
                    self.trials[trial.setting, trial.seed] = trial

    def append(self, trial: FrontTrial) -> None:
        self.trials[trial.setting, trial.seed] = trial
        if self._path:
            with disk_errors(self._path), self._path.open("ab") as file:
                file.write(b"\n" * self._is_torn + trial.model_dump_json().encode() + b"\n")
            self._is_torn = False


@contextmanager
def open_front_store(out: Path | None) -> Iterator[FrontStore]:
    if out is None:
        yield FrontStore(None)
        return
    with locked(out / FOLDER):
        yield FrontStore(out / FOLDER / FILE)
