"""What angie knows of one board."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from amaranth.build import Platform

from angie_platforms.boards.bridge import Bridge
from angie_platforms.families import FAMILIES, Family
from angie_platforms.families.family import FastClock, PadRating, Reach

DRIVER_ROLES = ("strobe", "frame", "trigger", "fault")
CONVERTER_ROLES = ("start", "data", "sclk", "data1", "data2", "data3")


@dataclass(frozen=True)
class PinRules:
    """What a board's manual says of its pins, by their names on the FPGA's package."""

    held_high: tuple[str, ...] = ()  # driven by every design, to keep another chip quiet
    input_only: tuple[str, ...] = ()
    low_voltage: tuple[str, ...] = ()  # in a bank that runs at 1.8 V
    no_serialiser: tuple[str, ...] = ()
    pairs: tuple[str, ...] = ()  # two pins, where a deserialiser on one needs the other unused
    serial_pins: tuple[tuple[str, str], ...] = ()  # a role, and its header pin if it has lanes
    shared: tuple[tuple[str, str], ...] = ()  # another part of the board, and its header pins
    slow_header: tuple[str, int] | None = None  # behind series resistors, and the MHz they pass


@dataclass(frozen=True)
class Programming:
    """How a bitstream gets to a board."""

    loader_name: str | None = None  # openFPGALoader's name for the board
    to_flash: bool = False
    class_tool: str | None = None  # what the platform's own `toolchain_program` runs


@dataclass(frozen=True)
class Board:
    """An FPGA board, or a bare family, which has no clock and no pins.

    `list_boards` returns the built-in ones, and `Project` takes one or its name.

    Members
    -------
    name : str
        What `Project` and the command line call it, such as `icebreaker`.
    title : str
        What its maker calls it.
    platform : type or None
        Its Amaranth platform class; None for a bare family.
    device : str
        The FPGA's part name.
    clock_hz : Fraction or None
        The frequency of its own clock.
    lanes : int
        The steps that its serialiser sends in one clock; 1 if it has none.
    block_rams : int or None
        The FPGA's block RAMs, if known: 4 Kib each on iCE40, and 18 Kib elsewhere.
    vendor_tool : str or None
        Vivado or ISE, where the bitstream needs one.
    makes_bitstream : bool
        Whether the tools installed here reach a bitstream.
    driver_pins, converter_pins : str
        A connector, then its default pins: for strobe, frame, trigger and fault, and for a
        converter's start, data and sclk, with the data of further channels after them.
    xadc_channel : int or None
        The XADC's default VAUX channel; None for VP and VN.
    """

    name: str
    title: str
    platform: type[Platform] | None
    driver_pins: str = ""
    converter_pins: str = ""
    xadc_channel: int | None = None
    bare_family: Family | None = None
    pin_rules: PinRules = PinRules()
    programming: Programming = Programming()
    # A user's class is this board if it derives from `platform`, or from this.
    base_platform: type[Platform] | None = None
    bridge: Bridge | None = None  # between its UART and USB
    clock_warning: str | None = None  # why its clock may stop, if it may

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
        return _intended(self._sample.default_clk_frequency)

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
    def pad_rating(self) -> PadRating:
        """How fast the FPGA's pins may switch at its speed grade, as far as that is known."""
        grade = str(getattr(self._sample, "speed", ""))
        return self.family.pad_ratings.get(grade, self.family.pad_ratings.get("", PadRating()))

    @property
    def reach(self) -> Reach | None:
        """The clocks at which its designs can be relied on to meet timing, if they are known."""
        device, known = self.device.lower(), self.family.reach.items()
        return next((reach for start, reach in known if device.startswith(start)), None)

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


def _intended(hertz: float) -> Fraction:
    """The frequency that a board's class states, where Amaranth keeps whole femtoseconds of it.

    From version 0.6 on, it gives 12 MHz back as 12,000,000.048 Hz.
    """
    period = round(10**15 / hertz)
    if hertz == 10**15 / period:
        for meant in Fraction(hertz / 1e6).limit_denominator(100) * 10**6, Fraction(f"{hertz:.7g}"):
            if meant and round(10**15 / meant) == period:
                return meant
    return Fraction(hertz).limit_denominator(1000)
