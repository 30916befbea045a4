"""The last two stages before `sample_now`: the guard, and the pulse's width."""

from typing import Any

from amaranth import Cat, Module, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out


class Guard(wiring.Component):
    """Lets a `wanted` strobe pass only `min_gap` lanes or more after the last that passed.

    No register of it is reset, so a reset cannot shorten a gap. `rested` is high once any lane
    would pass. After a change of `min_gap`, it is right from the fourth clock.

    With c clocks since the last strobe, `ahead` is c + 1 until it saturates, and `reached[n]` says
    that c - n is at least the whole clocks in `min_gap`. The attributes serve the proof.
    """

    def __init__(self, lanes: int) -> None:
        self.ahead = Signal(33, init=2**32, reset_less=True)
        # The earliest lane for the next strobe, from the clock in which `reached[0]` rises.
        self.earliest = Signal(range(2 * lanes - 1), reset_less=True)
        self._lanes = lanes
        super().__init__(
            {
                "min_gap": In(32),
                "wanted": In(1),
                "lane": In(range(lanes)),
                "passed": Out(1),
                "rested": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m, bits = Module(), len(self.lane)
        reached = Signal(3, init=0b111, reset_less=True)
        clocks, over = self.min_gap[bits:], self.min_gap[:bits]
        allowed = reached[0]
        if bits:
            allowed &= self.lane >= self.earliest
            allowed |= reached[1] & (self.lane + self._lanes >= self.earliest) | reached[2]
        m.d.comb += self.passed.eq(self.wanted & allowed), self.rested.eq(reached.all())

        at_once = Signal(2, reset_less=True)
        m.d.sync += at_once.eq(Cat(clocks[1:] == 0, clocks == 0))
        with m.If(self.passed):
            m.d.sync += self.ahead.eq(2), reached.eq(at_once), self.earliest.eq(self.lane + over)
        with m.Else():
            m.d.sync += self.ahead.eq(self.ahead + ~self.ahead[-1])
            m.d.sync += reached.eq(Cat(self.ahead >= clocks, reached))
        return m


class PulseWidener(wiring.Component):
    """From the clock after `strobe`, `pulses` is high for `width` lanes from `lane`, or one.

    Only a reset cuts a pulse short, since a converter may miss a short one.
    """

    def __init__(self, lanes: int, width_bits: int) -> None:
        super().__init__(
            {
                "width": In(width_bits),
                "strobe": In(1),
                "lane": In(range(lanes)),
                "pulses": Out(lanes),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m, lanes, bits = Module(), len(self.pulses), len(self.lane)
        left = Signal(signed(len(self.width) + 1), init=-1)  # lanes to come, if more than zero
        with m.If(self.strobe):
            m.d.sync += left.eq(self.width + (self.lane - lanes))
        with m.Elif(~left[-1]):
            m.d.sync += left.eq(left - lanes)
        for n in range(lanes):
            within = self.width[bits:].any() | (self.lane + self.width[:bits] > n)
            begins = (self.lane == n) | (self.lane < n) & within
            goes_on = ~left[-1] & (left[bits:-1].any() | (left[:bits] > n))
            m.d.sync += self.pulses[n].eq(self.strobe & begins | goes_on)
        return m
