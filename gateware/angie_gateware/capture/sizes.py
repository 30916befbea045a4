"""The frame and the RAM of a capture design, worked out from its spec."""

import math
from fractions import Fraction

from angie.errors import InputError, whole_number
from angie.spec import Spec

_USUAL_WORDS, MOST_WORDS = 4096, 2**22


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
