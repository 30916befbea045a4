"""The step, the frame and the RAM of a capture design, worked out from its spec."""

import math
from fractions import Fraction

from angie.errors import InputError, whole_number
from angie.spec import Spec
from angie.units import format_frequency, format_time
from angie_gateware.driver.source import MOST_LANES

_USUAL_WORDS, MOST_WORDS = 4096, 2**22


def step_in_clocks(spec: Spec, clock: Fraction, lanes: int) -> int:
    """The clocks that a step lasts, or 1 with lanes. Refuses a grid that the clock cannot make."""
    if lanes > 1:
        if spec.grid * lanes * clock != 1:
            raise InputError(
                f"{lanes} lanes at {format_frequency(clock)} are a grid of "
                f"{format_time(1 / (lanes * clock), None)}, not {format_time(spec.grid)}: use that "
                f"grid, or a clock of {format_frequency(1 / (lanes * spec.grid), None)}"
            )
        return 1
    clocks, part = divmod(spec.grid * clock, 1)
    if part:
        nearest = " or ".join(format_time(n / clock, None) for n in (clocks, clocks + 1) if n)
        fit = 1 / (spec.grid * clock)
        serialise = f", or `lanes={fit}`" if fit.denominator == 1 and fit <= MOST_LANES else ""
        raise InputError(
            f"grid {format_time(spec.grid)} is no whole number of clocks at "
            f"{format_frequency(clock)}: use a grid of {nearest}{serialise}"
        )
    return clocks


def padded(spec: Spec, lanes: int) -> Spec:
    """The spec with a frame of whole clocks, so long that no seam is less than the min gap."""
    frame = math.ceil(Fraction(spec.grid_points + spec.min_steps - 1, lanes)) * lanes * spec.grid
    return Spec(frame, spec.grid, spec.samples / frame, spec.min_steps * spec.grid)


def checked_patterns(spec: Spec, patterns: int | None) -> int:
    """How many patterns the RAM holds: as asked, or the usual count for None."""
    most = MOST_WORDS // spec.samples
    if most == 0:
        raise InputError(
            f"a pattern of {spec.samples:,} samples is more than the {MOST_WORDS:,} that the "
            "RAM can hold: shorten the duration, or use the on-chip generator"
        )
    if patterns is None:
        return max(1, (_USUAL_WORDS - 1) // spec.samples)
    return whole_number("`patterns`", patterns, 1, most)
