"""The loop that finds how many lines a signal has: grow the fit by one, then prune it.

This is forward selection with backward elimination. Every line is refitted at each step, as in
RELAX (Li and Stoica, 1996), and a likelihood-ratio test decides whether a line stays.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Generic, Protocol, TypeVar

import numpy as np

from angie.recovery.arrays import Floats, Values

_CERTAIN = 10  # a line of this many standard errors is never pruned


class Lines(Protocol):
    """A least-squares fit with a few lines."""

    @property
    def lines(self) -> Values:
        """What places each line: its frequency, or its pole."""

    @property
    def phasors(self) -> Values: ...
    @property
    def squares(self) -> float: ...
    @property
    def freedom(self) -> int: ...
    @property
    def cost(self) -> float: ...
    def errors(self) -> tuple[Floats, Floats]: ...


L = TypeVar("L", bound=Lines)


class Greedy(ABC, Generic[L]):
    """At most `most` lines, none under `floor` times the strongest.

    Each must raise the log likelihood by `threshold`.
    """

    patience = 1  # how many lines to look past the best fit

    def __init__(self, most: int, floor: float, threshold: float) -> None:
        self.most, self.floor, self.threshold = most, floor, threshold
        self.hidden: tuple[float, float] | None = None  # a clear line that is under the floor

    @abstractmethod
    def fit(self, lines: Values) -> L:
        """The best fit near these lines."""

    @abstractmethod
    def starts(self, fit: L) -> Iterator[Values]:
        """Sets of one line more that are worth refining."""

    def leap(self, fit: L) -> Values | None:
        """Several lines more at once, where that is safe. It saves the steps between."""
        return None

    def suspects(self, fit: L) -> int:
        """How many of the least certain lines to try doing without."""
        return 1

    def grown(self, lines: Values) -> L:
        """The largest fit whose every line is significant."""
        best = fit = self.fit(lines)
        for _ in range(2 * self.most):
            count = len(fit.lines)
            if count >= self.most or count - len(best.lines) >= self.patience:
                break
            if fit is best and (more := self.leap(fit)) is not None:
                larger = self.pruned(self.fit(more))
                if len(larger.lines) > count and self._is_better(larger, best):
                    best = fit = larger
                    continue
            trials = [self.fit(start) for start in self.starts(fit)]
            if not trials:
                break
            fit = min(trials, key=lambda trial: trial.cost)
            if self._is_better(fit, best):
                pruned = self.pruned(fit)
                if pruned.squares < best.squares * (1 - 1 / best.freedom):
                    best = fit = pruned
        return best

    def pruned(self, fit: L) -> L:
        """Without the lines that later ones have made needless, or that are below the floor."""
        while len(fit.lines):
            amplitudes = np.abs(fit.phasors)
            if amplitudes.min() < self.floor * amplitudes.max():
                weakest = amplitudes.argmin()
                smaller = self.fit(np.delete(fit.lines, weakest))
                if self._is_better(fit, smaller):
                    self.hidden = fit.lines[weakest].item(), float(amplitudes[weakest])
                fit = smaller
                continue
            certainty = amplitudes / fit.errors()[1]
            doubtful = np.argsort(certainty)[: self.suspects(fit)]
            trials = [
                self.fit(np.delete(fit.lines, at)) for at in doubtful if certainty[at] < _CERTAIN
            ]
            smaller = min(trials, key=lambda trial: trial.cost, default=fit)
            if smaller is fit or self._is_better(fit, smaller):
                break
            fit = smaller
        return fit

    def _is_better(self, larger: L, smaller: L) -> bool:
        gain = larger.freedom / 2 * math.log(smaller.squares / larger.squares)
        return gain > self.threshold * (len(larger.lines) - len(smaller.lines))
