# amaranth: UnusedElaboratable=no
"""The FIFO between the converter and the link, which keeps each sample's index."""

from typing import Any

from amaranth import Module, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.fifo import SyncFIFOBuffered
from amaranth.lib.wiring import In, Out

from angie.link.protocol import INDEX_BYTES, PACKET_SAMPLES

RUN = data.StructLayout({"first": 8 * INDEX_BYTES, "count": range(PACKET_SAMPLES + 1)})


class SampleQueue(wiring.Component):
    """Groups samples with consecutive indices into runs, each of which becomes a packet.

    A run appears on `runs` once all its codes are on `codes`. A run opens only if a full one
    would fit, so an overloaded link still carries full packets. Samples that find no room are
    counted in `dropped`. `flush` closes the open run. Samples must be two clocks apart or more.
    """

    def __init__(self, bits: int, depth: int) -> None:
        self._codes = SyncFIFOBuffered(width=bits, depth=depth)
        self._runs = SyncFIFOBuffered(width=RUN.size, depth=depth // PACKET_SAMPLES + 4)
        self.memories = [(fifo.width, fifo.depth) for fifo in (self._codes, self._runs)]
        super().__init__(
            {
                "samples": In(stream.Signature(bits, always_ready=True)),
                "index": In(8 * INDEX_BYTES),
                "flush": In(1),
                "runs": Out(stream.Signature(RUN.size)),
                "codes": Out(stream.Signature(bits)),
                "empty": Out(1),
                "dropped": Out(32),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.codes = codes = self._codes
        m.submodules.runs = runs = self._runs
        wiring.connect(m, codes.r_stream, wiring.flipped(self.codes))
        wiring.connect(m, runs.r_stream, wiring.flipped(self.runs))

        run, expected, room = Signal(RUN), Signal.like(self.index), Signal()
        # One run may be closing in the clock that opens the next.
        m.d.sync += room.eq(
            (codes.level <= codes.depth - PACKET_SAMPLES) & (runs.level <= runs.depth - 2)
        )
        arrived, is_open = self.samples.valid, run.count != 0
        joins = is_open & (self.index == expected)
        closes = is_open & ((arrived & ~joins) | (run.count == PACKET_SAMPLES) | self.flush)
        m.d.comb += [
            runs.w_data.eq(run),
            runs.w_en.eq(closes),
            codes.w_data.eq(self.samples.payload),
            codes.w_en.eq(arrived & (joins | room)),
            self.empty.eq(codes.level == 0),
        ]
        with m.If(closes):
            m.d.sync += run.count.eq(0)
        with m.If(arrived):
            m.d.sync += expected.eq(self.index + 1)
            with m.If(joins):
                m.d.sync += run.count.eq(run.count + 1)
            with m.Elif(room):
                m.d.sync += [run.first.eq(self.index), run.count.eq(1)]
            with m.Else():
                m.d.sync += self.dropped.eq(self.dropped + 1)
        return m
