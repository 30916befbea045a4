"""What differs from one family of FPGAs to the next."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from amaranth import ClockDomain, ClockSignal, Module, ResetSignal, Signal, Value
from amaranth.build import Platform
from amaranth.lib import cdc, io

from angie_gateware.driver.rom import RomMemory
from angie_platforms.families.pll import Dividers, Pll

# Board clocks between the steps of the serialisers' start-up.
_PAUSE = 8


@dataclass(frozen=True)
class FastClock:
    """A family's PLL, and the serialiser that it feeds.

    `drive(m, platform, setting, serial)` places the PLL on the board's clock pin, and returns
    the logic's clock and a signal that is high once that clock is good. With `serial`, the
    PLL's output is the serialiser's DDR clock, `lanes / 2` times the logic's.
    `serialise(m, port, word)` sends one word a clock to a pin, bit 0 first.
    `deserialise(m, port)` gives such a word of a pin's levels.
    """

    pll: Pll
    drive: Callable[[Module, Platform, Dividers, bool], tuple[Value, Value]]
    lanes: int
    serialise: Callable[[Module, io.PortLike, Value], None]
    deserialise: Callable[[Module, io.PortLike], Value]
    serial_divides: range = range(1, 129)


@dataclass(frozen=True)
class PadRating:
    """The data sheet's limits for an output pin; None where it gives none."""

    toggle_mhz: int | None = None  # the fastest square wave in 3.3 V LVCMOS
    serial_mbps: int | None = None  # the fastest bit rate of the serialiser


@dataclass(frozen=True)
class Reach:
    """The clocks in MHz at which each kind of design can be relied on to meet timing.

    Advice on grids stays within them. They lie under the median routed Fmax, mostly by a tenth.
    """

    rom: int
    on_chip: int
    capture: int


@dataclass(frozen=True)
class Family:
    """One family. `cells` says, for each resource, how much of it a matching cell takes."""

    name: str
    cells: Mapping[str, Mapping[str, int]]
    ram_shapes: tuple[tuple[int, int], ...]  # (width, depth) of one block
    ram_blocks: Mapping[str, int]  # by the start of the device's name, in lower case
    bitstream: str
    pin: Mapping[str, str | int]
    pull_up: Mapping[str, str | int]
    fast_edge: Mapping[str, str] = field(default_factory=dict)
    hold_drive: Mapping[str, str] = field(default_factory=dict)  # of a pin that is held high
    # By Amaranth's name for the speed grade; "" stands for every other grade.
    pad_ratings: Mapping[str, PadRating] = field(default_factory=dict)
    fast_clock: FastClock | None = None
    # By the start of the device's name, in lower case. The first match counts.
    reach: Mapping[str, Reach] = field(default_factory=dict)
    # A ROM for clocks that the one which Yosys infers cannot reach, if it takes the table.
    fast_table: Callable[[RomMemory], Module | None] | None = None
    synthesis: str | None = None  # Yosys's command, where the board's own flow does not run it


def shapes(bits: int, widths: tuple[int, ...]) -> tuple[tuple[int, int], ...]:
    """The shapes of a block of `bits` data bits; widths of 9, 18 and 36 add its parity bits."""
    return tuple(
        (width, bits // (width - width // 9 if width % 9 == 0 else width)) for width in widths
    )


def buffered(m: Module, direction: str, port: io.PortLike) -> Value:
    """The signal that a plain buffer reads from a pin, or sends to it."""
    buffer = io.Buffer(direction, port)
    m.submodules += buffer
    return buffer.i if direction == "i" else buffer.o


def registered(m: Module, direction: str, port: io.PortLike) -> Value:
    """As `buffered`, through the pin's own flip-flop: one clock later, whatever the routing."""
    buffer = io.FFBuffer(direction, port)
    m.submodules += buffer
    return buffer.i if direction == "i" else buffer.o


def start_serialisers(m: Module, reference: Value, locked: Value) -> tuple[Value, Value]:
    """Add the `serial` domain and its reset. Returns when to stop its clock, and when all is done.

    The clock divider and the serialisers must leave reset while that clock stands still, or each
    could start on another edge and the pins would be whole steps apart.
    """
    m.domains.board = ClockDomain(async_reset=True)
    m.domains.serial = ClockDomain()
    m.d.comb += ClockSignal("board").eq(reference)
    m.submodules.board_reset = cdc.ResetSynchronizer(~locked, domain="board")
    waiting = Signal(3 * _PAUSE, init=-1)
    m.d.board += waiting.eq(waiting << 1)
    reset, stop, starting = waiting[_PAUSE - 1 :: _PAUSE]
    m.d.comb += ResetSignal("serial").eq(reset)
    return stop, ~starting
