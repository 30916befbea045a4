"""A UART: eight data bits, no parity, one stop bit."""

from fractions import Fraction
from typing import Any

from amaranth import Cat, Module, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out

from angie.errors import InputError, whole_number
from angie.link.protocol import BAUDS
from angie.units import format_frequency

FEWEST_CLOCKS_A_BIT = 4


class Uart(wiring.Component):
    """Sends `to_send` back to back, and pulses `received` for each byte with a good stop bit.

    `clocks_a_bit` need not be whole: each edge falls on a clock next to its ideal time.
    """

    def __init__(self, clocks_a_bit: Fraction) -> None:
        self._period = clocks_a_bit.limit_denominator(64)
        super().__init__(
            {
                "rx": In(1, init=1),
                "tx": Out(1, init=1),
                "to_send": In(stream.Signature(8)),
                "received": Out(stream.Signature(8, always_ready=True)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        self._send(m)
        self._receive(m)
        return m

    def _bit_timer(self, m: Module, active: Value, head_start: Fraction, name: str) -> Value:
        """Pulses once a bit while `active`, the first time `head_start` clocks early."""
        whole, step = self._period.as_integer_ratio()
        phase = Signal(range(whole), init=int(head_start * step), name=name)
        due = phase >= whole - step
        with m.If(~active):
            m.d.sync += phase.eq(phase.init)
        with m.Elif(due):
            m.d.sync += phase.eq(phase + step - whole)
        with m.Else():
            m.d.sync += phase.eq(phase + step)
        return active & due

    def _send(self, m: Module) -> None:
        bits, left = Signal(8), Signal(range(11))
        tick = self._bit_timer(m, left != 0, Fraction(0), "send_phase")
        m.d.comb += self.to_send.ready.eq((left == 0) | (tick & (left == 1)))
        with m.If(self.to_send.ready & self.to_send.valid):
            m.d.sync += [self.tx.eq(0), bits.eq(self.to_send.payload), left.eq(10)]
        with m.Elif(tick):
            m.d.sync += [Cat(self.tx, bits).eq(Cat(bits, 1)), left.eq(left - 1)]

    def _receive(self, m: Module) -> None:
        line, left = Signal(init=1), Signal(range(11))
        m.submodules.synchronise = FFSynchronizer(self.rx, line, init=1)
        # Aim at the middle of each bit. The start edge is seen late, and the timer rounds up.
        lateness = 1 - Fraction(1, 2 * self._period.denominator)
        tick = self._bit_timer(m, left != 0, self._period / 2 + lateness, "receive_phase")
        byte = self.received.payload
        m.d.sync += self.received.valid.eq(tick & (left == 1) & line)
        with m.If((left == 0) & ~line):
            m.d.sync += left.eq(10)
        with m.Elif(tick & (left == 10) & line):  # a glitch, not a start bit
            m.d.sync += left.eq(0)
        with m.Elif(tick):
            m.d.sync += left.eq(left - 1)
            with m.If(left != 1):
                m.d.sync += byte.eq(Cat(byte[1:], line))


def checked_baud(baud: int, clock: Fraction) -> int:
    """`baud`, refused unless a UART on this clock can keep it."""
    if whole_number("`baud`", baud, *BAUDS) * FEWEST_CLOCKS_A_BIT > clock:
        raise InputError(
            f"{baud:,} baud needs a clock of {format_frequency(baud * FEWEST_CLOCKS_A_BIT)} or "
            f"more, not {format_frequency(clock)}: "
            f"lower `baud` to {clock // FEWEST_CLOCKS_A_BIT:,} baud or less"
        )
    return int(baud)
