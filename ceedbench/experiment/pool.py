"""Running tasks on this machine's cores.

The workers are fresh interpreters on pipes. Unlike those of multiprocessing, they never import
the caller's script or notebook, and they end by themselves when the caller is killed.
"""

import os
import pickle
import queue
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Callable, Generator, Sequence
from contextlib import suppress
from typing import Any, TypeVar

from ceedbench.errors import InputError
from ceedbench.experiment.trial import Failure

Result = TypeVar("Result")
Finished = Generator[tuple[int, Result | Failure], None, None]
"""Each task's index and result, as it ends. Closing the generator stops the rest."""

THREAD_VARIABLES = ("OMP", "OPENBLAS", "MKL")
_DIED = object()


def count_jobs(jobs: int | None) -> int:
    if jobs is None:
        usable = getattr(os, "sched_getaffinity", None)
        return len(usable(0)) if usable else os.cpu_count() or 1
    if jobs < 1:
        raise InputError(f"jobs is {jobs}. Give 1 or more, or leave it out for all cores.")
    return jobs


def run_locally(tasks: Sequence[Callable[[], Result]], jobs: int) -> Finished[Result]:
    if min(jobs, len(tasks)) <= 1:
        yield from ((index, task()) for index, task in enumerate(tasks))
        return
    waiting, retried = deque(range(len(tasks))), set[int]()
    replies: queue.SimpleQueue[tuple[_Worker, Any]] = queue.SimpleQueue()
    busy: dict[_Worker, int] = {}

    def assign(worker: _Worker) -> None:
        busy[worker] = waiting.popleft()
        worker.send(tasks[busy[worker]])

    try:
        for _ in range(min(jobs, len(tasks))):
            assign(_Worker(replies))
        while busy:
            try:  # Windows delivers Ctrl-C only between waits.
                worker, result = replies.get(timeout=0.5)
            except queue.Empty:
                continue
            if (index := busy.pop(worker, None)) is None:
                continue
            died = result is _DIED
            if died and index in retried:
                result = Failure(f"Its worker process died twice, with status {worker.stop()}.")
            elif died:
                retried.add(index)
                waiting.appendleft(index)
            if died or not waiting:
                worker.stop()
            if waiting:
                assign(_Worker(replies) if died else worker)
            if result is not _DIED:
                yield index, result
    finally:
        for worker in busy:
            worker.stop()


class _Worker:
    def __init__(self, replies: "queue.SimpleQueue[tuple[_Worker, Any]]") -> None:
        one_thread = {f"{library}_NUM_THREADS": "1" for library in THREAD_VARIABLES}
        search_path = os.pathsep.join(entry or os.curdir for entry in map(str, sys.path))
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", f"{__package__}.worker"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | one_thread | {"PYTHONPATH": search_path},
            # Outside the terminal's process group, so that Ctrl-C reaches the parent alone.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        threading.Thread(target=self._listen, args=(replies,), daemon=True).start()

    def send(self, task: object) -> None:
        assert self._process.stdin
        with suppress(OSError):  # A worker that has died is reported by its listener.
            pickle.dump(task, self._process.stdin)
            self._process.stdin.flush()

    def stop(self) -> int:
        assert self._process.stdin
        with suppress(OSError):
            self._process.kill()
            self._process.stdin.close()
        return self._process.wait()

    def _listen(self, replies: "queue.SimpleQueue[tuple[_Worker, Any]]") -> None:
        assert self._process.stdout
        with self._process.stdout as results, suppress(Exception):
            while True:
                replies.put((self, pickle.load(results)))
        replies.put((self, _DIED))
