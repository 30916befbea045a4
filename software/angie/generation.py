"""Banks from specs: whole, or as a stream of chunks."""

import os
import secrets
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from numbers import Real

import numpy as np

from angie import generators, limits
from angie.bank import Bank, Points, chunk_rows, point_type, trusted_bank
from angie.errors import InputError, quoted, whole_number
from angie.generators import Fill, Request
from angie.spec import Spec


def generate(
    spec: Spec,
    count: int,
    generator: str = generators.DEFAULT,
    variance: float | None = None,
    seed: int | None = None,
    threads: int | None = None,
    balance: bool = False,
    *,
    best_of: int | None = None,
    unique: bool = False,
) -> Bank:
    """Draw `count` patterns."""
    request = make_request(spec, count, generator, variance, seed)
    points = np.empty((count, spec.samples), point_type(spec))
    fill_rows(generators.find(generator).prepare(request), points, 0, threads)
    return trusted_bank(
        spec,
        points,
        generator=generator,
        variance=None if generators.find(generator).variance is None else request.variance,
        seed=request.seed,
    )


def make_request(
    spec: Spec, count: int, generator: str, variance: float | None, seed: int | None
) -> Request:
    """Check the arguments, and fill in the generator's own variance and a fresh seed."""
    if not isinstance(spec, Spec):
        raise InputError(f"spec must be an angie.Spec, not {quoted(spec)}")
    most = min(limits.PATTERNS, limits.BANK_SAMPLES // spec.samples)
    default = generators.find(generator).variance
    if variance is None:
        variance = default or 0.0
    elif not isinstance(variance, Real) or not 0 <= float(variance) <= limits.VARIANCE:
        raise InputError(
            f"variance must be a number from 0 to {limits.VARIANCE:g}, not {quoted(variance)}"
        )
    return Request(
        spec,
        whole_number("count", count, 1, most),
        0.0 if default is None else float(variance),
        # 48 bits pass whole through JSON readers that hold numbers as doubles.
        secrets.randbits(48) if seed is None else whole_number("seed", seed, 0, limits.SEED),
    )


def stream(generator: str, request: Request, threads: int | None = None) -> Iterator[Points]:
    """The rows of the request's bank in chunks, so that memory does not grow with the count."""
    spec = request.spec
    fill = generators.find(generator).prepare(request)
    rows = 4 * chunk_rows(spec.samples)
    for start in range(0, request.count, rows):
        chunk = np.empty((min(rows, request.count - start), spec.samples), point_type(spec))
        fill_rows(fill, chunk, start, threads)
        yield chunk


def thread_count(threads: int | None) -> int:
    """The threads asked for, or one for each core that this process may use."""
    if threads is not None:
        return whole_number("threads", threads, 1, limits.THREADS)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def fill_rows(fill: Fill, out: Points, start: int, threads: int | None) -> None:
    """Fill `out` with the patterns from `start` on, a slice at a time on each thread."""
    rows = chunk_rows(out.shape[1])
    offsets = range(0, len(out), rows)
    with ThreadPoolExecutor(thread_count(threads)) as pool:
        list(pool.map(lambda at: fill(out[at : at + rows], start + at), offsets))
