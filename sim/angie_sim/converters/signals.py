"""The signal at a simulated board's input: a sum of made-up waves and the user's files."""

import cmath
import math
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

import numpy as np

from angie.analogue.band_limited import BandLimited, Detailed, Waveform
from angie.analogue.kinds import KINDS, Placing, kind_named
from angie.analogue.model import check_volts
from angie.errors import InputError, quoted, whole_number
from angie.inputs import open_signal
from angie.inputs.playing import Played, is_file
from angie.spec import Spec
from angie.system.atomic import PathLike
from angie.units import Quantity, format_frequency, format_time, parse_frequency

__all__ = ["KINDS", "Wave", "check_volts", "mixed"]


@dataclass(frozen=True)
class Wave:
    """One part of the signal at a simulated board's input.

    Parameters
    ----------
    kind : str or path
        "tone", "channel", "chirp", "square", "sawtooth", "decay" or "hopper"; or a dense
        recording, such as a WAV file, which is played once. Of I/Q, the converter sees I.
    frequency : str, number or None
        The tone, the carrier, the fundamental, the highest decaying line, or the middle of the
        sweep or the hops. None suits the grid.
    peak : float or None
        In volts. The waves with none share 90% of the converter's range, but a file in volts
        keeps its size.
    channel : int
        The converter that it goes to, counted from 0.
    width : str, number or None
        The band that it covers. For a square wave or a sawtooth, that is where the harmonics end.
    reading : dict
        For a file, what it does not state, as in `{"sample_rate": "2MHz", "column": "left"}`.

    Raises
    ------
    InputError
        If the kind is unknown, or the frequency or the peak is no such thing.
    """

    kind: PathLike = "tone"
    frequency: Quantity | None = None
    peak: float | None = None
    channel: int = 0
    _: KW_ONLY
    width: Quantity | None = None
    reading: Mapping[str, Any] = field(default_factory=dict, hash=False, repr=False)

    def __post_init__(self) -> None:
        if is_file(self.kind) and (self.frequency, self.width) != (None, None):
            raise InputError("a file has its own frequencies: give it no frequency and no width")
        for name, hertz in ((f"{self.kind}", self.frequency), (f"{self.kind}'s width", self.width)):
            if hertz is not None and parse_frequency(hertz, name) <= 0:
                raise InputError(f"a {name} must be above 0 Hz, not {quoted(hertz)}")
        if self.peak is not None:
            check_volts(f"a {self.kind}'s peak", self.peak)
        whole_number(f"a {self.kind}'s channel", self.channel, 0, 255)


def mixed(
    waves: Sequence[Wave], spec: Spec, swing: float, span: float, lag: float = 0.0
) -> tuple[Waveform, list[str]]:
    """The sum of the waves, about 0 V, and a sentence for each way in which it may mislead.

    The converter's range is `swing` volts each way. Every frequency is `lag` radians late.
    """
    top, step, share = float(1 / (2 * spec.grid)), float(spec.grid), 0.9 * swing / len(waves)
    notes: list[str] = []
    parts: list[tuple[float, Waveform]] = []
    total = 0.0
    for wave in waves:
        if is_file(wave.kind):
            played = Played.of(open_signal(wave.kind, **wave.reading), wave.peak, share)
            notes += _notes_on(played, top, span, lag)
            peak, own_step = played.peak, 1 / played.signal.rate
            parts.append((1, BandLimited(played.volts, own_step, analytic=bool(lag))))
            step = min(step, own_step)
        else:
            peak = share if wave.peak is None else wave.peak
            parts.append((peak, _made_up(wave, top, span, len(parts), notes)))
        total += peak
    if total > swing:
        notes.append(f"the peaks add up to {total:g} V, and the converter clips at ±{swing:g} V")
    turn = cmath.exp(-1j * lag)
    return Detailed(lambda t: np.real(turn * sum(n * part(t) for n, part in parts)), step), notes


def _notes_on(played: Played, top: float, span: float, lag: float) -> list[str]:
    signal = played.signal
    part = ("Q" if lag else "I") + " of " if signal.is_complex else ""
    notes = [
        *signal.notes,
        f"the converter sees {part}{signal.name} at ±{played.peak:.3g} V about the middle of its "
        "range",
    ]
    if signal.rate > 2.001 * top:
        notes.append(
            f"{signal.name} reaches {format_frequency(signal.rate / 2)}, and what it has above "
            f"{format_frequency(top)} will alias on this grid"
        )
    if signal.duration < 0.999 * span:
        notes.append(f"{signal.name} ends after {format_time(signal.duration, 4)}, and then rests")
    return notes


def _made_up(wave: Wave, top: float, span: float, number: int, notes: list[str]) -> Waveform:
    name = kind_named(wave.kind) or ""
    kind = KINDS[name]
    hertz = kind.usual * top if wave.frequency is None else float(parse_frequency(wave.frequency))
    width = None if wave.width is None else float(parse_frequency(wave.width))
    if wave.frequency is None:
        notes.append(f"the converter sees a {wave.kind} at {format_frequency(hertz)}")
    if kind.highest(hertz, width) >= top:
        notes.append(
            f"the {wave.kind} at {format_frequency(hertz)} will alias: "
            f"this grid sees only below {format_frequency(top)}"
        )
    signal = kind.make(Placing(hertz, top, span, width))
    # Each tone starts a radian after the last, so that their peaks do not line up.
    lead = number / (math.tau * hertz) if name == "tone" else 0.0
    return lambda t: signal(t + lead)
