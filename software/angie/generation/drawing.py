"""Banks from specs: whole, or as a stream of chunks."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from angie import generators, limits
from angie.bank import Bank, trusted_bank
from angie.errors import InputError, whole_number
from angie.generation.refine.balance import balance_points
from angie.generation.refine.best import keep_best, require_choice
from angie.generation.refine.unique import remove_repeats, require_enough
from angie.generators import integer
from angie.generators.request import Request, checked_request
from angie.generators.threads import fill_rows
from angie.metrics.signal_band import SignalBand, band_offsets, band_text
from angie.points import Points, chunk_rows, point_type
from angie.rules import require_correct
from angie.spec import Spec
from angie.system.machine import memory_bytes, thread_count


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
    optimise: bool = False,
    band: SignalBand | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Bank:
    """Draw `count` patterns. A seed gives the same bank on any CPU and any number of threads.

    `best_of`, `balance`, `optimise` and `unique` apply in that order. None of them breaks a gap
    limit or a good seam.

    Parameters
    ----------
    spec : Spec
        The sampling problem.
    count : int
        How many patterns to draw.
    generator : str
        "angie-loop", "angie", "flat", "angie-int", "js" or "ars".
    variance : float or None
        The paper's σ². None is the generator's own default. `flat` takes none.
    seed : int or None
        From 0 to 2^64 - 1. None draws a fresh one on each call, and stores it as `bank.seed`.
    threads : int or None
        None uses every core. It does not change the result.
    balance : bool
        Move points until the bank covers the grid evenly.
    best_of : int or None
        Draw each pattern so many times, and keep the one with the lowest peak sidelobe.
    unique : bool
        Move points until no pattern repeats.
    optimise : bool
        Move points to lower each pattern's worst alias. It takes about a quarter of a second a
        pattern, and longer above 10,000 steps. With `balance` it runs on one thread.
    band : str, number, pair or None
        Where the signal lies, such as "400kHz:450kHz", or "100kHz" for all below that. `optimise`
        then lowers only the aliases that fall within it. None is up to half the grid's rate.
    progress : callable or None
        Called with (done, total) as `optimise` goes on, from its threads.

    Returns
    -------
    Bank

    Raises
    ------
    InputError
        If an argument is out of range, the bank would not fit in memory, or the generator or the
        spec does not allow what is asked.
    """
    request = make_request(spec, count, generator, variance, seed)
    made = origin_of(generator, request, best_of, optimise, band)
    made |= {"balance": bool(balance), "unique": bool(unique)}
    if unique:
        require_enough(spec, request.count)
    require_memory(request)
    (points,) = stream(generator, request, threads, best_of=best_of, rows=request.count)
    bank = trusted_bank(spec, points, **made)
    kind = generators.find(generator)
    if (balance or optimise or unique) and not kind.always_correct:
        purpose = "balancing" if balance else "optimising" if optimise else "removing repeats"
        require_correct(bank, purpose)
    if balance:
        balance_points(spec, points, request.seed)
    if optimise:
        from angie.generation.refine.optimise import optimise_points

        optimise_points(
            spec, points, request.seed, band_offsets(spec, band),
            balanced=bool(balance), threads=threads, progress=progress,
        )  # fmt: skip
    if unique:
        remove_repeats(spec, points, request.seed, looped=kind.good_seams)
    return bank


def rebuild(
    spec: Spec, frame: int, *, seed: int, variance: float | None = None, count: int = 1
) -> Bank:
    """The `count` patterns that the on-chip generator plays from `frame` on, counting from 0.

    The frames before it are not replayed, so a late frame costs no more than an early one.

    Parameters
    ----------
    spec : Spec
        The design's spec.
    frame : int
        The first frame that is wanted.
    seed : int
        The design's seed. None is refused, since a fresh seed would match no chip.
    variance : float or None
        The design's variance. None is the default of `angie-int`.
    count : int
        How many frames are wanted.

    Returns
    -------
    Bank
        A pattern for each frame, with no origin.

    Raises
    ------
    InputError
        If an argument is out of range, or the bank would not fit in memory.
    """
    frame = whole_number("frame", frame, 0, limits.FRAME)
    request = make_request(
        spec, count, integer.NAME, variance, whole_number("seed", seed, 0, limits.SEED)
    )
    require_memory(request)
    points = np.empty((request.count, spec.samples), point_type(spec))
    fill_rows(generators.find(integer.NAME).prepare(request), points, frame, None)
    # It carries no origin, because `angie.generate` would start from frame 0.
    return trusted_bank(spec, points)


def make_request(
    spec: Spec, count: int, generator: str, variance: float | None, seed: int | None
) -> Request:
    """The checked arguments for the generator with this name."""
    return checked_request(spec, count, generators.find(generator).variance, variance, seed)


def origin_of(
    generator: str,
    request: Request,
    best_of: int | None = None,
    optimise: bool = False,
    band: SignalBand | None = None,
) -> dict[str, Any]:
    """The checked keywords of `Bank` that tell how these patterns are drawn and optimised."""
    if optimise:
        from angie.generation.refine.optimise import require_size

        require_size(request.spec)
    elif band is not None:
        raise InputError("`band` only steers `optimise`: add that, or leave the band out")
    if best_of is not None:
        best_of = whole_number("best of", best_of, 1, limits.BEST_OF)
        require_choice(generator, request.spec)
    return {
        "generator": generator,
        "variance": None if generators.find(generator).variance is None else request.variance,
        "seed": request.seed,
        "best_of": best_of,
        "optimise": bool(optimise),
        "band": None if band is None else band_text(request.spec, band),
    }


def stream(
    generator: str,
    request: Request,
    threads: int | None = None,
    *,
    best_of: int | None = None,
    rows: int | None = None,
) -> Iterator[Points]:
    """The rows of the request's bank in chunks, so that memory does not grow with the count."""
    spec, threads = request.spec, thread_count(threads)
    kind = generators.find(generator)
    fill = kind.prepare(request)
    rows = rows or chunk_rows(spec.samples // 4)  # work for several threads, or one long pattern
    for start in range(0, request.count, rows):
        chunk = np.empty((min(rows, request.count - start), spec.samples), point_type(spec))
        fill_rows(fill, chunk, start, threads)
        if best_of is not None:
            keep_best(kind, request, best_of, chunk, start, threads)
        yield chunk


def require_memory(request: Request) -> None:
    """Refuse a bank that is larger than the memory, before it is allocated."""
    row = request.spec.samples * np.dtype(point_type(request.spec)).itemsize
    memory = memory_bytes()
    if memory is not None and request.count * row > memory:
        raise InputError(
            f"{request.count:,} patterns take {request.count * row / 1e9:,.1f} GB, and this "
            f"machine has {memory / 1e9:,.1f} GB of memory: lower the count, or let "
            "`angie generate` write them straight to a file, without `balance`, `optimise` or "
            "`unique`"
        )
