"""What passes between a worker and its pool, besides tasks and results."""

import os
import signal
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from enum import Enum, auto
from typing import NoReturn


class Signal(Enum):
    BEGAN = auto()
    DONE = auto()
    LAST = auto()
    """Done, by a worker that can take no more tasks."""
    DIED = auto()


_leave: Callable[[object], NoReturn] | None = None


def on_abandon(leave: Callable[[object], NoReturn] | None) -> None:
    global _leave
    _leave = leave


def abandon(result: object) -> None:
    """From inside code that will not return: give this as the task's result, and end the worker.

    Outside a worker there is no way out, and it does nothing.
    """
    if _leave:
        _leave(result)


def end_group(leader: int) -> None:
    """Kill a worker, and every process that it has started."""
    with suppress(OSError):
        if sys.platform == "win32":
            subprocess.run(["taskkill", "/F", "/T", "/PID", str(leader)], capture_output=True)
        else:
            os.killpg(leader, signal.SIGKILL)
