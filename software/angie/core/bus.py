"""The core's registers, through anything that reads and writes words."""

from fractions import Fraction
from typing import Any, Protocol

from angie.core import registers as reg
from angie.core.converter import CoreConverter
from angie.core.registers import Register
from angie.core.timing import LARGEST_WORD
from angie.errors import InputError, SetupError, quoted
from angie.units import format_time


class Bus(Protocol):
    """Moves 32 bits at a byte offset from the core's base address."""

    def read(self, offset: int, /) -> Any: ...

    def write(self, offset: int, value: int, /) -> Any: ...


class CoreBus:
    """A bus on which a known version of the core has answered, with what it was built for."""

    def __init__(self, bus: Bus) -> None:
        if not all(callable(getattr(bus, name, None)) for name in ("read", "write")):
            raise InputError(
                "a core needs a bus with read(offset) and write(offset, value), such as PYNQ's "
                f"MMIO, not {quoted(bus)}"
            )
        self._bus = bus
        if (found := self.read(reg.ID)) not in (reg.IDENTITY, reg.CONVERTER_IDENTITY):
            way_out = "check the base address, and that the bitstream is loaded"
            if found >> 8 == reg.IDENTITY >> 8:
                way_out = "use the version of angie that wrote the core"
            raise SetupError(f"the core's ID reads {found:#x}, not {reg.IDENTITY:#x}: {way_out}")
        self.clock_hz, self.lanes, self.depth = map(self.read, (reg.CLOCK_HZ, reg.LANES, reg.DEPTH))
        self.converter = None if found == reg.IDENTITY else CoreConverter.read(self.read)
        # An MMIO states its length, and past that it would fail in the middle of a load.
        mapped = getattr(bus, "length", None) if hasattr(bus, "base_addr") else None
        if isinstance(mapped, int) and mapped < reg.GAPS_OFFSET + 4 * self.depth:
            raise InputError(
                f"the bus maps {mapped:#x} bytes, which leaves out the core's RAM: "
                f"use MMIO(base, {2 ** reg.address_bits(self.depth):#x})"
            )

    def read(self, register: Register) -> int:
        return int(self._bus.read(register.offset)) & LARGEST_WORD

    def write(self, values: dict[Register, Any]) -> None:
        """Write some registers, in order."""
        for register, value in values.items():
            self._bus.write(register.offset, int(value))  # PYNQ takes no other kind of number

    def write_gaps(self, gaps: list[int]) -> None:
        """Fill the page that is not playing."""
        for index, gap in enumerate(gaps):
            self._bus.write(reg.GAPS_OFFSET + 4 * index, gap)

    def require_stopped(self) -> None:
        if self.read(reg.CONTROL):
            raise InputError("the core is playing: call stop() first")

    def require_converter(self, purpose: str) -> CoreConverter:
        if self.converter is None:
            raise InputError(
                f"{purpose} needs a core with a converter: write one with `angie core --adc NAME`"
            )
        return self.converter

    def locked_gap(self) -> int | None:
        """The guard in lanes, if it is locked."""
        return self.read(reg.MIN_GAP) if self.read(reg.LOCK) == reg.LOCK_KEY else None

    def time_of(self, lanes: int) -> str:
        """How long so many lanes last, for a message."""
        return format_time(Fraction(lanes, self.clock_hz * self.lanes))
