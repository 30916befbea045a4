# amaranth: UnusedElaboratable=no
"""Between a producer that cannot wait and a sink that can."""

from typing import Any

from amaranth import Module, Shape
from amaranth.lib import stream, wiring
from amaranth.lib.fifo import SyncFIFOBuffered
from amaranth.lib.wiring import In, Out

from angie_gateware.adc.base import delayed


class LossyBuffer(wiring.Component):
    """Holds `depth` words. One that finds no `room` is counted in `dropped`, as each `lost` is."""

    def __init__(self, shape: Any, depth: int) -> None:
        self.fifo = SyncFIFOBuffered(width=Shape.cast(shape).width, depth=depth)
        super().__init__(
            {
                "i": In(stream.Signature(shape, always_ready=True)),
                "o": Out(stream.Signature(shape)),
                "room": Out(1),
                "lost": In(1),
                "dropped": Out(32),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.fifo = fifo = self.fifo
        m.d.comb += [
            fifo.w_data.eq(self.i.payload),
            fifo.w_en.eq(self.i.valid),
            self.room.eq(fifo.w_rdy),
            fifo.r_en.eq(self.o.ready),
            self.o.payload.eq(fifo.r_data),
            self.o.valid.eq(fifo.r_rdy),
        ]
        losses = delayed(m, (self.i.valid & ~fifo.w_rdy) + self.lost, 1)
        m.d.sync += self.dropped.eq(self.dropped + losses)
        return m
