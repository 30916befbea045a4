"""The flags that state what `angie plan` is to do, and on what."""

from dataclasses import dataclass
from typing import Annotated, Any

from typer import Option

from angie import converters
from angie_app.options.samples import SampleOptions
from angie_app.options.signal import InputOptions, SignalWidth, parts_of, reading_of


@dataclass(frozen=True)
class _Goal:
    signal: Annotated[
        str | None,
        Option(
            metavar="KIND[:FREQ[:VOLTS]]|FILE[:VOLTS]",
            help="A dense recording, or channel, chirp, square, sawtooth, decay or hopper.",
        ),
    ] = None
    tones: Annotated[int | None, Option(metavar="K", help="In place of --signal: K tones.")] = None
    error: Annotated[
        str | None, Option(metavar="DB", help="The goal, as in --error=-35dB or --error 2%.")
    ] = None
    signal_width: SignalWidth = None
    max_frequency: Annotated[
        str | None, Option(metavar="HZ", help="A made-up signal lies anywhere below this.")
    ] = None
    length: Annotated[str | None, Option(metavar="TIME", help="How long a recording will be.")] = (
        None
    )


@dataclass(frozen=True)
class GoalOptions(SampleOptions, _Goal):
    """The signal, how its file is read, and the error that may be left."""

    def keywords(self) -> dict[str, Any]:
        """Those of `angie.plan`."""
        parts = (None, None, None) if self.signal is None else parts_of(self.signal)
        names = "tones", "error", "signal_width", "max_frequency", "length"
        signal = dict(zip(("signal", "frequency", "peak"), parts, strict=True))
        return (
            signal | {name: getattr(self, name) for name in names} | {"reading": reading_of(self)}
        )


@dataclass(frozen=True)
class HardwareOptions(InputOptions):
    """The converter, the board and the input."""

    adc: Annotated[
        str | None,
        Option(metavar="NAME|FILE", help=f"Keep to one of {', '.join(converters.CONVERTERS)}."),
    ] = None
    board: Annotated[
        str | None, Option(metavar="NAME", help="Keep to this board's clocks, memory and input.")
    ] = None
    adc_channel: Annotated[
        str | None, Option(metavar="N|vp", help="With --adc xadc: the analogue input.")
    ] = None
    baud: Annotated[
        int | None, Option(metavar="N", help="With --adc: the link's speed; 3000000 by default.")
    ] = None

    def keywords(self) -> dict[str, Any]:
        """Those of `angie.plan`."""
        board = None
        if self.board is not None:
            from angie_platforms.boards import import_board

            board = import_board(self.board)
        link = {"adc": self.adc, "board": board, "adc_channel": self.adc_channel, "baud": self.baud}
        return link | self.input_figures()
