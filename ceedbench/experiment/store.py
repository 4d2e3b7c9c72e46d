"""Results folders on disk. A crash at any moment leaves one readable."""

import os
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from ceedbench.disk import disk_errors, write_whole
from ceedbench.errors import warn
from ceedbench.experiment.formats import fits, index_text, parse_index, parse_trial, trial_line
from ceedbench.experiment.records import Stored, Trial
from ceedbench.readers.limits import MOST_INDEX_BYTES
from ceedbench.readers.text import read_text

INDEX, TRIALS, LOCK = "experiment.json", "trials.jsonl", ".lock"


def read_results(paths: Sequence[Path]) -> Stored:
    """Every results folder at or under the paths, as one."""
    merged = Stored()
    for folder in results_folders(paths):
        merged.merge(read_folder(folder))
    return merged


def results_folders(paths: Sequence[Path]) -> list[Path]:
    return list(dict.fromkeys(folder for path in paths for folder in _folders(path)))


def _folders(path: Path) -> list[Path]:
    if path.name in (INDEX, TRIALS) and path.with_name(INDEX).exists():
        return [path.parent]
    for trials in sorted(path.rglob(TRIALS)):
        if not trials.with_name(INDEX).exists():
            warn(f"{trials}: not read, as {INDEX} is missing. Run its config to restore that.")
    return sorted(index.parent for index in path.rglob(INDEX))


def read_folder(folder: Path) -> Stored:
    index, path = folder / INDEX, folder / TRIALS
    stored = parse_index(read_text(index, MOST_INDEX_BYTES), index) if index.exists() else Stored()
    damaged = []
    with disk_errors(path, "read"):
        for number, line in enumerate(lines_of(path), start=1):
            trial = parse_trial(line)
            setting = trial and stored.settings.get(trial.setting)
            if trial and (not setting or fits(trial, setting.problem)):
                stored.add(trial)
            elif line.strip() and line.endswith(b"\n"):  # A torn last line is no surprise.
                damaged.append(number)
    if damaged:
        more = f" and {len(damaged) - 1} more" if damaged[1:] else ""
        warn(f"{path}, line {damaged[0]}{more}: damaged, so left out. A rerun repeats the trial.")
    return stored


def lines_of(path: Path) -> Iterator[bytes]:
    if path.exists():
        with path.open("rb") as lines:
            yield from (line.removeprefix(b"\xef\xbb\xbf") for line in lines)


class Store:
    """A results folder, open for writing."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.stored = read_folder(folder)
        self._path = folder / TRIALS
        with disk_errors(self._path):
            self._mend_last_line()

    def save_index(self) -> None:
        write_whole({self.folder / INDEX: index_text(self.stored).encode()})

    def append(self, trial: Trial) -> None:
        with disk_errors(self._path), self._path.open("ab") as file:
            file.write(trial_line(trial))
        self.stored.add(trial)

    def drop_superseded(self) -> None:
        """Keep the last line of each setting and seed, and any line that cannot be read."""
        with disk_errors(self._path):
            keys = map(parse_trial, lines_of(self._path))
            last = {
                (trial.setting, trial.seed) if trial else at: at for at, trial in enumerate(keys)
            }
            kept = set(last.values())
            lines = (line for at, line in enumerate(lines_of(self._path)) if at in kept)
            write_whole({self._path: lines})

    def remove(self, keys: Collection[str]) -> None:
        """Take these settings and their trials out. Any line that cannot be read stays."""
        with disk_errors(self._path):
            lines = ((line, parse_trial(line)) for line in lines_of(self._path))
            kept = (line for line, trial in lines if not trial or trial.setting not in keys)
            write_whole({self._path: kept})
        for key in keys:
            self.stored.settings.pop(key, None)
            self.stored.trials.pop(key, None)
        self.save_index()

    def _mend_last_line(self) -> None:
        """What a crash left half written must not run into the next trial's line."""
        tail = b"".join(line for line in lines_of(self._path) if not line.endswith(b"\n"))
        if tail and parse_trial(tail):
            with self._path.open("ab") as file:
                file.write(b"\n")
        elif tail:
            os.truncate(self._path, self._path.stat().st_size - len(tail))


@contextmanager
def open_store(folder: Path) -> Iterator[Store]:
    with locked(folder):
        yield Store(folder)


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """One run writes to a folder at a time. A second one waits, and then finds its work done."""
    lock = FileLock(folder / LOCK)
    with disk_errors(folder):
        folder.mkdir(parents=True, exist_ok=True)
        try:
            lock.acquire(blocking=False)
        except Timeout:
            warn(f"{folder}: waiting for another run to finish.")
            lock.acquire()
    try:
        yield
    finally:
        lock.release()
