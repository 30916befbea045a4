"""Shares the drawing of patterns among threads."""

from angie.generators.kernel.simd import WIDTH
from angie.generators.request import Fill
from angie.points import Points, chunk_rows
from angie.system.machine import thread_count


def fill_rows(fill: Fill, out: Points, start: int, threads: int | None) -> None:
    """Run `fill` over `out`, the patterns from `start` on, a slice at a time on each thread.

    Slices are short, so that threads finish together and Ctrl-C is heard between them.
    """
    rows = -(-chunk_rows(out.shape[1]) // WIDTH) * WIDTH
    offsets = range(0, len(out), rows)

    def fill_slice(offset: int) -> None:
        fill(out[offset : offset + rows], start + offset)

    workers = min(thread_count(threads), len(offsets))
    if workers <= 1:
        list(map(fill_slice, offsets))
        return
    from concurrent.futures import ThreadPoolExecutor

    with ThreadPoolExecutor(workers) as pool:
        list(pool.map(fill_slice, offsets))
