"""A spec in the core's own units, which are clocks and lanes."""

import math
from dataclasses import dataclass
from fractions import Fraction

from angie.errors import InputError
from angie.spec import Spec
from angie.units import format_frequency, format_time

LARGEST_WORD = 2**32 - 1


@dataclass(frozen=True)
class Timing:
    """`step` is the register STEP: clocks, or 0 for a lane. `frame` and `min_steps` are steps."""

    lanes: int
    step: int
    frame: int
    min_steps: int

    @property
    def lanes_per_step(self) -> int:
        return self.step * self.lanes or 1

    @property
    def min_gap(self) -> int:
        """The guard, in lanes. A longer one than the register holds still guards that far."""
        return min(self.min_steps * self.lanes_per_step, LARGEST_WORD)

    @property
    def padded_frame(self) -> int:
        """The steps of a triggered frame, which fills whole clocks."""
        return self.frame if self.step else self.frame + -self.frame % self.lanes

    def spec(self, clock_hz: int, samples: int) -> Spec:
        """The spec with this timing, and so many points in a frame."""
        grid = Fraction(self.lanes_per_step, self.lanes * clock_hz)
        return Spec(self.frame * grid, grid, samples / (self.frame * grid), self.min_steps * grid)

    def clocks(self, steps: int) -> int:
        """The clocks that so many steps last, rounded up."""
        return -(-steps * self.lanes_per_step // self.lanes)


def timing_of(spec: Spec, clock_hz: int, lanes: int) -> Timing:
    """How a core with this clock and these lanes plays a spec, which is refused if it cannot."""
    clock, clocks = Fraction(1, clock_hz), spec.grid * clock_hz
    core = f"the core's {format_frequency(clock_hz, None)}"
    if clocks > LARGEST_WORD:
        raise InputError(
            f"grid {format_time(spec.grid, None)} is more than {LARGEST_WORD:,} clocks of {core}: "
            f"shorten the grid to {format_time(LARGEST_WORD * clock, None)} or less"
        )
    if clocks.denominator == 1:
        return Timing(lanes, int(clocks), spec.grid_points, spec.min_steps)
    if clocks * lanes != 1:
        near = [math.floor(clocks) or Fraction(1, lanes), math.ceil(clocks)]
        grids = " or ".join(format_time(count * clock, None) for count in dict.fromkeys(near))
        raise InputError(
            f"grid {format_time(spec.grid, None)} is no whole number of clocks of {core}"
            f"{f', nor one of its {lanes} lanes' if lanes > 1 else ''}: "
            f"use a grid of {grids}, or a core with another clock"
        )
    if spec.min_steps < lanes:
        raise InputError(
            f"the core gives one strobe a clock at most, and this spec's min gap is "
            f"{format_time(spec.min_steps * spec.grid, None)}: "
            f"raise it to {format_time(clock, None)} or more"
        )
    return Timing(lanes, 0, spec.grid_points, spec.min_steps)
