# amaranth: UnusedElaboratable=no
"""The registers of `angie.core.registers`, and the window on the RAM, behind AXI4-Lite."""

from collections.abc import Iterable
from functools import reduce
from operator import or_
from typing import Any

from amaranth import Cat, Const, Elaboratable, Module, Signal, Value

from angie.core import registers as reg
from angie.core.registers import Access, Register
from angie_gateware.core.axi_lite import AxiLite


class RegisterFile(Elaboratable):
    """`file[register]` is a register's value, which the core drives if the bus can only read it.

    The core raises events through `raised`, and clears the registers in `cleared`, which wins
    over a write. A write to the window pulses `gap_bytes`, with `gap_index` and `bus.write_data`.
    The `absent` registers read as zero. MIN_GAP holds `least_gap` in place of anything less.
    """

    def __init__(
        self, registers: list[Register], depth: int, absent: Iterable[Register], least_gap: int
    ) -> None:
        self._registers, self._least_gap = registers, least_gap
        self._depth, self._absent = depth, set(absent)
        self.bus = AxiLite(reg.address_bits(depth))
        self._values = {
            register: Signal(register.width(depth), init=register.reset, name=register.name.lower())
            for register in registers
        }
        if least_gap:
            self._values[reg.MIN_GAP] = Signal(32, init=least_gap, name="least_min_gap")
        self._locked = Signal(name="locked")
        self.raised = Signal.like(self[reg.EVENTS])
        self.cleared = {reg.CONTROL: Signal(name="ran_dry"), reg.SWAP: Signal(name="swap")}
        self.gap_index = Signal(range(depth))
        self.gap_bytes = Signal(4)

    def __getitem__(self, register: Register) -> Signal:
        return self._values[register]

    def field(self, register: Register, name: str) -> Value:
        """Some bits of a register."""
        field = register[name]
        return self[register][field.low : field.low + field.bits]

    def elaborate(self, platform: Any) -> Module:
        m, bus = Module(), self.bus
        m.submodules.bus = bus
        present = [register for register in self._registers if register not in self._absent]
        m.d.sync += self._locked.eq(self[reg.LOCK] == reg.LOCK_KEY)
        for register in present:
            if register.access is not Access.READ:
                self._write(m, register)
        for register, clear in self.cleared.items():
            with m.If(clear):
                m.d.sync += self[register].eq(0)

        to_window = bus.write_next & self._in_window(bus.write_address)
        m.d.sync += self.gap_index.eq(bus.write_address - reg.GAPS_OFFSET // 4)
        m.d.sync += self.gap_bytes.eq(bus.write_bytes & to_window.replicate(4))
        m.d.sync += bus.write_mapped.eq(self._mapped(bus.write_address))
        m.d.sync += bus.read_mapped.eq(self._mapped(bus.read_address))

        chosen = Signal(len(present))
        m.d.sync += chosen.eq(Cat(bus.read_address == each.offset // 4 for each in present))
        words = (self[each] & bit.replicate(32) for each, bit in zip(present, chosen, strict=True))
        m.d.comb += bus.read_data.eq(reduce(or_, words))
        return m

    def _write(self, m: Module, register: Register) -> None:
        bus, value = self.bus, self[register]
        if register is reg.MIN_GAP and self._least_gap:
            value = self._floored(m, value, self._least_gap)
        allowed = ~self[reg.CONTROL] if register.access is Access.STOPPED else Const(1)
        if register in (reg.MIN_GAP, reg.LOCK):
            allowed &= ~self._locked
        chosen = Signal(name=f"write_{value.name}")
        m.d.sync += chosen.eq(
            bus.write_next & (bus.write_address == register.offset // 4) & allowed
        )
        if register.access is Access.CLEAR:
            ones = bus.write_data & (chosen & bus.write_bytes[0]).replicate(len(value))
            m.d.sync += value.eq(value & ~ones | self.raised)
            return
        for low in range(0, len(value), 8):
            with m.If(chosen & bus.write_bytes[low // 8]):
                m.d.sync += value[low : low + 8].eq(bus.write_data[low : low + 8])

    def _floored(self, m: Module, value: Signal, least: int) -> Signal:
        """A register for the bus to write. `value` follows it a clock later, but not below."""
        written, bits = Signal(len(value), name="written_min_gap"), least.bit_length()
        m.d.sync += value.eq(written)
        with m.If((written[bits:] == 0) & (written[:bits] < least)):
            m.d.sync += value[:bits].eq(least)
        return written

    def _in_window(self, address: Value) -> Value:
        return (address >= reg.GAPS_OFFSET // 4) & (address < reg.GAPS_OFFSET // 4 + self._depth)

    def _mapped(self, address: Value) -> Value:
        return (address < len(self._registers)) | self._in_window(address)
