"""Trials on the local cores or on a Dask cluster."""

import signal
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from importlib.metadata import version
from threading import Event
from typing import Any

from angie.errors import AngieError, SetupError, quoted
from angie.studies.checkpoint import Checkpoint
from angie.studies.trials import Job, Trial, run_trial, with_worst_alias
from angie.system import extras
from angie.system.machine import thread_count

Progress = Callable[[int, int], None]
Mapper = Callable[..., Iterable[Any]]
Submit = Callable[[Job], Future[Any]]

_POLL_SECONDS = 0.1


def run_jobs(
    jobs: Sequence[Job],
    store: Checkpoint,
    *,
    threads: int | None,
    scheduler: str | None,
    progress: Progress | None,
    cancel: Event | None = None,
) -> tuple[list[Trial], int]:
    """The finished trials in the order of `jobs`, and how many of them came from the store."""
    keys = [store.key(job) for job in jobs]
    done = {
        key: with_worst_alias(job, trial)
        for job, key in zip(jobs, keys, strict=True)
        if (trial := store.get(key))
    }
    resumed, report = len(done), progress or (lambda done, total: None)
    report(resumed, len(jobs))
    with _local(threads) if scheduler is None else _remote(scheduler) as submit:
        running = {submit(job): key for job, key in zip(jobs, keys, strict=True) if key not in done}
        while running and not (cancel and cancel.is_set()):
            ended = wait(running, _POLL_SECONDS, FIRST_COMPLETED).done
            fresh = {running.pop(each): each.result() for each in ended if not each.exception()}
            if fresh:
                store.put(fresh)
                done |= fresh
                report(len(done), len(jobs))
            for each in ended:
                each.result()  # raises, now that the good results are safe
    return [done[key] for key in keys if key in done], resumed


@contextmanager
def parallel_map(threads: int | None, scheduler: str | None = None) -> Iterator[Mapper]:
    """`map` on a cluster or over the cores, in processes, for work that holds Python's lock."""
    workers = thread_count(threads)
    if scheduler is not None:
        with _cluster(scheduler, "run again") as executor:
            yield executor.map
        return
    if workers == 1:
        yield map
        return
    # Unlike the standard library's processes, these do not run the caller's script again.
    from loky import ProcessPoolExecutor

    pool = ProcessPoolExecutor(
        workers,
        initializer=signal.signal,  # Ctrl-C is the caller's to report
        initargs=(signal.SIGINT, signal.SIG_IGN),
        env=dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"), "1"),
    )
    try:
        yield pool.map
    finally:
        pool.shutdown(kill_workers=True)


@contextmanager
def _local(threads: int | None) -> Iterator[Submit]:
    # Threads will do: the kernels release the interpreter's lock.
    pool, stop = ThreadPoolExecutor(thread_count(threads)), Event()
    try:
        yield lambda job: pool.submit(run_trial, job, stop)
    finally:
        stop.set()
        pool.shutdown(cancel_futures=True)


@contextmanager
def _remote(address: str) -> Iterator[Submit]:
    with _cluster(address, "run again to resume") as executor:
        yield lambda job: executor.submit(run_trial, job)


@contextmanager
def _cluster(address: str, then: str) -> Iterator[Executor]:
    distributed = extras.require("distributed", "cluster")
    try:
        client = distributed.Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise SetupError(
            f"cannot reach the Dask scheduler at {quoted(address)} ({error}): "
            "check the address, or leave it out to use the local cores"
        ) from error
    with client:  # closing it cancels the jobs that are left
        _check_workers(client)
        try:
            yield client.get_executor(pure=False)
        except AngieError:
            raise
        except Exception as error:
            raise SetupError(
                f"the Dask cluster failed ({type(error).__name__}: {error}): mend it and {then}"
            ) from error


def _check_workers(client: Any) -> None:
    """Another version could give other results."""
    wanted = version("angie")
    found = client.run(version, "angie", on_error="return")
    if not found:
        raise SetupError("the Dask cluster has no workers: start some with `dask worker ADDRESS`")
    for worker, its_version in found.items():
        if its_version != wanted:
            raise SetupError(f"the Dask worker {worker} lacks angie {wanted}: install it there")
