"""Keeps NumPy's and SciPy's linear algebra on one thread.

The matrices here are small, and BLAS's threads spin while they wait for each other. On a machine
with other work, that made a fit several times slower than one thread is.
"""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache

from threadpoolctl import ThreadpoolController

_lock = threading.Lock()
_limit = ExitStack()
_callers = 0


@cache
def _controller() -> ThreadpoolController:
    import scipy.fft  # noqa: F401  (loads SciPy's own BLAS, so that it is found too)

    return ThreadpoolController()


@contextmanager
def one_thread() -> Iterator[None]:
    """The limit is the whole process's, so the last caller to leave puts the user's own back."""
    global _callers
    with _lock:
        if not _callers:
            _limit.enter_context(_controller().limit(limits=1, user_api="blas"))
        _callers += 1
    try:
        yield
    finally:
        with _lock:
            _callers -= 1
            if not _callers:
                _limit.close()
