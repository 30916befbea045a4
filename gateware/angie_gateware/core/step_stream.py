"""The output stream: each strobe's step, through a FIFO that drops what it has no room for."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.fifo import SyncFIFOBuffered
from amaranth.lib.wiring import In, Out

from angie_gateware.adc.base import delayed
from angie_gateware.core.bank_ram import GAP

# A memory of 32 words, which needs no wrap logic and no block RAM, and the output register.
WAITING_STEPS = 33
STEP_CLOCKS = 2


def step_members(lanes: int) -> dict[str, wiring.Member]:
    """The inputs from which the steps are counted."""
    bits = dict.fromkeys(("restart", "tick", "lane_steps", "last"), In(1))
    return bits | {"lane": In(range(lanes))}


def strobes_step(m: Module, given: Any, lanes: int) -> data.View:
    """The step, from 1 after `restart`, and the `last` of a strobe `STEP_CLOCKS` clocks ago.

    `given` has the signals of `step_members`.
    """
    # The step in the last lane of the last tick, and how far before it the strobe was.
    count = Signal(32, reset_less=True)
    back = Signal.like(given.lane)
    with m.If(given.restart):
        m.d.sync += count.eq(0)
    with m.Elif(given.tick):
        m.d.sync += count.eq(count + Mux(given.lane_steps, lanes, 1))
    last = Signal()
    word = Signal(GAP, reset_less=True)
    m.d.sync += last.eq(given.last), back.eq(Mux(given.lane_steps, ~given.lane, 0))
    m.d.sync += word.eq(Cat((count - back)[:32], last))
    return word


class StepStream(wiring.Component):
    """Offers a `strobe`'s step on `steps` four clocks later.

    `lost` pulses in place of that if the FIFO is full. A restart leaves the FIFO as it is, since
    a word that has been offered must stay until it is taken.
    """

    def __init__(self, lanes: int) -> None:
        self._lanes = lanes
        members = {"strobe": In(1), "steps": Out(stream.Signature(GAP)), "lost": Out(1)}
        super().__init__(step_members(lanes) | members)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.fifo = fifo = SyncFIFOBuffered(width=GAP.size, depth=WAITING_STEPS)
        m.d.sync += self.lost.eq(fifo.w_en & ~fifo.w_rdy)
        m.d.comb += [
            fifo.w_en.eq(delayed(m, self.strobe, STEP_CLOCKS)),
            fifo.w_data.eq(strobes_step(m, self, self._lanes)),
            fifo.r_en.eq(self.steps.ready),
            self.steps.valid.eq(fifo.r_rdy),
            self.steps.payload.eq(fifo.r_data),
        ]
        return m
