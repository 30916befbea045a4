"""One signal, sampled through the input and rebuilt. This is what a worker does."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from angie.analogue.band_limited import Detailed, Waveform
from angie.analogue.model import InputModel
from angie.errors import InputError
from angie.planning.signals import Recipe
from angie.recovery.samples.checks import FEWEST_SAMPLES
from angie.recovery.solver import rebuilt

_MOST_SCORED = 2**15  # steps
_EXACT_DB = -140.0


@dataclass(frozen=True)
class SignalTrial:
    """The signal, the input and the steps at which it is sampled, and how it is recovered."""

    recipe: Recipe
    input: InputModel
    grid: float
    steps: NDArray[np.int64]
    seed: int
    recovery: dict[str, Any]  # keywords of `recover`
    level: float = 0.0  # the least RMS that the error is a share of
    noise_share: float = 0.0  # more noise, as a share of the signal's RMS

    def error_db(self) -> float:
        """The rebuilt waveform's error against the true one, from the first sample to the last.

        The input's response is divided out, as by `recover --flatten`.
        """
        if len(np.unique(self.steps)) < FEWEST_SAMPLES:
            return 0.0
        signal, first, last = self.recipe(), self.steps[0], self.steps[-1]
        scored = np.arange(first, last + 1)
        if len(scored) > _MOST_SCORED:
            scored = np.random.default_rng(0).choice(scored, _MOST_SCORED, replace=False)
        truth = signal(scored * self.grid)
        noise = math.hypot(self.input.noise, self.noise_share * float(truth.std()))
        values = self.samples(signal, replace(self.input, noise=noise))
        options: dict[str, Any] = self.recovery | {"grid": self.grid, "flatten": self.input}
        try:
            errors = rebuilt(self.steps * self.grid, values, **options)(scored * self.grid) - truth
        except InputError:  # such as too few samples that are not clipped
            return 0.0
        return decibels(_rms(errors), max(float(truth.std()), self.level))

    def samples(self, signal: Waveform, model: InputModel) -> NDArray[Any]:
        """What the converter reads; or two of them, for I and Q."""
        times = self.steps.astype(np.float64) * self.grid
        step = signal.step if isinstance(signal, Detailed) else self.grid

        def read(part: Any, seed: int) -> NDArray[np.float64]:
            probe = model.probe(Detailed(lambda t: part(signal(t)), step), self.grid, seed)
            return model.converted(probe.at(times, times))

        i = read(np.real, 2 * self.seed)
        return i + 1j * read(np.imag, 2 * self.seed + 1) if np.iscomplexobj(signal(0.0)) else i

    def effects_db(self) -> dict[str, float]:
        """The error that each effect of the input alone leaves in the samples, if it leaves any."""
        signal, model = self.recipe(), self.input
        linear = InputModel(model.bandwidth, model.poles, settling=model.settling, held=-math.inf)
        alone = {
            "noise": replace(linear, noise=model.noise),
            "jitter": replace(linear, jitter=model.jitter),
            "settling": replace(linear, held=model.held) if model.settling else linear,
            "clipping": replace(linear, swing=model.swing),
        }
        clean = self.samples(signal, linear)
        clipped = self.samples(signal, alone["clipping"])
        errors = {name: self.samples(signal, each) - clean for name, each in alone.items()}
        errors["bits"] = self.samples(signal, replace(alone["clipping"], bits=model.bits)) - clipped
        size = max(float(clean.std()), self.level if model.is_flat else 0)
        levels = {name: decibels(_rms(each), size) for name, each in errors.items()}
        return {name: level for name, level in levels.items() if level > _EXACT_DB}


def decibels(error: float, size: float) -> float:
    """The ratio of two RMS values, with a floor for an exact result."""
    return 20 * math.log10(max(error / size if size else 1.0, 10 ** (_EXACT_DB / 20)))


def _rms(values: NDArray[Any]) -> float:
    return float(np.linalg.norm(values)) / math.sqrt(len(values))
