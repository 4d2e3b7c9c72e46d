"""What the results folders hold, and taking settings out of them."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from ceedbench.experiment.records import Setting
from ceedbench.experiment.store import open_store, read_folder, results_folders
from ceedbench.studies.stored.selection import chosen_settings, refuse_if_empty, shown_labels


class Holding(NamedTuple):
    folder: Path
    setting: Setting
    label: str
    trials: int


def holdings(paths: Sequence[Path], cases: Sequence[str], names: Sequence[str]) -> list[Holding]:
    """A setting that is in two folders is listed twice."""
    found = [(folder, read_folder(folder)) for folder in results_folders(paths)]
    settings = [setting for _, stored in found for setting in stored.settings.values()]
    refuse_if_empty(paths, settings)
    labels, chosen = shown_labels(settings), chosen_settings(settings, cases, names, "--remove")
    keys = {setting.key for setting in chosen}
    return [
        Holding(folder, setting, labels[key], len(stored.trials.get(key, {})))
        for folder, stored in found
        for key, setting in stored.settings.items()
        if key in keys
    ]


def remove(unwanted: Sequence[Holding]) -> None:
    by_folder = defaultdict(set)
    for holding in unwanted:
        by_folder[holding.folder].add(holding.setting.key)
    for folder, keys in by_folder.items():
        with open_store(folder) as store:
            store.remove(keys)
