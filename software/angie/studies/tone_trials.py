"""How often one frame gives a signal of a few tones back, through `angie.recover`."""

import math
import signal
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from angie.points import Points
from angie.recovery.choice import USUAL_TONES
from angie.recovery.samples.checks import FEWEST_SAMPLES
from angie.recovery.solver import recover
from angie.spec import Spec
from angie.system.machine import thread_count

SPACING = 2  # the least between two tones, in bins; half of it is kept clear at each end
_AMPLITUDES = 0.5, 1.0
_NOISE = 0.01  # of the signal's RMS
_FREQUENCY_ERROR = 0.25  # bins
_AMPLITUDE_ERROR = 0.1
_Z = 1.96  # for 95% confidence

Mapper = Callable[..., Iterable[Any]]


@dataclass(frozen=True)
class Share:
    """So many signals `recovered` in so many `trials`."""

    recovered: int = 0
    trials: int = 0

    @property
    def value(self) -> float:
        return self.recovered / max(self.trials, 1)

    @property
    def interval(self) -> tuple[float, float]:
        """Wilson's 95% interval, which holds at 0 and 1 too."""
        count, pull = self.trials, _Z**2
        middle = (self.recovered + pull / 2) / (count + pull)
        reach = _Z * math.sqrt(self.recovered * (1 - self.value) + pull / 4) / (count + pull)
        return max(round(middle - reach, 12), 0.0), min(round(middle + reach, 12), 1.0)

    def plus(self, outcomes: Iterable[bool]) -> "Share":
        """With more trials."""
        more = list(outcomes)
        return Share(self.recovered + sum(more), self.trials + len(more))

    def __str__(self) -> str:
        return "{:.0%} ({:.0%} to {:.0%})".format(self.value, *self.interval)


def most_tones(spec: Spec) -> int:
    """How many tones fit below half the grid's rate."""
    return spec.grid_points // (2 * SPACING)


def is_recovered(spec: Spec, tones: int, seed: int, trial: int, pattern: Points) -> bool:
    """Sample a random signal with the pattern, and see if the strongest tones found are its own.

    The signal depends on `seed` and `trial` alone, so every generator faces the same ones.
    """
    points = pattern[pattern != 0].astype(np.float64)
    if len(points) < FEWEST_SAMPLES:
        return False
    rng = np.random.default_rng([seed, trial])
    room = spec.grid_points / 2 - SPACING * tones
    bins = np.sort(rng.uniform(0, room, tones)) + SPACING * (np.arange(tones) + 0.5)
    amplitudes, phases = rng.uniform(*_AMPLITUDES, tones), rng.uniform(0, 2 * np.pi, tones)
    values = np.cos(2 * np.pi * np.outer(points, bins) / spec.grid_points + phases) @ amplitudes
    values += rng.normal(0, _NOISE * math.sqrt(amplitudes @ amplitudes / 2), len(points))

    times, most = points * float(spec.grid), max(USUAL_TONES, tones)
    options: dict[str, Any] = {"grid": spec.grid, "max_tones": most, "keep_all": True}
    found = recover(times, values, model="tones", **options).tones[:tones]
    pairs = sorted((tone.frequency_hz * spec.actual_duration, tone.amplitude) for tone in found)
    return len(pairs) == tones and all(
        abs(place - bins[at]) <= _FREQUENCY_ERROR
        and abs(amplitude / amplitudes[at] - 1) <= _AMPLITUDE_ERROR
        for at, (place, amplitude) in enumerate(pairs)
    )


@contextmanager
def parallel_map(threads: int | None) -> Iterator[Mapper]:
    """`map` over the cores. Recovery holds the interpreter's lock, so it takes processes."""
    workers = thread_count(threads)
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
