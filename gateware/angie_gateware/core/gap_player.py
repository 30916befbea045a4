"""From a stream of gaps to the clock and the lane of each strobe, with the driver's timer.

======  ======================  ===============================================================
stage   registers               hold
======  ======================  ===============================================================
buffer  head, spare             two gaps, so that `ready` can be a register at a gap a clock
split   ticks, lane             only with lanes: the gap in whole ticks, and its strobe's lane
count   the timer's; lane,      the gap that is being counted off, and what goes with its strobe
        last
======  ======================  ===============================================================
"""

from typing import Any

from amaranth import Const, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from angie.core.timing import LARGEST_WORD
from angie_gateware.building_blocks import pipeline_stage
from angie_gateware.core.bank_ram import GAP
from angie_gateware.driver.timer import Timer


class GapPlayer(wiring.Component):
    """`fire` is high in the tick that holds a strobe, with its `lane` and its gap's `last`.

    With `lane_steps` a tick is `lanes` steps, and else one. The other members are the `Timer`'s.
    """

    def __init__(self, lanes: int) -> None:
        self._lanes = lanes
        super().__init__(
            {
                "gaps": In(stream.Signature(GAP)),
                "restart": In(1),
                "tick": In(1),
                "lane_steps": In(1),
                "fire": Out(1),
                "lane": Out(range(lanes)),
                "last": Out(1),
                "primed": Out(1),
                "starved": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.timer = timer = Timer(1, longest_gap=LARGEST_WORD)
        supply, lane = self._buffer(m), Const(0)
        if self._lanes > 1:
            supply, lane = self._split(m, supply)
        with m.If(timer.gaps.ready):
            m.d.sync += self.lane.eq(lane), self.last.eq(supply.payload.last)
        m.d.comb += [
            timer.gaps.valid.eq(supply.valid),
            timer.gaps.payload.eq(supply.payload.steps),
            supply.ready.eq(timer.gaps.ready),
            timer.restart.eq(self.restart),
            timer.tick.eq(self.tick),
            self.fire.eq(timer.fire),
            self.primed.eq(timer.primed),
            self.starved.eq(timer.starved),
        ]
        return m

    def _buffer(self, m: Module) -> stream.Interface:
        gaps, out = self.gaps, stream.Signature(GAP).create(path=("buffered",))
        head = Signal(GAP, reset_less=True)
        spare = Signal(GAP, reset_less=True)
        empty = Signal(init=1)
        waiting = gaps.valid | ~empty
        free = pipeline_stage(m, out, waiting, clear=self.restart, half_rate=False)
        m.d.comb += gaps.ready.eq(empty), out.payload.eq(head)
        m.d.sync += empty.eq(free | ~waiting | self.restart)
        with m.If(empty):
            m.d.sync += spare.eq(gaps.payload)
        with m.If(free):
            m.d.sync += head.eq(Mux(empty, gaps.payload, spare))
        return out

    def _split(self, m: Module, gaps: stream.Interface) -> tuple[stream.Interface, Value]:
        out = stream.Signature(GAP).create(path=("split",))
        ticks = Signal(GAP, reset_less=True)
        lane = Signal.like(self.lane, reset_less=True)
        free = pipeline_stage(m, out, gaps.valid, clear=self.restart, half_rate=False)
        m.d.comb += gaps.ready.eq(free), out.payload.eq(ticks)
        steps = gaps.payload.steps + lane
        with m.If(free):
            m.d.sync += ticks.eq(gaps.payload)
            with m.If(self.lane_steps):
                m.d.sync += ticks.steps.eq(steps[len(lane) :])
        with m.If(self.restart):
            # Step 0, from which the first gap counts, is the last lane of the tick before.
            m.d.sync += lane.eq(Mux(self.lane_steps, self._lanes - 1, 0))
        with m.Elif(free & gaps.valid & self.lane_steps):
            m.d.sync += lane.eq(steps)
        return out, lane
