"""Made-up signals, one of each kind that recovery knows, for the plan and the simulated board.

Each is an analytic signal. Its real part is the signal itself, which stays within ±1, and its
imaginary part lags that by 90°.
"""

import math
import random
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from angie.analogue.band_limited import Waveform

_MOST_HARMONICS = 1000
_ROLL_OFF, _SHARPEST, _PULSE_SYMBOLS = 0.35, 0.2, 8
_HOPS = 10  # in a span


@dataclass(frozen=True)
class Placing:
    """Where a signal lies, in a band that ends at `top`.

    `hertz` is the tone, the carrier, the fundamental, the highest decaying line, or the middle of
    the sweep or the hops. `width` is the band that it covers, or None for the usual one. A sweep
    or a decay begins again after `span`. A `seed` varies the rest, which is otherwise fixed.
    """

    hertz: float
    top: float
    span: float
    width: float | None = None
    seed: int | None = None

    def drawn(self, name: object) -> float:
        """A number from 0 to 1 that is the same whenever it is asked for."""
        return _drawn(f"{self.hertz} {name}" + ("" if self.seed is None else f" {self.seed}"))

    def varied(self, name: object, usual: float, low: float, high: float) -> float:
        """The `usual` value, or with a seed one from `low` to `high`."""
        return usual if self.seed is None else low + (high - low) * self.drawn(name)

    def each(self, indices: Any) -> Any:
        """`drawn` for an array of whole numbers."""
        distinct, places = np.unique(indices, return_inverse=True)
        numbers = np.array([self.drawn(int(index)) for index in distinct.tolist()])
        return numbers[places].reshape(np.shape(indices))


@lru_cache(maxsize=256)
def _drawn(key: str) -> float:
    return random.Random(key).random()


def _sine(turns: Any) -> Any:
    return -1j * np.exp(2j * np.pi * turns)


def _tone(at: Placing) -> Waveform:
    phase = at.varied("phase", 0, 0, 1)
    return lambda t: _sine(at.hertz * t + phase)


def _harmonics(at: Placing, every: int) -> Waveform:
    """Harmonics that fall as 1/n, up to the width or the top, as behind an anti-alias filter."""
    beyond = min(max(2, math.ceil((at.width or at.top) / at.hertz)), _MOST_HARMONICS)
    orders, phase = np.arange(1, beyond, every), at.varied("phase", 0, 0, 1)
    heights = every / 2 / orders  # the sum peaks below 1.86 with every harmonic, and 1 with the odd

    def volts(t: Any) -> Any:
        turns = (at.hertz * t + phase) % 1
        if np.size(t) < len(orders):
            return _sine(np.multiply.outer(turns, orders)) @ heights
        return _sine(turns) * np.polyval(heights[::-1], np.exp(2j * np.pi * every * turns))

    return volts


def _square(at: Placing) -> Waveform:
    return _harmonics(at, 2)


def _sawtooth(at: Placing) -> Waveform:
    return _harmonics(at, 1)


def _chirp(at: Placing) -> Waveform:
    """A linear sweep, usually up from half the frequency to one and a half times it."""
    sweep = math.copysign(at.width or at.hertz, at.varied("way", 1, -1, 1))

    def volts(t: Any) -> Any:
        t = t % at.span
        return _sine(t * (at.hertz + sweep / 2 * (t / at.span - 1)))

    return volts


def _decay(at: Placing) -> Waveform:
    """Four lines, from the frequency down, that each die away within the span."""
    usual = (0, 0.35, 0.3), (0.29, 0.3, 0.15), (0.54, 0.2, 0.2), (0.81, 0.15, 0.1)
    width, lines = at.width or 0.81 * at.hertz, []
    for n, (below, height, life) in enumerate(usual):
        hertz = at.hertz - width * at.varied(n, below / 0.81, 0, n > 0)
        rate = 2j * np.pi * hertz - 1 / (at.span * at.varied(f"life {n}", life, 0.1, 0.3))
        lines.append((height * np.exp(2j * np.pi * at.varied(f"phase {n}", 0, 0, 1)), rate))
    return lambda t: sum(height * np.exp(rate * (t % at.span)) for height, rate in lines)


def _hopper(at: Placing) -> Waveform:
    """A tone that jumps at random, usually from half the frequency to one and a half times it."""

    def volts(t: Any) -> Any:
        hop, within = np.divmod(t, at.span / _HOPS)
        return _sine((at.hertz + (at.width or at.hertz) * (at.each(hop) - 0.5)) * within)

    return volts


def _channel(at: Placing) -> Waveform:
    """QPSK with raised-cosine pulses, usually at a symbol rate of a fiftieth of the band."""
    roll_off = at.varied("roll-off", _ROLL_OFF, _SHARPEST, _ROLL_OFF)
    baud = at.width / (1 + roll_off) if at.width else at.top / 50
    near = np.arange(1 - _PULSE_SYMBOLS, _PULSE_SYMBOLS + 1)

    def volts(t: Any) -> Any:
        symbol, within = np.divmod(t * baud, 1)
        x = np.subtract.outer(within, near)
        pulses = np.sinc(x) * (np.sinc(roll_off * x + 0.5) + np.sinc(roll_off * x - 0.5))
        distinct, places = np.unique(symbol, return_inverse=True)
        symbols = 1j ** (4 * at.each(np.add.outer(distinct, near))).astype(int)
        base = (pulses * symbols[places.ravel()].reshape(x.shape)).sum(axis=-1)
        # The pulses are 4/π too tall, and can add up to 1.72 times a symbol.
        return base * np.exp(2j * np.pi * at.hertz * t) * math.pi / 4 / 1.75

    return volts


class SignalKind(NamedTuple):
    """One row of the table."""

    make: Callable[[Placing], Waveform]
    usual: float  # its frequency, as a share of the band
    above: float | None  # the share of its width above its frequency; None for harmonics
    reach: float = 1  # its highest frequency over its own, at the usual width

    def highest(self, hertz: float, width: float | None) -> float:
        """The frequency that a grid must see. Harmonics with no width end where the grid does."""
        if width is None:
            return self.reach * hertz
        return max(hertz, 0.999 * width) if self.above is None else hertz + self.above * width


KINDS = {
    "tone": SignalKind(_tone, 0.8, 0),
    "channel": SignalKind(_channel, 0.62, 0.5),
    "chirp": SignalKind(_chirp, 0.5, 0.5, 1.5),
    "square": SignalKind(_square, 0.0247, None),
    "sawtooth": SignalKind(_sawtooth, 0.0247, None),
    "decay": SignalKind(_decay, 0.83, 0),
    "hopper": SignalKind(_hopper, 0.6, 0.5, 1.5),
}
# A model of `recover` stands for its plainest signal.
_MODELS = {
    "tones": "tone",
    "periodic": "square",
    "damped": "decay",
    "bands": "channel",
    "varying": "chirp",
}


def kind_named(name: object) -> str | None:
    """The kind that this names, if any."""
    return _MODELS.get(name, name if name in KINDS else None) if isinstance(name, str) else None
