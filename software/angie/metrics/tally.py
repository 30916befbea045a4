"""Metrics that accumulate chunk by chunk, and merge."""

import math
from collections import Counter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from angie import rules
from angie.metrics import kernels
from angie.metrics.aliases import median_alias, sidelobe_sample, worst_aliases
from angie.metrics.result import Metrics
from angie.metrics.sidelobes import peak_sidelobes
from angie.metrics.usage import Usage
from angie.points import Points
from angie.spec import Spec


class Tally:
    """The running totals of consecutive patterns.

    The totals are whole numbers, so any split into chunks and merges gives the same metrics.
    """

    def __init__(self, spec: Spec) -> None:
        self.spec = spec
        self.patterns = 0
        self._faulty: Counter[str] = Counter()
        # Σ numerator², by denominator.
        self._squares: dict[str, Counter[int]] = {key: Counter() for key in ("f", "min", "max")}
        # Each pair is for the correct patterns, then the incorrect ones.
        self._usage = Usage(spec.grid_points), Usage(spec.grid_points)
        self._hashes: tuple[list[NDArray[Any]], ...] = [], []
        self._ends: tuple[int, int] | None = None  # the first and last sample, in steps
        self._bad_seams = 0
        self._sample: list[Points] = []

    def add(self, rows: Points, *, keep_hashes: bool = True) -> None:
        """Take in the next patterns. Without their hashes they do not count toward η."""
        spec, rows = self.spec, np.ascontiguousarray(rows)
        longest = min(spec.max_steps or spec.grid_points, spec.grid_points)
        (lengths, short, long, lasts), hashes = kernels.scan(rows, spec.min_steps, longest)
        missing = lengths - spec.samples
        self._add_errors("f", missing, np.broadcast_to(spec.samples, len(rows)))
        self._add_errors("min", short, lengths - 1)
        self._add_errors("max", long, lengths - 1)
        wrong = (missing | short | long) != 0
        self._faulty["any"] += int(wrong.sum())
        for usage, kept, chosen in zip(self._usage, self._hashes, (~wrong, wrong), strict=True):
            usage.add(rows if chosen.all() else rows[chosen])
            if keep_hashes:
                kept.append(hashes.compress(chosen, axis=1))
        self._add_seams(rows[:, 0], lasts)
        self._add_sample(rows)
        self.patterns += len(rows)

    def merge(self, later: "Tally") -> None:
        """Take in the totals of the patterns that follow these."""
        self._faulty.update(later._faulty)
        for key, squares in self._squares.items():
            squares.update(later._squares[key])
        for side in (0, 1):
            self._usage[side].merge(later._usage[side])
            self._hashes[side].extend(later._hashes[side])
        self._bad_seams += later._bad_seams
        if later._ends:
            self._join(*later._ends)
        self._add_sample(later._sample)
        self.patterns += later.patterns

    def usage(self) -> Usage:
        """How often all the patterns, correct or not, use each grid point."""
        both = Usage(self.spec.grid_points)
        for usage in self._usage:
            both.merge(usage)
        return both

    def means(self) -> dict[str, Any]:
        """The metrics that settle as patterns are added."""
        count, e_p_star = self.patterns, self._usage[0].unevenness()
        values: dict[str, Any] = {"gamma": self._faulty["any"] / count}
        for key, squares in self._squares.items():
            values[f"gamma_{key}"] = self._faulty[key] / count
            values[f"e_{key}"] = math.fsum(top / size**2 for size, top in squares.items()) / count
        e_p = self.usage().unevenness() if self._faulty["any"] else e_p_star
        return values | {"e_p": e_p, "e_p_star": e_p_star}

    def totals(self) -> dict[str, Any]:
        """The means, with the counts that they rest on."""
        floor = (self.spec.grid_points / self.spec.samples - 1) / self.patterns
        counts = {"patterns": self.patterns, "incorrect": self._faulty["any"]}
        return self.means() | counts | {"noise_floor": floor}

    def metrics(self) -> Metrics:
        """Every metric of the patterns so far, as a bank that loops."""
        correct, incorrect = (_distinct(hashes) for hashes in self._hashes)
        closing = self._ends is not None and self._is_bad_seam_to(self._ends[0])
        sample = padded(self._sample)
        sidelobes = peak_sidelobes(self.spec, sample)
        return Metrics(
            **self.totals(),
            unique=correct + incorrect,
            unique_star=correct,
            bad_seams=self._bad_seams + closing,
            peak_sidelobe=median_alias(sidelobes),
            sidelobe_patterns=int(np.isfinite(sidelobes).sum()),
            worst_alias=median_alias(worst_aliases(self.spec, sample)),
        )

    def _add_errors(self, key: str, tops: NDArray[np.int64], sizes: NDArray[np.int64]) -> None:
        at_fault = np.flatnonzero(tops)
        self._faulty[key] += len(at_fault)
        distinct, which = np.unique(sizes[at_fault], return_inverse=True)
        sums = np.bincount(which, tops[at_fault] ** 2)
        self._squares[key].update(dict(zip(distinct.tolist(), map(int, sums), strict=True)))

    def _add_seams(self, firsts: Points, lasts: NDArray[np.int64]) -> None:
        frames = np.flatnonzero(lasts)  # a seam spans any empty pattern
        if len(frames):
            offsets = frames * self.spec.grid_points
            starts, ends = offsets + firsts[frames], offsets + lasts[frames]
            self._bad_seams += int(rules.outside_limits(self.spec, starts[1:] - ends[:-1]).sum())
            self._join(int(starts[0]), int(ends[-1]))

    def _join(self, first: int, last: int) -> None:
        """Append a run of samples, whose ends are counted from the end of the frames so far."""
        elapsed = self.patterns * self.spec.grid_points
        self._bad_seams += self._is_bad_seam_to(first)
        self._ends = self._ends[0] if self._ends else elapsed + first, elapsed + last

    def _is_bad_seam_to(self, first: int) -> bool:
        if self._ends is None:
            return False
        gap = self.patterns * self.spec.grid_points + first - self._ends[1]
        return bool(rules.outside_limits(self.spec, np.array(gap)))

    def _add_sample(self, rows: Points | list[Points]) -> None:
        wanted = sidelobe_sample(self.spec) - len(self._sample)
        self._sample.extend(row.copy() for row in rows[:wanted])


def padded(patterns: list[Any]) -> NDArray[Any]:
    """Patterns of any lengths as rows that end in zeros."""
    filled = [pattern for pattern in patterns if len(pattern)] or [np.zeros(1, np.int64)]
    kind = np.result_type(*{pattern.dtype for pattern in filled})
    rows = np.zeros((len(patterns), max(map(len, filled))), kind)
    for row, pattern in zip(rows, patterns, strict=True):
        row[: len(pattern)] = pattern
    return rows


def _distinct(parts: list[NDArray[Any]]) -> int:
    hashes = np.concatenate([np.empty((2, 0), np.uint64), *parts], axis=1)
    # The first word alone sorts far faster than the pair, and as a rule tells the patterns apart.
    one, two = (np.diff(words) != 0 for words in hashes[:, np.argsort(hashes[0])])
    if (two & ~one).any():
        one, two = (np.diff(words) != 0 for words in hashes[:, np.lexsort(hashes)])
    return int((one | two).sum()) + bool(hashes.size)
