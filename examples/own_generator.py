"""A generator of your own, for `angie sweep` and `angie tune`:

angie sweep --duration 1ms --grid 1us --rate 100kHz --min-gap 5us \
  --generator examples/own_generator.py:slots --generator angie-loop --count 10000
"""

import numpy as np

from angie import Spec


def slots(spec: Spec, count: int, variance: float, rng: np.random.Generator) -> np.ndarray:
    """One point in each mean period, moved about a phase that each pattern draws."""
    period = spec.grid_points // spec.samples
    phases = rng.integers(period, size=(count, 1))
    moves = np.round(rng.normal(0, variance**0.5 * period, (count, spec.samples)))
    return 1 + period * np.arange(spec.samples) + (phases + moves) % period
