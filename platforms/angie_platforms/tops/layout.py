"""The choices that a design leaves open on a board: as asked for, and as made."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from angie.converters import ConverterLike
from angie.errors import whole_number
from angie.link.protocol import BAUD, BAUDS
from angie.units import Quantity, format_time
from angie_gateware import Capture, Design
from angie_platforms.boards import Board
from angie_platforms.boards.bridge import Bridge
from angie_platforms.boards.pins import Pin
from angie_platforms.tops.clocking import Clocking


@dataclass(frozen=True)
class Choices:
    """The keywords of `Project`."""

    lanes: int | None = None
    clocks_per_step: int | None = None
    pins: Mapping[str, str] = field(default_factory=dict)
    pulse_width: Quantity | None = None
    adc: ConverterLike | None = None
    baud: int | None = None
    adc_channel: int | str | None = None
    channels: int = 1

    def bridge(self, board: Board) -> Bridge | None:
        """The board's USB bridge, unless the UART has been moved away from it."""
        return None if self.pins.keys() & {"rx", "tx"} else board.bridge

    def checked_baud(self, board: Board) -> int:
        """The UART's speed, refused unless that bridge makes it."""
        baud = BAUD if self.baud is None else whole_number("`baud`", self.baud, *BAUDS)
        if (bridge := self.bridge(board)) is not None:
            bridge.check(baud, board.name)
        return baud


@dataclass(frozen=True)
class Layout:
    """The choices as they were made, and the project's files apart from the Verilog.

    `plays` is what the strobe pin is checked against.
    """

    clocking: Clocking
    files: dict[str, str]
    plays: Design | Capture
    pins: dict[str, Pin] = field(default_factory=dict)
    pulse_slots: int = 1
    notes: list[str] = field(default_factory=list)

    def rows(self) -> list[tuple[str, str]]:
        """The clock and the pins, for people."""
        rows = [("clock", str(self.clocking))]
        if self.pins:
            rows.append(("pins", ", ".join(f"{role} {pin}" for role, pin in self.pins.items())))
        if self.pins.keys() & {"strobe", "frame"}:
            rows.append(("pulses", f"{format_time(self.pulse_slots * self.clocking.slot, 4)} wide"))
        if isinstance(self.plays, Capture) and self.plays.triggered:
            rows.append(("trigger", _trigger_timing(self.plays)))
        return rows


def _trigger_timing(capture: Capture) -> str:
    assert capture.trigger_delay is not None
    assert capture.trigger_uncertainty is not None and capture.trigger_period is not None
    delay = format_time(capture.trigger_delay + capture.spec.grid, 4)
    more = ", plus the serialisers' fixed latency" if capture.lanes > 1 else ""
    return (
        f"step 1 comes {delay} ± {format_time(capture.trigger_uncertainty, 3)} after the edge"
        f"{more}; edges must be {format_time(capture.trigger_period)} apart"
    )
