"""How a plan spends its trials: a glance at many rates, a race of generators, then a proof."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from angie.planning.search import Drawing, Scores, Search

# Gaps that vary widely, as much as they can, and only a little, which suits a slow signal.
DRAWINGS = Drawing("angie-loop", 1.0), Drawing("flat"), Drawing("angie-loop", 0.1)

_MARGINS = 1.0, 4.0  # dB, the least and the most
_PRECISION = 1.08  # of the rate
_CLEARLY = 1.0  # dB
_DUTIES = 0.6, 0.7, 0.8, 0.9, 1.0  # shares of the highest rate, at which aliases return
_MOST_PROBED = 6000  # samples in a signal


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
            found = search.lowest(drawing, found.rate, self._proof, _PRECISION, is_least=True)
        # The best of a glance may have been lucky, and then another is the best.
        for _ in range(0 if found else 2):
            search.measure([found := self.nearest()], range(self.trials))
            if self.nearest() is found:
                break
        assert found is not None
        return found

    def nearest(self) -> Scores:
        """Of the rates that did about best, the lowest."""
        tried = [each for each in self.search.scores.values() if each.errors]
        best = min(each.error_db for each in tried)
        close = [each for each in tried if each.error_db <= best + _CLEARLY * (best > self.goal)]
        return min(close, key=lambda each: (each.rate, each.error_db))

    def highest(self, lowest: Scores) -> Scores:
        """The last of the rates above it that meets the goal too."""
        search, framing, working = self.search, self.search.framing, [lowest]
        limit = float(1 / (framing.min_steps * framing.hardware.grid))
        rates = [1.3 * lowest.rate, *(duty * limit for duty in _DUTIES * (framing.min_steps > 1))]
        for rate in sorted(min(rate, framing.highest) for rate in rates):
            is_costly = rate * framing.steps * framing.hardware.grid > _MOST_PROBED
            if rate > 1.05 * working[-1].rate and (len(working) == 1 or not is_costly):
                if not search.passes(
                    found := search.at(rate, lowest.drawing), self._bare, self.few
                ):
                    break
                working.append(found)
        # Near the top only some signals fail, so a glance is not enough.
        thorough = self.trials // 2 if framing.min_steps > 1 else self.few
        while working[-1] is not lowest and not search.passes(working[-1], self._bare, thorough):
            working.pop()
        return working[-1]

    def _race(self, first: Scores) -> Scores:
        """At its rate. Another must be clearly better, since the first has been tried the most."""
        field = [first, *(self.search.at(first.bank.spec, each) for each in DRAWINGS)]
        field = list({each.drawing: each for each in field}.values())

        def cost(scores: Scores) -> float:
            mean = np.mean([scores.by_number[number] for number in range(count)])
            return float(mean) - 2 * _CLEARLY * (scores is first)

        for count in (self.few, min(3 * self.few, self.trials // 2)):
            self.search.measure(field if len(field) > 1 else [], range(count))
            if len(field) > 1:
                best = min(map(cost, field))
                field = [each for each in sorted(field, key=cost) if cost(each) < best + 4]
        return field[0]

    def _glance(self, scores: Scores) -> bool:
        return self.search.passes(scores, self._with_margin, self.few)

    def _proof(self, scores: Scores) -> bool:
        return self.search.passes(scores, self._with_margin, self.trials)

    def _with_margin(self, errors: Sequence[float], trials: int) -> bool:
        """The more the worst errors spread, the worse may be one that was not seen."""
        if not errors:
            return True
        spread = (max(errors) - np.quantile(errors, 0.75)) / 2 if len(errors) >= trials else 0
        return bool(max(errors) + np.clip(spread, *_MARGINS) <= self.goal)

    def _bare(self, errors: Sequence[float], trials: int) -> bool:
        return all(error <= self.goal for error in errors)
