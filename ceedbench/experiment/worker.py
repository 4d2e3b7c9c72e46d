"""A worker process: it takes pickled tasks on stdin and gives pickled results on stdout."""

import os
import pickle
import queue
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import BinaryIO


def main() -> None:
    # The pipes move to private descriptors, where a task's own input and output cannot reach.
    inbox, outbox = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    tasks: queue.SimpleQueue[Callable[[], object]] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(inbox, tasks), daemon=True).start()
    with suppress(BrokenPipeError):
        while True:
            result = tasks.get()()
            sys.stderr.flush()
            pickle.dump(result, outbox)
            outbox.flush()
    os._exit(0)


def _listen(inbox: BinaryIO, tasks: queue.SimpleQueue[Callable[[], object]]) -> None:
    """The pipe closes when the parent ends, however it ends, and takes this process with it."""
    try:
        while True:
            tasks.put(pickle.load(inbox))
    except (EOFError, pickle.UnpicklingError):
        os._exit(0)
    except BaseException as error:
        sys.excepthook(type(error), error, error.__traceback__)
        os._exit(1)


if __name__ == "__main__":
    main()
