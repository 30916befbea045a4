"""The paper's statistics of a bank, with seams and sidelobes added."""

from collections.abc import Iterator
from itertools import islice
from threading import Event
from typing import NamedTuple

import numpy as np

from angie import rules
from angie.bank import Bank
from angie.errors import InputError, quoted
from angie.metrics.result import METRICS, Metrics, format_value
from angie.metrics.tally import Tally
from angie.points import Points, chunk_rows, chunks
from angie.system.machine import thread_count

__all__ = [
    "METRICS",
    "IncorrectPattern",
    "Metrics",
    "Tally",
    "evaluate",
    "format_value",
    "list_faults",
]

# Each thread has its own table of the grid, so large grids get fewer threads.
_TABLE_ENTRIES = 2**23


class IncorrectPattern(NamedTuple):
    """An incorrect pattern, counted from 1, and each rule that it breaks."""

    pattern: int
    reasons: list[str]

    def __str__(self) -> str:
        return f"pattern {self.pattern} {'; '.join(self.reasons)}"


def evaluate(bank: Bank, *, threads: int | None = None) -> Metrics:
    """Measure a bank against its spec, a chunk at a time.

    Parameters
    ----------
    bank : Bank
        The patterns. They need not be correct.
    threads : int or None
        None uses every core. It does not change the result.

    Returns
    -------
    Metrics

    Raises
    ------
    InputError
        If `bank` is no `Bank`, or `threads` is out of range.
    """
    if not isinstance(bank, Bank):
        raise InputError(
            f"evaluate needs an angie.Bank, not {quoted(bank)}: "
            "use angie.load(path) or angie.Bank(spec, points)"
        )
    stop = Event()

    def tally_of(points: Points) -> Tally:
        tally = Tally(bank.spec)
        for _, rows in chunks(points):
            if stop.is_set():
                break
            tally.add(rows)
        return tally

    most = min(
        len(bank) // chunk_rows(bank.points.shape[1]), _TABLE_ENTRIES // bank.spec.grid_points
    )
    parts = np.array_split(bank.points, max(1, min(thread_count(threads), most)))
    if len(parts) == 1:
        return tally_of(bank.points).metrics()
    from concurrent.futures import ThreadPoolExecutor  # which a small bank need not wait for

    with ThreadPoolExecutor(len(parts)) as pool:
        try:
            first, *rest = pool.map(tally_of, parts)
        finally:
            stop.set()  # so that Ctrl-C does not wait for the threads to finish
    for later in rest:
        first.merge(later)
    return first.metrics()


def list_faults(bank: Bank, limit: int = 10) -> list[IncorrectPattern]:
    """The first `limit` incorrect patterns."""
    return list(islice(_faults(bank), limit))


def _faults(bank: Bank) -> Iterator[IncorrectPattern]:
    for start, rows in chunks(bank.points):
        for row in np.flatnonzero(rules.incorrect(bank.spec, rows)):
            yield IncorrectPattern(start + int(row) + 1, rules.faults(bank.spec, rows[row]))
