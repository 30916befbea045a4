"""Analogue signals for the models to sample."""

import math
import random
from collections.abc import Sequence

from angie_sim.converters.base import Analogue


def tones(parts: Sequence[tuple[float, float]], *, offset: float, noise: float = 0) -> Analogue:
    """Sines, each (hertz, peak volts), around `offset`, with repeatable noise of `noise` V RMS."""
    rng = random.Random(0)

    def volts(seconds: float) -> float:
        # Each tone starts a radian after the last, so that their peaks do not line up.
        waves = (peak * math.sin(math.tau * hz * seconds + n) for n, (hz, peak) in enumerate(parts))
        return offset + sum(waves) + rng.gauss(0, noise)

    return volts
