"""The search for the lowest mean rate, and for the best way to draw patterns at it.

The error is not monotonic in the rate: near the converter's limit the gaps are almost even, and
aliases return. So a search climbs from below, in steps that shorten near the top.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from threading import Event
from typing import Any, NamedTuple

import numpy as np

from angie.analogue.model import InputModel
from angie.bank import Bank
from angie.planning.framing import Framing
from angie.planning.signals import SignalSet
from angie.planning.trial import SignalTrial
from angie.spec import Spec
from angie.studies.workers import Mapper, Progress

_USUAL_SLOPE = 10.0  # the dB that twice the rate gains
_CLOSE = 0.8  # dB to spare, for which no lower rate is sought


class Cancelled(Exception):
    """Unwinds a search, whose `scores` stay."""


class Drawing(NamedTuple):
    """A way to draw patterns."""

    generator: str
    variance: float | None = None
    optimise: bool = False


@dataclass
class Scores:
    """The errors in dB, by the signal's number, that so many `frames` of a bank have given."""

    bank: Bank
    frames: int
    drawing: Drawing
    by_number: dict[int, float] = field(default_factory=dict)

    @property
    def rate(self) -> float:
        """The mean rate in hertz."""
        return float(self.bank.spec.actual_rate)

    @property
    def errors(self) -> list[float]:
        """In the order in which they were tried."""
        return list(self.by_number.values())

    @property
    def error_db(self) -> float:
        """What nine signals in ten reach."""
        return float(np.quantile(self.errors, 0.9, method="higher"))

    @property
    def typical_db(self) -> float:
        """The median."""
        return float(np.median(self.errors))

    def hardest(self, count: int) -> list[int]:
        """The numbers of the signals with the highest errors."""
        return sorted(self.by_number, key=lambda number: -self.by_number[number])[:count]


# Whether these errors still allow a pass, out of so many trials in all.
Rule = Callable[[Sequence[float], int], bool]


@dataclass
class Search:
    """Trials of the same signals at many rates. None is run twice, and no worker changes a result.

    `draw` makes the bank for a spec and so many frames. `start` gives the step of that looped bank
    at which a signal begins, from the signal's number and the spec.
    """

    signals: SignalSet
    framing: Framing
    input: InputModel
    recovery: dict[str, Any]
    draw: Callable[[Spec, int, Drawing], Bank]
    start: Callable[[int, Spec], int]
    mapper: Mapper
    progress: Progress | None
    cancel: Event | None
    expected: int  # about how many trials it takes
    noise_share: float = 0.0
    scores: dict[tuple[Spec, Drawing], Scores] = field(default_factory=dict)
    _done: int = 0
    _hard: list[int] = field(default_factory=list)  # signals that have failed, the latest first

    def at(self, rate: float | Spec, drawing: Drawing) -> Scores:
        """What is known so far of a rate."""
        spec = rate if isinstance(rate, Spec) else self.framing.spec(rate)
        if (spec, drawing) not in self.scores:
            frames = self.framing.frames(spec)
            self.scores[spec, drawing] = Scores(self.draw(spec, frames, drawing), frames, drawing)
        return self.scores[spec, drawing]

    def tried(self, drawing: Drawing | None = None) -> list[Scores]:
        """All that has had a trial, or all of one drawing, by rising rate."""
        found = (each for each in self.scores.values() if drawing in (None, each.drawing))
        return sorted((each for each in found if each.errors), key=lambda each: each.rate)

    def trial(self, scores: Scores, number: int, model: InputModel | None = None) -> SignalTrial:
        """That of one signal, through the search's input or another."""
        bank, spec = scores.bank, scores.bank.spec
        length, start = scores.frames * spec.grid_points, self.start(number, spec)
        frames = np.arange(start // spec.grid_points, (start + length) // spec.grid_points + 1)
        points = bank.points[frames % len(bank)].astype(np.int64)
        steps = (points + spec.grid_points * frames[:, None] - start)[points != 0]
        return SignalTrial(
            self.signals.recipe(number, length),
            model or self.input,
            float(spec.grid),
            steps[(steps > 0) & (steps <= self.signals.last_step(length))],
            self.signals.seed + number,
            self.recovery,
            self.signals.level,
            self.noise_share,
        )

    def run(self, trials: Sequence[SignalTrial]) -> Iterable[float]:
        """Their errors, as they come."""
        self._check_cancel()
        for error in self.mapper(SignalTrial.error_db, trials):
            yield error
            self._done += 1
            if self.progress:
                self.progress(self._done, max(self.expected, math.ceil(1.1 * self._done)))
            self._check_cancel()

    def measure(self, entrants: Iterable[Scores], numbers: Iterable[int]) -> None:
        """Give each the trials of these signals that it has not had."""
        numbers = list(numbers)
        wanted = [(each, n) for each in entrants for n in numbers if n not in each.by_number]
        errors = self.run([self.trial(*each) for each in wanted])
        for at, error in enumerate(errors):
            wanted[at][0].by_number[wanted[at][1]] = error

    def passes(self, scores: Scores, rule: Rule, trials: int) -> bool:
        """Try signals until the rule is broken, beginning with those that broke it before."""
        numbers = list(dict.fromkeys([*self._hard, *range(trials)]))[:trials]
        done, batch = 0, 2
        while done < trials and rule(scores.errors, max(trials, len(scores.errors))):
            self.measure([scores], numbers[done : done + batch])
            done, batch = done + batch, max(4, trials // 10 * 2)
        if rule(scores.errors, max(trials, len(scores.errors))):
            return True
        if trials > 2:
            self._hard = list(dict.fromkeys([*scores.hardest(1), *self._hard]))
        return False

    def lowest(
        self,
        drawing: Drawing,
        rate: float,
        excess: Callable[[Scores], float],
        precision: float,
        *,
        is_least: bool = False,
    ) -> Scores | None:
        """The lowest rate that passes, to within this ratio, from a `rate` that may be near it.

        `excess` tries a rate, and gives the dB by which it fails, which may be infinite either
        way. If the first rate `is_least`, nothing below it is tried.
        """
        low, high = self.framing.lowest, self.framing.highest

        def tried(rate: float) -> _Point:
            rate = min(max(rate, low), high)
            return _Point(rate, excess(self.at(rate, drawing)))

        point, before, taken = tried(rate), None, 0
        while point.excess > 0:
            if point.rate >= high:
                return None
            higher = point.rate * _step(point, before, taken)
            if self.framing.min_steps > 1:  # only a few rates may do below the limit that it sets
                higher = min(higher, max((high + 2 * point.rate) / 3, 1.08 * point.rate))
            point, before, taken = tried(higher), point, taken + 1
        failed, before = before, None
        while point.excess < -_CLOSE and point.rate > low:
            if failed is None and not is_least:
                lower = point.rate / _step(point, before, taken)
            elif failed is not None and point.rate > 1.001 * precision * failed.rate:
                share = failed.excess / (failed.excess - point.excess)
                share = min(max(share, 0.3), 0.8) if math.isfinite(share) else 0.5
                lower = failed.rate * (point.rate / failed.rate) ** share
            else:
                break
            if (slower := tried(lower)).excess > 0:
                failed = slower
            else:
                point, before, taken = slower, point, taken + 1
        return self.at(point.rate, drawing)

    def finish(self) -> None:
        """Fill the progress bar."""
        if self.progress:
            self.progress(total := max(self.expected, self._done), total)

    def _check_cancel(self) -> None:
        if self.cancel and self.cancel.is_set():
            raise Cancelled


class _Point(NamedTuple):
    rate: float
    excess: float


def _step(point: _Point, before: _Point | None, taken: int) -> float:
    """The ratio to the next rate: to where the errors point, within limits that grow."""
    least, most = min(1.05 ** (1 + taken**2 / 2), 1.5), min(1.25 ** (1 + taken), 2)
    if not math.isfinite(point.excess):
        return most
    slope = _USUAL_SLOPE
    if before is not None:
        slope = max((before.excess - point.excess) / math.log2(point.rate / before.rate), 1)
    octaves = abs(point.excess + _CLOSE / 2) / slope
    return max(2 ** min(octaves, math.log2(most)), least)
