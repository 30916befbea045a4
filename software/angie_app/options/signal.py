"""The signal that `angie plan` and `angie capture --port sim` sample, and the input before them."""

import math
import re
from dataclasses import dataclass, fields
from os.path import lexists
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from angie import InputError
from angie.errors import quoted
from angie_app.options.samples import SampleOptions

if TYPE_CHECKING:
    from angie_sim import Wave

SignalWidth = Annotated[
    str | None, Option(metavar="HZ", help="The band that a made-up --signal covers.")
]


@dataclass(frozen=True)
class ResponseOptions:
    """What sets the input's gain at each frequency."""

    bandwidth: Annotated[
        str | None, Option(metavar="HZ", help="Where the input's filter is 3 dB down.")
    ] = None
    poles: Annotated[
        int | None, Option(metavar="N", help="That filter's poles: 1, or 2 with an ad7476a.")
    ] = None
    settling: Annotated[
        str | None, Option(metavar="TIME", help="The time constant of the sample-and-hold.")
    ] = None


@dataclass(frozen=True)
class InputOptions(ResponseOptions):
    """The whole model of the input."""

    jitter: Annotated[
        str | None, Option(metavar="TIME", help="The RMS jitter of the instants, such as 150ps.")
    ] = None
    noise: Annotated[
        str | None, Option(metavar="VOLTS", help="The RMS of added noise, such as 10mV.")
    ] = None

    def input_figures(self) -> dict[str, Any]:
        """Those that were given, as keywords of `angie.plan` and `SimulatedBoard`."""
        figures = {field.name: getattr(self, field.name) for field in fields(InputOptions)}
        figures["noise"] = None if self.noise is None else volts(self.noise, "noise")
        return {name: value for name, value in figures.items() if value is not None}


@dataclass(frozen=True)
class SignalOptions(InputOptions, SampleOptions):
    """Waves around the middle of the converter's range, and the input that they pass through."""

    tone: Annotated[
        list[str] | None,
        Option(
            metavar="FREQ[:VOLTS][@N]",
            help="For sim: a sine and its peak, such as 400kHz or 400kHz:0.5V. Repeatable.",
        ),
    ] = None
    signal: Annotated[
        list[str] | None,
        Option(
            metavar="KIND[:FREQ[:VOLTS]]|FILE[:VOLTS]",
            help="For sim: channel, chirp, square, sawtooth, decay, hopper, or a dense "
            "recording. Repeatable. A last @N sends it to channel N.",
        ),
    ] = None
    signal_width: SignalWidth = None

    def is_given(self) -> bool:
        """Whether any of these flags is."""
        return any(
            getattr(self, field.name) not in (None, [], "", False)
            for field in fields(SignalOptions)
        )

    def waves(self) -> list["Wave"]:
        """The tones, then the other signals."""
        from angie.inputs.playing import is_file
        from angie_sim import Wave

        waves, reading = [], reading_of(self)
        for text in [*(f"tone:{tone}" for tone in self.tone or ()), *(self.signal or ())]:
            aimed = None if lexists(text) else re.fullmatch(r"(?s)(.*)@([0-9]{1,3})", text)
            kind, frequency, peak = parts_of(aimed[1] if aimed else text)
            width = None if kind == "tone" or is_file(kind) else self.signal_width
            channel = int(aimed[2]) if aimed else 0
            waves.append(Wave(kind, frequency, peak, channel, width=width, reading=reading))
        if reading and not any(is_file(wave.kind) for wave in waves):
            raise InputError(f"`{next(iter(reading))}` is for a --signal FILE: add one")
        if self.signal_width is not None and not any(wave.width for wave in waves):
            raise InputError("--signal-width is that of a --signal such as channel: add one")
        return waves


def reading_of(options: SampleOptions) -> dict[str, Any]:
    """The flags that were given on how to read a file."""
    names = (field.name for field in fields(SampleOptions))
    return {name: value for name in names if (value := getattr(options, name))}


def parts_of(signal: str) -> tuple[str, str | None, float | None]:
    """The kind or the file, the frequency and the peak in KIND[:FREQ[:VOLTS]] or FILE[:VOLTS]."""
    from angie.analogue.kinds import kind_named

    name, *rest = signal.split(":", 2)
    if not kind_named(name):
        path, _, last = signal.rpartition(":")
        if lexists(path) and not lexists(signal):
            return path, None, volts(last, "a file's peak")
        if lexists(signal) or "." in name or "/" in signal or "\\" in signal:
            return signal, None, None
    frequency, peak = (*rest, None, None)[:2]
    size = None if peak is None else volts(peak, f"a {name}'s peak")
    return kind_named(name) or name, frequency or None, size


def volts(text: str, name: str) -> float:
    """Volts from text such as `0.5`, `0.5V` or `10 mV`."""
    match = re.fullmatch(r"(.*?)([muµμ]?)[vV]?", text.strip(), re.DOTALL)
    assert match is not None
    try:
        number = float(match[1]) / {"": 1, "m": 1e3}.get(match[2], 1e6)
    except ValueError:
        number = math.nan
    if not 0 <= number < 1e6:
        raise InputError(f"{name} must be a voltage such as 0.5V or 10mV, not {quoted(text)}")
    return number
