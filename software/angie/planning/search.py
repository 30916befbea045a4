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

_FIRST_STEP, _LONGEST_STEP = 1.25, 2.0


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
            steps[(steps > 0) & (steps <= length)],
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
        passes: Callable[[Scores], bool],
        precision: float,
        *,
        is_least: bool = False,
    ) -> Scores | None:
        """The lowest rate that passes, to within this ratio, from a `rate` that may be near it.

        If that `is_least`, nothing below it is tried, and the climb begins with short steps.
        """
        low, high = self.framing.lowest, self.framing.highest
        rate, step = min(max(rate, low), high), precision if is_least else _FIRST_STEP
        failed = None
        while not passes(found := self.at(rate, drawing)):
            if rate >= high:
                return None
            # Only a few rates may do below the limit that a min gap sets.
            near_top = max((high + 2 * rate) / 3, 1.08 * rate)
            ceiling = near_top if self.framing.min_steps > 1 else high
            failed, rate = rate, min(rate * step, ceiling, high)
            step = min(step**1.3, _LONGEST_STEP)
        while failed is None and not is_least and rate > low:
            if passes(slower := self.at(lower := max(rate / step, low), drawing)):
                found, rate, step = slower, lower, min(step**1.3, _LONGEST_STEP)
            else:
                failed = lower
        while failed is not None and rate > 1.001 * precision * failed:
            if passes(between := self.at(middle := math.sqrt(failed * rate), drawing)):
                found, rate = between, middle
            else:
                failed = middle
        return found

    def finish(self) -> None:
        """Fill the progress bar."""
        if self.progress:
            self.progress(total := max(self.expected, self._done), total)

    def _check_cancel(self) -> None:
        if self.cancel and self.cancel.is_set():
            raise Cancelled
