"""One model of a converter's input, for the plan, the simulated board and `recover --flatten`."""

import math
import random
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from angie.analogue.band_limited import BandLimited, Detailed, Waveform
from angie.converters import CONVERTERS, Converter, above_zero
from angie.errors import InputError, quoted, whole_number
from angie.units import Quantity, format_frequency, format_time, parse_frequency, parse_time

_FORGOTTEN = 14  # time constants, which leave a millionth
_LONGEST_MEMORY = 2**17  # in steps


@dataclass(frozen=True)
class InputModel:
    """A low-pass filter, a sample-and-hold, noise and a converter. The defaults are ideal.

    The filter is a Butterworth of so many `poles`, 3 dB down at `bandwidth`. The capacitor keeps
    each sample for `held` seconds, and then follows the input with the time constant `settling`.
    `jitter` and `noise` are Gaussian, as RMS seconds and volts. Volts count from the middle of the
    converter's range, which has so many `bits` and ends `swing` volts each way.
    """

    bandwidth: float | None = None
    poles: int = 1
    jitter: float = 0.0
    noise: float = 0.0
    settling: float = 0.0
    held: float = 0.0
    swing: float = math.inf
    bits: int | None = None

    @classmethod
    def of(
        cls,
        converter: Converter | None = None,
        *,
        bandwidth: Quantity | None = None,
        poles: int | None = None,
        jitter: Quantity | None = None,
        noise: float | None = None,
        settling: Quantity | None = None,
        full_scale: float | None = None,
    ) -> "InputModel":
        """The converter's figures, with those that are given in their place.

        A built-in converter's bandwidth is left out: it is that of a module, and not of the chip.
        """
        figures = {} if converter is None else _figures_of(converter, full_scale)
        if bandwidth is not None:
            hertz = parse_frequency(bandwidth, "`bandwidth`")
            figures["bandwidth"] = above_zero("`bandwidth`", float(hertz), "hertz")
        if poles is not None:
            figures["poles"] = whole_number("`poles`", poles, 1, 8)
            if figures.get("bandwidth") is None:
                raise InputError("`poles` are those of the input's filter: give its `bandwidth`")
        if noise is not None:
            check_volts("`noise`", noise)
            figures["noise"] = noise
        for name, time in (("jitter", jitter), ("settling", settling)):
            if time is not None:
                figures[name] = float(parse_time(time, f"`{name}`"))
                if not 0 <= figures[name] < 0.01:
                    raise InputError(
                        f"`{name}` must be a time from 0 to 10 ms, such as 100ps or 50ns, "
                        f"not {quoted(time)}"
                    )
        return cls(**figures)

    @property
    def is_flat(self) -> bool:
        """Whether its `response` is 1 at every frequency."""
        return self.bandwidth is None and not self.settling

    def response(self, hertz: ArrayLike) -> NDArray[np.complex128]:
        """The complex gain at these frequencies, once the capacitor has settled."""
        jf = 1j * np.asarray(hertz, np.float64)
        gain = 1 / (1 + 2 * np.pi * jf * self.settling)
        for pole in self._poles():
            gain = gain / (1 - jf / pole)
        return np.asarray(gain)

    def filtered(self, signal: Waveform, step: float) -> Waveform:
        """The signal after `response`. It may reach twice as high as a grid of this `step` sees."""
        slowest = max((-1 / (2 * math.pi * pole.real) for pole in self._poles()), default=0.0)
        memory = _FORGOTTEN * (slowest + self.settling)
        if not memory:
            return signal
        if isinstance(signal, Detailed):
            step = min(step, signal.step)
        if memory > _LONGEST_MEMORY * step:
            cause = f"a `settling` of {format_time(self.settling)}"
            if self.bandwidth and slowest > self.settling:
                cause = f"a `bandwidth` of {format_frequency(self.bandwidth)}"
            raise InputError(
                f"{cause} passes almost nothing of what a grid of {format_time(step)} sees: "
                "check its unit, or lengthen the grid"
            )

        def points(first: int, count: int) -> NDArray[Any]:
            return np.asarray(signal(np.arange(first, first + count) * step / 2))

        return BandLimited(points, step / 2, self.response, memory)

    def probe(self, signal: Waveform, step: float, seed: int = 0) -> "Probe":
        """What takes samples of the signal. The `seed` is that of the noise and the jitter."""
        return Probe(self, self.filtered(signal, step), seed)

    def converted(self, volts: NDArray[np.float64]) -> NDArray[np.float64]:
        """As the converter's codes give them back: clipped and rounded."""
        if self.bits is None:
            return np.clip(volts, -self.swing, self.swing)
        code = self.swing / 2 ** (self.bits - 1)
        return np.clip(np.rint(volts / code) * code, -self.swing, self.swing - code)

    def _poles(self) -> list[complex]:
        """In hertz, evenly spread over the left half of a circle."""
        if self.bandwidth is None:
            return []
        turns = (np.arange(self.poles) + 0.5) / self.poles + 0.5
        return list(self.bandwidth * np.exp(1j * np.pi * turns))


class Probe:
    """Samples of a real, filtered signal, each of which leaves its charge for the next."""

    def __init__(self, model: InputModel, filtered: Waveform, seed: int) -> None:
        self._model, self._filtered = model, filtered
        self._noise, self._jitter = random.Random(seed), random.Random(f"jitter {seed}")
        self._last_time, self._last_volts = -math.inf, 0.0

    def __call__(self, seconds: float, now: float) -> float:
        """The next sample, so many `seconds` into the signal. The gaps are counted by `now`."""
        return float(self.at(np.array([seconds]), np.array([now]))[0])

    def at(self, times: NDArray[np.float64], now: NDArray[np.float64]) -> NDArray[np.float64]:
        """The next samples, in order."""
        model = self._model
        late = _gaussians(self._jitter, model.jitter, len(times))
        volts = np.array(self._filtered(times + late), np.float64)
        if model.settling:
            # The circuit is linear, so the capacitor has the settled signal, and a decay from
            # how far it was off that when the switch closed.
            tracked = np.diff(now, prepend=self._last_time) - model.held
            tracked = np.clip(tracked, 0, 3 * _FORGOTTEN * model.settling)
            at_closing, left = self._filtered(times - tracked), np.exp(-tracked / model.settling)
            for n in range(len(volts)):
                volts[n] += left[n] * (self._last_volts - at_closing[n])
                self._last_volts = volts[n]
            self._last_time = now[-1]
        return volts + _gaussians(self._noise, model.noise, len(times))


def check_volts(name: str, volts: object) -> None:
    """Refuse what is not a size in volts."""
    if not isinstance(volts, int | float) or not 0 <= volts < 1e6:
        raise InputError(f"{name} must be volts, 0 or more, not {quoted(volts)}")


def _gaussians(rng: random.Random, rms: float, count: int) -> Any:
    return np.array([rng.gauss(0, rms) for _ in range(count)]) if rms else 0.0


def _figures_of(converter: Converter, full_scale: float | None) -> dict[str, Any]:
    # The XADC and a pipelined converter state none of these, and follow the input all the while.
    conversion, acquisition, cycle = (
        getattr(converter, name, 0) for name in ("conversion", "acquisition", "cycle")
    )
    held = float(conversion or (acquisition and max(cycle - acquisition, 0)))
    return {
        "bandwidth": None if converter.name in CONVERTERS else converter.bandwidth,
        "poles": converter.poles,
        "jitter": float(converter.jitter),
        "noise": converter.noise,
        "settling": float(converter.settling),
        "held": held,
        "swing": (full_scale or converter.full_scale) / (1 if converter.signed else 2),
        "bits": converter.bits,
    }
