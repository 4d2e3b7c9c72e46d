"""Writing files: whole or not at all, and with a clear error where the disk refuses."""

import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from ceedbench.errors import InputError


@contextmanager
def disk_errors(path: Path, verb: str = "written") -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{path}: cannot be {verb} ({error.strerror or error}). Check the path, its "
            "permissions and the free space, then run again. Stored trials are kept."
        ) from None


def write_whole(files: Mapping[Path, bytes | Iterable[bytes]]) -> None:
    """No file is replaced until every one has been written out beside its place."""
    drafts = {path: path.with_name(f"{path.name}.{os.getpid()}.new") for path in files}
    try:
        for path, content in files.items():
            with disk_errors(path), drafts[path].open("wb") as file:
                file.writelines([content] if isinstance(content, bytes) else content)
                file.flush()
                os.fsync(file.fileno())
        for path, draft in drafts.items():
            with disk_errors(path):
                draft.replace(path)
    finally:
        for draft in drafts.values():
            with suppress(OSError):
                draft.unlink(missing_ok=True)
