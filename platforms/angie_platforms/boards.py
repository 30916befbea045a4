"""The table of boards, and boards from a user's own Amaranth platform class."""

import os
import sys
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from importlib import import_module
from pathlib import Path

from amaranth.build import Platform
from amaranth_boards import (
    arty_a7,
    arty_z7,
    cmod_a7,
    ice40_hx8k_b_evn,
    icebreaker,
    mercury,
    nexys4ddr,
    ulx3s,
)

from angie.errors import InputError, quoted, unknown
from angie_platforms.families import FAMILIES, XILINX, Family
from angie_platforms.families.family import FastClock

DRIVER_ROLES = ("strobe", "frame", "trigger", "fault")
CONVERTER_ROLES = ("start", "data", "sclk")


@dataclass(frozen=True)
class Board:
    """A board, or a bare family, which has no `platform` class, no clock and no pins.

    `driver_pins` and `converter_pins` are a connector and then a pin for each role, in the order
    of DRIVER_ROLES and CONVERTER_ROLES.
    """

    name: str
    title: str
    platform: type[Platform] | None
    driver_pins: str = ""
    converter_pins: str = ""
    xadc_channel: int | None = None
    bare_family: Family | None = None

    @cached_property
    def _sample(self) -> Platform | None:
        return self.platform and self.platform()

    @property
    def family(self) -> Family:
        """The FPGA's family."""
        if self._sample is None:
            assert self.bare_family is not None
            return self.bare_family
        return FAMILIES[self._sample.toolchain, self._sample.family]

    @property
    def device(self) -> str:
        """The FPGA's part name."""
        return self.family.name if self._sample is None else str(self._sample.device)

    @property
    def clock_hz(self) -> Fraction | None:
        """The frequency of the board's own clock."""
        if self._sample is None:
            return None
        return Fraction(self._sample.default_clk_frequency).limit_denominator(1000)

    @property
    def fast_clock(self) -> FastClock | None:
        """The PLL and the serialiser, if the family has them and the clock comes from a pin."""
        if self._sample is None or (self._sample.default_clk, 0) not in self._sample.resources:
            return None
        return self.family.fast_clock

    @property
    def lanes(self) -> int:
        """The steps that the board's serialiser sends in one clock; 1 if it has none."""
        return 1 if self.fast_clock is None else self.fast_clock.lanes

    @property
    def block_rams(self) -> int | None:
        """The FPGA's block RAMs, if known: 4 Kib each on iCE40, and 18 Kib elsewhere."""
        device = self.device.lower()
        counts = self.family.ram_blocks.items()
        return next((count for start, count in counts if device.startswith(start)), None)

    @property
    def vendor_tool(self) -> str | None:
        """Vivado or ISE, where the bitstream needs one."""
        if self._sample is None or self.family.synthesis is None:
            return None
        return str(self._sample.toolchain)

    @property
    def makes_bitstream(self) -> bool:
        """Whether the tools installed here reach a bitstream."""
        if self._sample is None:
            return False
        return self.vendor_tool is None or bool(self._sample.has_required_tools())


# JB of the Arty boards has no series resistors, so it carries the fastest pulses. On ULX3S only
# the pins of the left and right banks have serialisers.
_JB, _JA = "pmod_1 1 3 7 9", "pmod_0 1 2 4"
_ULX3S_PINS = "gpio_0 18+ 19+ 20+ 21+", "gpio_0 3+ 2+ 0+"
_ROWS = (
    Board("arty-a7-35", "Arty A7-35", arty_a7.ArtyA7_35Platform, _JB, _JA, 4),
    Board("arty-a7-100", "Arty A7-100", arty_a7.ArtyA7_100Platform, _JB, _JA, 4),
    Board("nexys-4-ddr", "Nexys 4 DDR", nexys4ddr.Nexys4DDRPlatform, _JB, _JA),
    Board("cmod-a7-15", "Cmod A7-15", cmod_a7.CmodA7_15Platform, "gpio_0 1 2 3 4", _JA, 4),
    Board("cmod-a7-35", "Cmod A7-35", cmod_a7.CmodA7_35Platform, "gpio_0 1 2 3 4", _JA, 4),
    Board("arty-z7-20", "Arty Z7-20", arty_z7.ArtyZ720Platform, _JB, _JA, 1),
    Board("mercury", "Mercury", mercury.MercuryPlatform, "dio_0 1 2 3 4", "dio_0 5 6 7"),
    Board("virtex-6", "Virtex-6, bare family", None, bare_family=XILINX["virtex6"]),
    Board(
        "icebreaker", "iCEBreaker", icebreaker.ICEBreakerPlatform, "pmod_0 1 2 3 4", "pmod_1 1 2 4"
    ),
    Board(
        "ice40-hx8k-evn",
        "iCE40 HX8K breakout",
        ice40_hx8k_b_evn.ICE40HX8KBEVNPlatform,
        "j_2 9 11 13 17",
        "j_2 25 27 29",
    ),
    Board("ulx3s-12f", "ULX3S 12F", ulx3s.ULX3S_12F_Platform, *_ULX3S_PINS),
    Board("ulx3s-25f", "ULX3S 25F", ulx3s.ULX3S_25F_Platform, *_ULX3S_PINS),
    Board("ulx3s-45f", "ULX3S 45F", ulx3s.ULX3S_45F_Platform, *_ULX3S_PINS),
    Board("ulx3s-85f", "ULX3S 85F", ulx3s.ULX3S_85F_Platform, *_ULX3S_PINS),
)
BOARDS = {board.name: board for board in _ROWS}

BoardLike = str | type[Platform] | Board


def list_boards() -> list[Board]:
    """The built-in boards."""
    return list(BOARDS.values())


def find_board(board: BoardLike) -> Board:
    """A built-in board by its name, or a board from an Amaranth platform class."""
    if isinstance(board, Board):
        return board
    if not isinstance(board, str):
        return _from_class(board, getattr(board, "__name__", quoted(board)))
    if board.lower() not in BOARDS:
        raise InputError(f"{unknown('board', board, BOARDS)}, or give your own as module:Class")
    return BOARDS[board.lower()]


def import_board(text: str) -> Board:
    """As `find_board`, and `module:Class` or `file.py:Class` too, which runs that module."""
    place, colon, name = text.rpartition(":")
    if not colon:
        return find_board(text)
    is_file = place.endswith(".py")
    folder = os.path.realpath(Path(place).parent if is_file else ".")
    sys.path.insert(0, folder)
    try:
        platform = getattr(import_module(Path(place).stem if is_file else place), name)
    except Exception as error:  # a user's module can raise anything
        raise InputError(
            f"cannot load the board {quoted(text)}: {type(error).__name__}: {error}. "
            "Write module:Class or path/to/file.py:Class"
        ) from error
    finally:
        sys.path.remove(folder)
    return _from_class(platform, text)


def _from_class(platform: object, name: str) -> Board:
    if not (isinstance(platform, type) and issubclass(platform, Platform)):
        raise InputError(f"the board {name} is no subclass of amaranth.build.Platform")
    try:
        sample = platform()
        sample.default_clk_frequency  # noqa: B018 (raises if there is none)
    except Exception as error:
        raise InputError(
            f"cannot use the board {name}: {error}. Its class must take no arguments, "
            "and name a default_clk that has a Clock"
        ) from error
    if (getattr(sample, "toolchain", ""), getattr(sample, "family", "")) not in FAMILIES:
        raise InputError(
            f"the board {name} is no iCE40 or ECP5 on the open tools, and no Xilinx on Vivado "
            "or ISE: angie verilog writes the driver for any other toolchain"
        )
    for row in _ROWS:
        if row.platform and issubclass(platform, row.platform):
            return replace(row, name=name, title=platform.__name__, platform=platform)
    # The first Pmod is the safest guess at free pins; the next one takes the converter.
    headers = sorted(sample.connectors.values(), key=lambda header: header.name != "pmod")
    rows = [[f"{header.name}_{header.number}", *header.mapping] for header in headers]
    driver = rows[0][:5] if rows else []
    converter = [*rows[1][:3], *rows[1][4:5]] if len(rows) > 1 else []
    return Board(name, platform.__name__, platform, " ".join(driver), " ".join(converter))
