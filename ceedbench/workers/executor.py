"""Choosing where tasks run."""

from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from functools import partial

from ceedbench.errors import InputError
from ceedbench.workers.cluster import connect
from ceedbench.workers.pool import Pool, count_jobs
from ceedbench.workers.tasks import Care, Executor, Failure, Result, run_here


@contextmanager
def executor(jobs: int | None, scheduler: str | None, debug: bool = False) -> Iterator[Executor]:
    count = count_jobs(jobs)
    if debug and scheduler is not None:
        raise InputError("--debug runs the trials in this process. Leave out --scheduler.")
    if debug:
        yield run_here
    elif scheduler is None:
        with closing(Pool(count)) as pool:
            yield pool.run
    else:
        with connect(scheduler) as cluster:
            yield cluster.run


def in_a_worker(task: Callable[[], Result], seconds: float | None = None) -> Result | Failure:
    """One task that runs a user's code. An InputError that it raises is raised here."""
    with closing(Pool(1)) as pool:
        ((_, result),) = pool.run([partial(_or_refusal, task)], Care(True, seconds))
    if isinstance(result, InputError):
        raise result
    return result


def _or_refusal(task: Callable[[], Result]) -> Result | InputError:
    try:
        return task()
    except InputError as error:
        return error
