"""How a plan spends its trials: a glance at many rates, a race of generators, then a proof."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from angie import limits
from angie.bank import Bank
from angie.generation.drawing import generate
from angie.planning.framing import HardwareLimits
from angie.planning.search import Drawing, Scores, Search
from angie.spec import Spec

# Gaps that vary widely, as much as they can, and only a little, which suits a slow signal.
DRAWINGS = Drawing("angie-loop", 1.0), Drawing("flat"), Drawing("angie-loop", 0.1)

_SEEDS = 24  # of which the best bank is kept
_MARGINS = 1.0, 4.0  # dB, the least and the most
_PRECISION, _PROVED = 1.08, 1.15  # of the rate, at a glance and by a proof, which costs more
_ASIDE = 1.3  # the ratio to a rate on either side that shows the curve's slope
_CLIFF = 30.0  # dB, from one rate to the next
_CLEARLY = 1.0  # dB
_DUTIES = 0.6, 0.7, 0.8, 0.9, 1.0  # shares of the highest rate, at which aliases return
_MOST_PROBED = 6000  # samples in a signal


def drawn(
    hardware: HardwareLimits, is_file: bool, seed: int, spec: Spec, frames: int, drawing: Drawing
) -> Bank:
    """A pattern for each frame, or as many as fit, from the seed that leaves the least holes."""
    seeds, count = [(seed + n) & limits.SEED for n in range(_SEEDS)], frames

    def cost(bank: Bank) -> tuple[bool, float]:
        # A file counts from step 0, so one that is as long as the frames ends a step before them.
        steps = bank.steps_played(frames)
        return is_file and steps[-1] == frames * spec.grid_points, _holes(steps)

    while True:
        banks = (generate(spec, count, *drawing[:2], each, threads=1) for each in seeds)
        bank = min(banks, key=cost)
        if not 0 < (fits := hardware.patterns_that_fit(bank) or 0) < count:
            return bank
        count = fits


def _holes(steps: NDArray[np.int64]) -> float:
    """How thin the samples are, most of all at the ends, which have neighbours on one side only."""
    if len(steps) <= 8:
        return 0.0
    ends = (
        np.mean([abs(side[n] - side[0]) / n for n in (2, 4, 8)]) for side in (steps, steps[::-1])
    )
    return float(max(ends) + (steps[6:] - steps[:-6]).max() / 12)


@dataclass
class Chooser:
    """Finds the lowest rate at which every signal meets the `goal` in dB, with a margin."""

    search: Search
    goal: float

    @property
    def trials(self) -> int:
        """The signals of a proof."""
        framing = self.search.framing
        return self.search.signals.trials(max(framing.steps, framing.frame or 0))

    @property
    def few(self) -> int:
        """Those of a glance."""
        return max(2, self.trials // 20 * 2)

    def chosen(self) -> Scores:
        """The lowest rate that meets the goal, or else the one that comes nearest."""
        search, steps = self.search, self.search.framing.steps
        guess = search.signals.samples_needed(steps) / float(steps * search.signals.grid)
        near = search.lowest(DRAWINGS[0], guess, self._glance, 1.3) or self.nearest()
        drawing = self._race(near).drawing
        found = search.lowest(drawing, near.rate, self._glance, _PRECISION)
        if found:
            # Where the error falls off a cliff, the only margin there is lies in the rate.
            below = [each for each in search.tried(drawing) if each.rate < found.rate]
            is_cliff = bool(below) and max(below[-1].errors) > max(found.errors) + _CLIFF
            rate, precision = (1.2 * found.rate, _ASIDE) if is_cliff else (found.rate, _PROVED)
            found = search.lowest(drawing, rate, self._proof, precision, is_least=True) or (
                search.lowest(drawing, found.rate, self._proof, precision, is_least=True)
            )
        # The best of a glance may have been lucky, and then another is the best.
        for _ in range(0 if found else 2):
            search.measure([found := self.nearest()], range(self.trials))
            if self.nearest() is found:
                break
        assert found is not None
        return found

    def nearest(self) -> Scores:
        """Of the rates that did about best, the lowest."""
        tried = self.search.tried()
        best = min(each.error_db for each in tried)
        close = [each for each in tried if each.error_db <= best + _CLEARLY * (best > self.goal)]
        return min(close, key=lambda each: (each.rate, each.error_db))

    def highest(self, lowest: Scores) -> Scores:
        """The last of the rates above it that meets the goal too. This fills in the curve."""
        search, working = self.search, [lowest]
        if search.tried(lowest.drawing)[0] is lowest:
            slower = search.at(max(lowest.rate / _ASIDE, search.framing.lowest), lowest.drawing)
            search.measure([slower], range(self.few))
        for rate in self._rates_above(lowest):
            if not search.passes(faster := search.at(rate, lowest.drawing), self._bare, self.few):
                break
            working.append(faster)
        # Near the top only some signals fail, so a glance is not enough.
        thorough = max(self.trials // 2 * (search.framing.min_steps > 1), self.few)
        while working[-1] is not lowest and not search.passes(working[-1], self._bare, thorough):
            working.pop()
        return working[-1]

    def _rates_above(self, lowest: Scores) -> list[float]:
        """Those that were tried, one a little above, and those at which a min gap tells."""
        framing, known = self.search.framing, self.search.tried(lowest.drawing)
        rates = [each.rate for each in known if each.rate > lowest.rate]
        seconds = float(framing.steps * framing.hardware.grid)
        most = framing.steps / framing.min_steps  # samples
        crowded = [duty * most for duty in _DUTIES if framing.min_steps > 1]
        wanted = [samples / seconds for samples in crowded if samples <= _MOST_PROBED]
        for rate in (min(each, framing.highest) for each in [*wanted, _ASIDE * lowest.rate]):
            is_near = any(1 / 1.04 < rate / each < 1.04 for each in rates)
            rates += [rate] * (rate > 1.04 * lowest.rate and not is_near)
        return sorted(rates)

    def _race(self, first: Scores) -> Scores:
        """At its rate. Another must be clearly better, since the first has been tried the most."""
        field = [self.search.at(first.bank.spec, each) for each in DRAWINGS]
        # Where a few trials are a proof, they hardly differ, and one of each tells.
        is_steady = self.trials <= 3 * self.few
        for count in [1] if is_steady else [self.few, 3 * self.few]:
            self.search.measure(field, range(count))
            costs = [
                np.mean([each.by_number[number] for number in range(count)])
                - _CLEARLY * (0.5 if is_steady else 2) * (each is first)
                for each in field
            ]
            field = [field[at] for at in np.argsort(costs) if costs[at] < min(costs) + 3 * _CLEARLY]
            if len(field) == 1:
                break
        return field[0]

    def _glance(self, scores: Scores) -> float:
        return self._tried(scores, self.few)

    def _proof(self, scores: Scores) -> float:
        return self._tried(scores, self.trials)

    def _tried(self, scores: Scores, trials: int) -> float:
        self.search.passes(scores, lambda errors, _: self._excess(errors) <= 0, trials)
        return self._excess(scores.errors)

    def _excess(self, errors: Sequence[float]) -> float:
        """The more the worst errors spread, the worse may be one that was not seen."""
        if not errors:
            return -math.inf
        spread = (max(errors) - np.quantile(errors, 0.75)) / 2 if len(errors) >= self.trials else 0
        return max(errors) + float(np.clip(spread, *_MARGINS)) - self.goal

    def _bare(self, errors: Sequence[float], trials: int) -> bool:
        return all(error <= self.goal for error in errors)
