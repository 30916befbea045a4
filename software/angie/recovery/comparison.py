"""The same signal through random and through uniform sampling."""

from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from angie import limits
from angie.bank import Bank
from angie.errors import InputError, quoted, whole_number
from angie.generation.drawing import generate
from angie.recovery.arrays import Floats
from angie.recovery.result import Recovery, Tone, sum_of_tones
from angie.recovery.samples.seconds import as_seconds
from angie.recovery.solver import MOST_TONES, recover
from angie.spec import Spec
from angie.units import Quantity, format_frequency, parse_frequency

_MOST_SAMPLES = 10**7


@dataclass(frozen=True)
class Comparison:
    """The tones that went in, and what each way of sampling at `rate_hz` gave back."""

    tones: tuple[Tone, ...]
    rate_hz: float
    random: Recovery
    uniform: Recovery

    def signal(self, times: ArrayLike) -> Floats:
        """The signal without its noise."""
        return sum_of_tones(self.tones, as_seconds(times))


def compare(
    patterns: Spec | Bank,
    tones: Iterable[tuple[Quantity, float]],
    *,
    noise: float = 0.01,
    frames: int = 1,
    seed: int = 1,
) -> Comparison:
    """Sample tones, given as (frequency, amplitude), both ways at one mean rate, and recover them.

    A bank is played from its start, and a spec gets patterns from the default generator.
    `noise` is the noise's RMS over the largest amplitude. The seed draws it, and the phases.
    """
    spec = patterns.spec if isinstance(patterns, Bank) else patterns
    if not isinstance(spec, Spec):
        raise InputError(f"patterns must be an angie.Spec or an angie.Bank, not {quoted(spec)}")
    frames = whole_number("frames", frames, 1, max(_MOST_SAMPLES // spec.samples, 1))
    rng = np.random.default_rng(whole_number("seed", seed, 0, limits.SEED))
    played = _tones(tones, spec, rng)
    deviation = _amount("noise", noise) * max(tone.amplitude for tone in played)
    bank = patterns if isinstance(patterns, Bank) else generate(spec, frames, seed=seed)

    def sampled(times: Floats, grid: Quantity) -> Recovery:
        values = sum_of_tones(played, times) + rng.normal(0, deviation, len(times))
        return recover(times, values, grid=grid, model="tones")

    frame = np.arange(frames)
    points = bank.points[frame % len(bank)]
    steps = (points + spec.grid_points * frame[:, None])[points != 0]
    period = 1 / spec.actual_rate
    return Comparison(
        played,
        float(spec.actual_rate),
        sampled(steps * float(spec.grid), spec.grid),
        sampled(np.arange(1, frames * spec.samples + 1) * float(period), period),
    )


def _tones(
    given: Iterable[tuple[Quantity, float]], spec: Spec, rng: np.random.Generator
) -> tuple[Tone, ...]:
    pairs, top = list(given), 1 / (2 * spec.grid)
    if not 1 <= len(pairs) <= MOST_TONES:
        raise InputError(f"give from 1 to {MOST_TONES} tones, not {len(pairs)}")
    tones = []
    for frequency, amplitude in pairs:
        hertz = parse_frequency(frequency, "a tone's frequency")
        if not 0 < hertz < top:
            raise InputError(
                f"a tone at {format_frequency(hertz)} is outside what the grid can see: "
                f"keep it above 0 and below {format_frequency(top)}, or shorten the grid"
            )
        phase = rng.uniform(-np.pi, np.pi)
        tones.append(Tone(float(hertz), _amount("a tone's amplitude", amplitude), phase))
    return tuple(tones)


def _amount(name: str, value: float) -> float:
    if not isinstance(value, Real) or not 0 <= value <= 1e12:
        raise InputError(f"{name} must be a number from 0 to 1e12, not {quoted(value)}")
    return float(value)
