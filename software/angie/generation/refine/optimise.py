"""Lowering each pattern's worst alias, within its limits and its seams."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from threading import Event, Lock

import numpy as np
from numpy.typing import NDArray

from angie import limits
from angie.errors import InputError
from angie.generation.refine.annealing import (
    Round,
    add_points,
    anneal,
    empty_spectrum,
    frequencies_of,
    spare_row,
)
from angie.generators.kernel.bits import make_key
from angie.metrics.aliases import Offsets, worst_aliases
from angie.points import Points, chunks
from angie.rules import limits_of
from angie.spec import Spec
from angie.system.machine import thread_count

# The effort is counted in visits to a point, not in seconds, so every machine gets the same bank.
_WORK = 5_000_000  # visits times blocks of frequencies, for each pattern
_FEWEST_VISITS, _MOST_VISITS_A_POINT = 10_000, 2000
_ROUNDS = 50
_SHARP_FROM = 35  # the round from which the cost is closer to the tallest alias alone
_HOT = 0.21  # the first temperature, in the mean change that a try makes to the cost
_VISITS_TO_MELT = 300  # for each point; with fewer, heat would do more harm than good
_UNEVENNESS = 0.05  # what a balanced bank may give up, as a share of the noise floor
_GROUP, _GROUP_STEPS = 32, 2**23  # patterns that trade steps, and a bound on their spectra
_TAPERS = 0.07, 0.14, 0.21, 0.28


def require_size(spec: Spec) -> None:
    """Refuse a frame that would take too long."""
    for found, most, what, remedy in (
        (spec.grid_points, limits.OPTIMISE_POINTS, "steps", "lengthen the grid"),
        (spec.samples, limits.OPTIMISE_SAMPLES, "samples", "lower the rate"),
    ):
        if found > most:
            raise InputError(
                f"`optimise` takes frames of at most {most:,} {what}, and this one has {found:,}: "
                f"shorten the duration or {remedy}"
            )


def optimise_points(
    spec: Spec,
    points: Points,
    seed: int,
    offsets: Sequence[Offsets],
    *,
    balanced: bool,
    threads: int | None,
    progress: Callable[[int, int], None] | None,
) -> None:
    """Lower the aliases of correct patterns at `offsets`, in place. A `balanced` bank stays so."""
    if spec.samples in (1, spec.grid_points):
        return  # every pattern has the same aliases
    run, count = _Run(spec, points, seed, offsets, progress), len(points)
    if balanced:
        # Each move changes the price of the next, so this cannot be shared among threads.
        ledger = _Ledger(spec, points)
        groups = -(-count // min(_GROUP, _GROUP_STEPS // spec.grid_points))
        for group in range(groups):
            run.improve(range(group * count // groups, (group + 1) * count // groups), ledger)
        return
    # Neighbours share a seam, so they never move at once. In a loop, the last is beside the first.
    last = count - 1
    with ThreadPoolExecutor(thread_count(threads)) as pool:
        try:
            for turn in range(0, last, 2), range(1, last, 2), [last]:
                list(pool.map(lambda at: run.improve(range(at, at + 1), None), turn))
        finally:
            run.stop.set()  # so that Ctrl-C does not wait for the threads to finish


class _Ledger:
    """How often a balanced bank uses each step, and the price that keeps it nearly even."""

    def __init__(self, spec: Spec, points: Points) -> None:
        self.usage = np.zeros(spec.grid_points + 1, np.int64)
        for _, rows in chunks(points):
            np.add.at(self.usage, rows, 1)
        self.price = 0.1
        self.crowding = 0  # the present group's rise in the sum of the squared uses
        self._allowed = _UNEVENNESS * spec.samples * (1 - spec.samples / spec.grid_points)

    def charge(self, crowding: int, patterns: int, remaining: float) -> None:
        """Note one pattern's round. The allowance shrinks with the share of rounds remaining."""
        self.crowding += crowding
        excess = self.crowding / (patterns * self._allowed * (1 + 6 * remaining * remaining)) - 1
        self.price *= 1 + 2 * min(max(excess, -0.3), 0.3) / max(patterns, 2)
        self.price = min(max(self.price, 0.005), 10.0)


class _Run:
    """What the patterns of one bank share while they are annealed."""

    def __init__(
        self,
        spec: Spec,
        points: Points,
        seed: int,
        offsets: Sequence[Offsets],
        progress: Callable[[int, int], None] | None,
    ) -> None:
        self.spec, self.points, self.seed, self.offsets = spec, points, seed, offsets
        self.frequencies = frequencies_of(spec, offsets)
        visits = max(_WORK // (len(self.frequencies.starts) + 3), _FEWEST_VISITS)
        visits = min(visits, _MOST_VISITS_A_POINT * spec.samples)
        self.visits = visits // _ROUNDS
        self.hottest = _HOT * min(1, visits / (_VISITS_TO_MELT * spec.samples))
        self.stop = Event()
        self._progress, self._done, self._lock = progress, 0, Lock()

    def improve(self, group: range, ledger: _Ledger | None) -> None:
        """Anneal neighbouring patterns together, and put them back if that did not help."""
        rows = self.points[group.start : group.stop]
        drawn = rows.copy()
        if ledger:
            ledger.crowding = 0
        else:
            starts = (_tapered(self.spec, drawn, depth) for depth in _TAPERS)
            rows[:] = min(drawn, *starts, key=self._alias)
        self._anneal(group, ledger)
        if self._alias(rows) > self._alias(drawn):
            if ledger:
                np.add.at(ledger.usage, rows, -1)
                np.add.at(ledger.usage, drawn, 1)
            rows[:] = drawn

    def _anneal(self, group: range, ledger: _Ledger | None) -> None:
        spectra = {at: self._spectrum(self.points[at]) for at in group}
        changes = dict.fromkeys(group, 0.0)
        usage, gap_limits = ledger.usage if ledger else np.zeros(0, np.int64), limits_of(self.spec)
        room = empty_spectrum(self.frequencies), spare_row()
        for number in range(_ROUNDS):
            remaining = 1 - number / (_ROUNDS - 1)
            temperature = self.hottest * remaining
            for at in group:
                if self.stop.is_set():
                    return
                settings = Round(
                    self.visits,
                    squarings=2 if number < _SHARP_FROM else 3,
                    temperature=temperature * changes[at],
                    price=ledger.price * (changes[at] or 1.0) if ledger else 0.0,
                )
                key = make_key(self.seed, f"optimise {at}", number)
                changes[at], crowding = anneal(
                    self.points, at, spectra[at], usage, self.frequencies, gap_limits, settings,
                    key, *room,
                )  # fmt: skip
                if ledger:
                    ledger.charge(crowding, len(group), remaining)
                self._report()

    def _spectrum(self, pattern: Points) -> NDArray[np.float32]:
        spectrum = empty_spectrum(self.frequencies)
        for start in range(0, len(pattern), 1000):  # in parts, so that Ctrl-C is heard
            if not self.stop.is_set():
                add_points(spectrum, pattern[start : start + 1000], self.frequencies, spare_row())
        return spectrum

    def _alias(self, rows: Points) -> float:
        # The FFT's last bits must not choose between patterns that tie.
        return round(float(worst_aliases(self.spec, rows, self.offsets).mean()), 3)

    def _report(self) -> None:
        if self._progress:
            with self._lock:
                self._done += 1
                self._progress(self._done, _ROUNDS * len(self.points))


def _tapered(spec: Spec, rows: Points, depth: float) -> Points:
    """The points drawn toward the frame's middle, as far as the limits let them; the ends stay.

    This lowers the leak of the frame's own length, which single moves do too slowly.
    """
    _, min_steps, max_steps = limits_of(spec)
    points, order = rows.astype(np.int64), np.arange(spec.samples)
    first, span = points[:, :1], points[:, -1:] - points[:, :1]
    x = (points - first) / span
    points += np.rint(depth * span * 1.654 * x * (1 - x) * (1 - 2 * x)).astype(np.int64)  # ≈ a sine
    spare = points - min_steps * order
    points = np.minimum(np.maximum.accumulate(spare, axis=1), spare[:, -1:]) + min_steps * order
    spare = points - max_steps * order
    points = np.maximum(np.minimum.accumulate(spare, axis=1), spare[:, -1:]) + max_steps * order
    return points.astype(rows.dtype)
