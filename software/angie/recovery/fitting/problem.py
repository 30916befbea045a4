"""Samples as a least-squares fit takes them."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from angie.recovery.arrays import Floats, Indices, Mask, Values, spread

_FALSE_ALARMS = 1e-3  # the chance that noise alone adds a tone


@dataclass(frozen=True)
class Problem:
    """Values with an RMS near 1, at times around 0, and the top of the band."""

    times: Floats
    values: Values
    top: float
    has_offset: bool = True

    @cached_property
    def span(self) -> float:
        """From the first sample to the last. Its inverse is one bin."""
        return float(self.times[-1] - self.times[0])

    @cached_property
    def parts(self) -> int:
        """How many real numbers a value is: 2 if it is complex."""
        return 1 + np.iscomplexobj(self.values)

    def only(self, chosen: Mask | Indices) -> "Problem":
        """The same with some of the samples."""
        return replace(self, times=self.times[chosen], values=self.values[chosen])

    def thinned(self, most: int) -> "Problem":
        """The same with at most so many, taken at random."""
        return self.only(spread(len(self.times), most))


def in_band(frequencies: Floats, problem: Problem) -> Floats:
    """Each frequency's alias in the band: mirrored for real values, and wrapped for complex."""
    top = problem.top
    if problem.parts == 2:
        return (frequencies + top) % (2 * top) - top
    return top - np.abs(top - np.abs(frequencies) % (2 * top))


def angles_of(frequencies: Floats, times: Floats) -> Floats:
    """A row for each frequency, within ±π and in single precision.

    Its cosines are ten times as quick, and their rounding is 140 dB down.
    """
    cycles = np.outer(frequencies, times)
    cycles -= np.rint(cycles)
    cycles *= 2 * np.pi
    return cycles.astype(np.float32)


def false_alarm_threshold(problem: Problem) -> float:
    """The gain in log likelihood that noise alone will hardly give a tone at any frequency."""
    return math.log(max(2 * problem.parts * problem.top * problem.span, 1) / _FALSE_ALARMS)
