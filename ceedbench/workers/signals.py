"""What passes between a worker and its pool, besides tasks and results."""

import os
import signal
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from enum import Enum, auto


class Signal(Enum):
    BEGAN = auto()
    NOTE = auto()
    """What to add to the message, should the task be stopped."""
    DONE = auto()
    LAST = auto()
    """Done, by a worker that can take no more tasks."""
    DIED = auto()


_send: Callable[[Signal, object], None] | None = None


def send_signals_by(send: Callable[[Signal, object], None] | None) -> None:
    global _send
    _send = send


def leave_note(text: str) -> None:
    if _send:
        _send(Signal.NOTE, text)


def abandon(result: object) -> None:
    """From inside code that will not return: give this as the task's result, and end the worker.

    Outside a worker there is no way out, and it does nothing.
    """
    if _send:
        _send(Signal.LAST, result)


def end_group(leader: int) -> None:
    """Kill a worker, and every process that it has started."""
    with suppress(OSError):
        if sys.platform == "win32":
            subprocess.run(["taskkill", "/F", "/T", "/PID", str(leader)], capture_output=True)
        else:
            os.killpg(leader, signal.SIGKILL)
