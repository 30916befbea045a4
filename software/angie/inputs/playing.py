"""A dense file as the volts at a converter's input."""

import math
import os
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from angie.analogue.kinds import KINDS, kind_named
from angie.errors import InputError, unknown
from angie.inputs.signal import DenseSignal

_PIECE, _MOST_PIECES = 2**16, 256  # of a file's levels
_FADE = 32  # points, in which the signal comes to rest


def is_file(signal: object) -> bool:
    """Whether a `signal` is a file's path and not a kind. What is neither is refused."""
    if kind_named(signal):
        return False
    if isinstance(signal, os.PathLike):
        return True
    if isinstance(signal, str) and (set(signal) & set("./\\") or os.path.lexists(signal)):
        return True
    raise InputError(f"{unknown('signal', signal, KINDS)}, or give a file")


@dataclass(frozen=True)
class Played:
    """A file's values less their `middle`, times a `gain`. They then reach `peak` each way."""

    signal: DenseSignal
    middle: complex
    gain: float
    peak: float
    mean: complex  # of the values
    rms: float  # of the volts, about their mean

    @classmethod
    def of(cls, signal: DenseSignal, peak: float | None, usual: float) -> "Played":
        """With no `peak`, volts keep their size, and other values get the `usual` one if finite.

        A very long file's levels are those of pieces from all over it.
        """
        count = min(-(-signal.length // _PIECE), _MOST_PIECES)
        ends, means, powers = [], [], []
        for start in np.linspace(0, max(signal.length - _PIECE, 0), count).astype(int).tolist():
            piece = signal.read(start, start + _PIECE)
            ends += [[f(piece.real), f(piece.imag)] for f in (np.min, np.max)]
            means.append(piece.mean())
            powers.append(piece.var())
        low, high = np.min(ends, axis=0), np.max(ends, axis=0)
        if not (reach := float((high - low).max() / 2)):
            raise InputError(f"{signal.name} holds no signal: every value is {low[0]:g}")
        if peak is None:
            peak = reach if signal.in_volts or math.isinf(usual) else usual
        middle = complex(*(low + high) / 2)
        middle = middle if signal.is_complex else middle.real
        rms = math.sqrt(np.mean(powers) + np.var(means)) * peak / reach
        return cls(signal, middle, peak / reach, peak, np.mean(means).item(), rms)

    def volts(self, first: int, count: int) -> NDArray[Any]:
        """So many points. Before the file and after it, they soon rest at its mean."""
        wanted = np.arange(first, first + count)
        places = np.clip(wanted, 0, self.signal.length - 1)
        values = self.signal.read(int(places[0]), int(places[-1]) + 1)[places - places[0]]
        fade = np.exp(-(((wanted - places) / _FADE) ** 2))
        return ((values - self.mean) * fade + self.mean - self.middle) * self.gain
