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
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import Any, TypeVar

from ceedbench.errors import InputError
from ceedbench.experiment.trial import Failure

Result = TypeVar("Result")
Finished = Iterator[tuple[int, Result | Failure]]
"""Each task's index and result, as it ends."""

THREAD_VARIABLES = ("OMP", "OPENBLAS", "MKL")
_DIED = object()


def count_jobs(jobs: int | None) -> int:
    if jobs is None:
        usable = getattr(os, "sched_getaffinity", None)
        return len(usable(0)) if usable else os.cpu_count() or 1
    if jobs < 1:
        raise InputError(f"jobs is {jobs}. Give 1 or more, or leave it out for all cores.")
    return jobs


class Pool:
    """Workers start when they are first needed, and serve until the pool is closed."""

    def __init__(self, jobs: int) -> None:
        self._jobs = jobs
        self._replies: queue.SimpleQueue[tuple[_Worker, Any]] = queue.SimpleQueue()
        self._idle: list[_Worker] = []
        self._busy: dict[_Worker, int] = {}

    def run(self, tasks: Sequence[Callable[[], Result]]) -> Finished[Result]:
        """A task whose worker dies is tried once more."""
        if min(self._jobs, len(tasks)) <= 1:
            yield from ((index, task()) for index, task in enumerate(tasks))
            return
        waiting, retried = deque(range(len(tasks))), set[int]()
        self._assign(tasks, waiting)
        while self._busy:
            worker, result = self._reply()
            index = self._busy.pop(worker)
            if result is not _DIED:
                self._idle.append(worker)
            elif index in retried:
                result = Failure(f"Its worker process died twice, with status {worker.stop()}.")
            else:
                worker.stop()
                retried.add(index)
                waiting.appendleft(index)
            self._assign(tasks, waiting)
            if result is not _DIED:
                yield index, result

    def close(self) -> None:
        for worker in [*self._busy, *self._idle]:
            worker.stop()

    def _assign(self, tasks: Sequence[object], waiting: deque[int]) -> None:
        while waiting and len(self._busy) < self._jobs:
            worker = self._idle.pop() if self._idle else _Worker(self._replies)
            self._busy[worker] = waiting.popleft()
            worker.send(tasks[self._busy[worker]])

    def _reply(self) -> "tuple[_Worker, Any]":
        while True:
            with suppress(queue.Empty):  # Windows delivers Ctrl-C only between waits.
                worker, result = self._replies.get(timeout=0.5)
                if worker in self._busy:
                    return worker, result
                self._idle.remove(worker)  # It died while idle.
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
