"""The signals that a plan is for: so many of a kind, or pieces of a file, each by its number."""

import math
import random
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from angie.analogue.band_limited import BandLimited, Detailed, Waveform
from angie.analogue.kinds import KINDS, Placing
from angie.inputs.playing import Played
from angie.recovery.choice import USUAL_TONES
from angie.units import counted, format_frequency

SPACING = 2  # the least between two tones, in bins; half of it is kept clear at each end

_GOLDEN = (math.sqrt(5) - 1) / 2
_USUAL_STEPS, _MOST_STEPS = 10_000, 500_000
_WIDTHS = 200  # a signal lasts so many times the inverse of its width, or more
_USUAL_WIDTHS = {"channel": 0.027, "chirp": 0.5}  # as shares of the band
_FUNDAMENTALS = 0.005, 0.08  # as shares of the highest harmonic
# The steps that each kind usually lasts, and about the samples that recovery then needs.
_USUAL = {
    "tone": (_USUAL_STEPS, 20),
    "channel": (1000, 2.9 * _WIDTHS),
    "chirp": (_USUAL_STEPS, 800),
    "hopper": (_USUAL_STEPS, 1000),
    "square": (4000, 420),
    "sawtooth": (4000, 500),
    "decay": (2000, 150),
}
_WHOLE_FILE, _PIECE = 2**15, 10_000  # in steps
_BEYOND = 64  # points that are read on each side of a piece, to interpolate its ends

# Gives a signal in volts. Unlike the signal itself, it can be sent to a worker.
Recipe = Callable[[], Waveform]


@dataclass(frozen=True, kw_only=True)
class SignalSet:
    """Signals on a `grid`. The same `seed` gives the same ones."""

    grid: Fraction
    seed: int

    model: ClassVar[str] = "auto"

    @property
    def description(self) -> str:
        """What one of them is, in a few words."""
        raise NotImplementedError

    @property
    def usual_steps(self) -> int:
        """How long one is, unless the user says."""
        return _USUAL_STEPS

    @property
    def max_tones(self) -> int:
        """What recovery must be allowed."""
        return USUAL_TONES

    @property
    def highest(self) -> float | None:
        """The frequency that they may reach, if each lies somewhere else."""
        return None

    @property
    def level(self) -> float:
        """The RMS against which a quieter one is judged."""
        return 0.0

    def last_step(self, steps: int) -> int:
        """The last of so many steps at which one is known."""
        return steps

    def samples_needed(self, steps: int) -> float:
        """A first guess, for signals of this length."""
        raise NotImplementedError

    def trials(self, steps: int) -> int:
        """How many of this length it takes to know them. Cheap ones get more."""
        return 20

    def recipe(self, number: int, steps: int) -> Recipe:
        """One of them, from its time 0."""
        raise NotImplementedError

    def example(self, steps: int) -> dict[str, Any]:
        """The options that give the simulated board such a signal, beyond a file's own."""
        return {}

    def share(self, number: int) -> float:
        """From 0 to 1, and evenly spread however few are taken."""
        return (random.Random(self.seed).random() + number * _GOLDEN) % 1


@dataclass(frozen=True, kw_only=True)
class OfKind(SignalSet):
    """Made-up signals with this `peak`, at the frequency `hertz` or else anywhere below `top`."""

    kind: str
    top: float
    peak: float
    hertz: float | None = None
    width: float | None = None

    @property
    def covered(self) -> float:
        """The width, or the usual one."""
        usual = self.top * _USUAL_WIDTHS.get(self.kind, 1)
        if self.hertz is None or KINDS[self.kind].above is None:
            return self.width or usual
        return self.width or (usual if self.kind == "channel" else self.hertz)

    @property
    def description(self) -> str:
        name = self.kind + " wave" * (self.kind == "square")
        if self.kind != "tone" and self.covered < self.top:
            name += f" {format_frequency(self.covered, 3)} wide"
        if self.hertz is None:
            return f"a {name}, anywhere below {format_frequency(self.top, 4)}"
        return f"a {name} at {format_frequency(self.hertz)}"

    @property
    def usual_steps(self) -> int:
        steps = max(_WIDTHS / self.covered / self.grid, _USUAL[self.kind][0])
        return round(float(f"{min(steps, _MOST_STEPS):.1e}"))

    @property
    def highest(self) -> float | None:
        if self.hertz is not None:
            return None
        return self.covered if KINDS[self.kind].above is None else self.top

    def samples_needed(self, steps: int) -> float:
        usual = _USUAL[self.kind][1]
        return (
            usual * steps * self.grid * self.covered / _WIDTHS if self.kind == "channel" else usual
        )

    def example(self, steps: int) -> dict[str, Any]:
        width = None if self.kind == "tone" else _typed(self.covered)
        signal = f"{self.kind}:{_typed(self._frequency(_GOLDEN))}:{self.peak:.4g}V"
        return {"signal": signal, "signal_width": width}

    def _frequency(self, share: float) -> float:
        above, width, (low, high) = KINDS[self.kind].above, self.covered, _FUNDAMENTALS
        if above is None:
            return self.hertz or width * low * (high / low) ** share
        return self.hertz or (1 - above) * width + share * (self.top - width)

    def recipe(self, number: int, steps: int) -> Recipe:
        hertz, width = self._frequency(self.share(number)), self.covered
        span, seed = float((steps + 1) * self.grid), self.seed + number
        return partial(
            _of_kind,
            self.kind,
            Placing(hertz, self.top, span, width, seed),
            self.peak,
        )


def _typed(hertz: float) -> str:
    return format_frequency(hertz, 5).replace(" ", "")


def _of_kind(kind: str, placing: Placing, peak: float) -> Waveform:
    analytic = KINDS[kind].make(placing)
    return lambda t: peak * analytic(t).real


@dataclass(frozen=True, kw_only=True)
class OfTones(SignalSet):
    """So many tones below `top` and within a `width`, whose peaks add up to `peak`.

    The weakest may be half as strong as the strongest.
    """

    count: int
    top: float
    peak: float
    width: float | None = None

    model: ClassVar[str] = "tones"

    @property
    def description(self) -> str:
        within = f" within {format_frequency(self.width, 3)}" if self.width else ""
        below = format_frequency(self.top, 4)
        return f"{counted(self.count, 'tone')}{within}, anywhere below {below}"

    @property
    def usual_steps(self) -> int:
        apart = 4 * SPACING * self.count / (self.width or self.top) / self.grid
        return round(float(f"{min(max(apart, _USUAL_STEPS), _MOST_STEPS):.1e}"))

    @property
    def max_tones(self) -> int:
        return max(USUAL_TONES, self.count)

    @property
    def highest(self) -> float:
        return self.top

    def most(self, steps: int) -> int:
        """How many tones fit."""
        return int((self.width or self.top) * steps * self.grid / SPACING + 1e-9)

    def samples_needed(self, steps: int) -> float:
        return 10 + 8 * self.count

    def trials(self, steps: int) -> int:
        return 60 if self.count <= 16 else 20

    def example(self, steps: int) -> dict[str, Any]:
        pairs = zip(*self._tones(0, steps)[:2], strict=True)
        return {"signal": None, "tone": [f"{_typed(float(f))}:{a:.3g}V" for f, a in pairs]}

    def recipe(self, number: int, steps: int) -> Recipe:
        return partial(_of_tones, *self._tones(number, steps))

    def _tones(self, number: int, steps: int) -> tuple[NDArray[np.float64], ...]:
        """Their frequencies, peaks and phases."""
        rng, count = np.random.default_rng([self.seed, number]), self.count
        width, apart = self.width or self.top, SPACING / float(steps * self.grid)
        hertz = np.sort(rng.uniform(0, max(width - apart * count, 0), count))
        hertz += apart * (np.arange(count) + 0.5) + self.share(number) * (self.top - width)
        heights, phases = rng.uniform(0.5, 1, count), rng.uniform(0, 2 * np.pi, count)
        return hertz, heights * self.peak / heights.sum(), phases


def _of_tones(*columns: NDArray[np.float64]) -> Waveform:
    tones = list(zip(*columns, strict=True))
    return lambda t: sum(a * np.cos(2 * np.pi * hertz * t + phase) for hertz, a, phase in tones)


@dataclass(frozen=True, kw_only=True)
class OfFile(SignalSet):
    """Pieces from all over a file. The first is its start."""

    played: Played

    @property
    def steps(self) -> int:
        """The length of the whole."""
        return int((self.played.signal.length - 1) / self.played.signal.rate / self.grid + 1e-6) + 1

    @property
    def description(self) -> str:
        return self.played.signal.name

    @property
    def usual_steps(self) -> int:
        return self.steps if self.steps <= _WHOLE_FILE else _PIECE

    @property
    def level(self) -> float:
        return self.played.rms

    def last_step(self, steps: int) -> int:
        return min(steps, self.steps - 1)

    def samples_needed(self, steps: int) -> float:
        return steps / 8

    def trials(self, steps: int) -> int:
        return 20 if 4 * steps < 3 * self.steps or steps < _PIECE / 2 else 4

    def recipe(self, number: int, steps: int) -> Recipe:
        signal = self.played.signal
        count = math.ceil(steps * self.grid * signal.rate) + 1
        start = round(max(signal.length - count, 0) * self.share(number)) if number else 0
        points = self.played.volts(start - _BEYOND, count + 2 * _BEYOND)
        return partial(_of_points, points, 1 / signal.rate)


def _of_points(points: NDArray[Any], step: float) -> Waveform:
    def read(first: int, count: int) -> NDArray[Any]:
        return points.take(np.arange(first, first + count) + _BEYOND, mode="clip")

    return Detailed(BandLimited(read, step), step)
