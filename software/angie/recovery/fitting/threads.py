"""Shares a recovery's independent jobs among threads. FFTs release the interpreter's lock."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

from angie.system.machine import thread_count

T = TypeVar("T")
R = TypeVar("R")

_pool: ContextVar[ThreadPoolExecutor | None] = ContextVar("pool", default=None)


@contextmanager
def using(threads: int | None) -> Iterator[None]:
    """Inside it, `mapped` has so many threads. None is one for each core."""
    count = thread_count(threads)
    pool = ThreadPoolExecutor(count, initializer=_pool.set, initargs=(None,)) if count > 1 else None
    token = _pool.set(pool)
    try:
        yield
    finally:
        _pool.reset(token)
        if pool:
            pool.shutdown(cancel_futures=True)


def mapped(job: Callable[[T], R], items: Sequence[T]) -> Iterator[R]:
    """The results in order. A job that calls this in turn keeps to its own thread."""
    pool = _pool.get()
    return pool.map(job, items) if pool and len(items) > 1 else map(job, items)
