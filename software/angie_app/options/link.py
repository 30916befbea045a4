"""The flags that say which board to capture from, or what to simulate in its place."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

from typer import Option

from angie import InputError, converters
from angie_app import output
from angie_app.options.signal import SignalOptions, volts

if TYPE_CHECKING:
    from angie import Bank, Spec
    from angie.link import Device


@dataclass(frozen=True)
class LinkOptions(SignalOptions):
    """How to reach the board, or what to simulate in its place."""

    port: Annotated[
        str | None,
        Option("--port", metavar="PORT|sim", help="The board's serial port, or sim for no board."),
    ] = None
    adc: Annotated[
        str | None, Option(metavar="NAME", help=f"One of {', '.join(converters.CONVERTERS)}.")
    ] = None
    channels: Annotated[
        int | None,
        Option(metavar="N", help="How many converters sample together. A board states its own."),
    ] = None
    baud: Annotated[
        int | None, Option(metavar="N", help="As the design was built; 3000000 by default.")
    ] = None
    full_scale: Annotated[
        str | None, Option(metavar="VOLTS", help="The top of the input range, if not the design's.")
    ] = None

    lanes: Annotated[
        int | None, Option(metavar="L", help="For sim: the steps that a clock holds, up to 32.")
    ] = None
    triggered: Annotated[
        bool, Option("--triggered", help="For sim: an edge starts each frame, and the signal.")
    ] = False

    def connect(
        self,
        patterns: "Bank | Spec | None",
        frames: int | None,
        variance: float | None,
        tell: Callable[[str], None] = output.note,
    ) -> "Device":
        """Open the port, or build the simulation, and identify the design."""
        from angie.link import Device, protocol

        full_scale = None if self.full_scale is None else volts(self.full_scale, "full scale")
        if self.port is None:
            raise InputError("name the board's serial port with --port, or try --port sim")
        if self.port != "sim":
            if self.is_given() or variance is not None:
                raise InputError(
                    "--tone, --signal, --noise, --variance and the other flags of the signal and "
                    "the input are for --port sim only"
                )
            if self.lanes is not None or self.triggered:
                tell("--lanes and --triggered are ignored: a board states its own")
            baud = protocol.BAUD if self.baud is None else self.baud
            return Device(
                self.port, adc=self.adc, channels=self.channels, baud=baud, full_scale=full_scale
            )

        from angie_sim import SimulatedBoard

        assert patterns is not None
        board = SimulatedBoard(
            patterns,
            self.waves(),
            **self.input_figures(),
            frames=frames,
            adc=self.adc or "ad7476a",
            channels=1 if self.channels is None else self.channels,
            lanes=1 if self.lanes is None else self.lanes,
            triggered=self.triggered,
            variance=variance,
            full_scale=full_scale,
            baud=self.baud,
        )
        for note in board.notes:
            tell(note)
        return Device(board)
