# amaranth: UnusedElaboratable=no
"""The FIFO between the converter and the link, which keeps each sample's index."""

from typing import Any

from amaranth import Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.fifo import SyncFIFOBuffered
from amaranth.lib.wiring import In, Out

from angie.link.packets import LONGEST_PAYLOAD
from angie.link.protocol import INDEX_BYTES
from angie_gateware.adc.base import delayed
from angie_gateware.building_blocks import countdown, sticky_bit

RUN = data.StructLayout({"first": 8 * INDEX_BYTES, "count": range(LONGEST_PAYLOAD + 1)})


class SampleQueue(wiring.Component):
    """Groups samples with consecutive indices into runs of up to `full_run`, one for each packet.

    A run appears on `runs` once all its codes are on `codes`. Samples that find no room are counted
    in `dropped`. After that a run opens only if a full one would fit, so an overloaded link still
    carries full packets. `flush` closes the open run. If no other waits, so does `hurry`, or an age
    of `patience` clocks. `level` counts the codes. Samples must be two clocks apart or more.
    """

    def __init__(self, bits: int, depth: int, full_run: int, patience: int) -> None:
        self._full_run, self._patience = full_run, patience
        self._codes = SyncFIFOBuffered(width=bits, depth=depth)
        self._runs = SyncFIFOBuffered(width=RUN.size, depth=depth // self._full_run + 4)
        self.memories = [(fifo.width, fifo.depth) for fifo in (self._codes, self._runs)]
        super().__init__(
            {
                "samples": In(stream.Signature(bits, always_ready=True)),
                "index": In(8 * INDEX_BYTES),
                "flush": In(1),
                "hurry": In(1),
                "runs": Out(stream.Signature(RUN.size)),
                "codes": Out(stream.Signature(bits)),
                "level": Out(range(depth + 1)),
                "dropped": Out(32),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.codes = codes = self._codes
        m.submodules.runs = runs = self._runs
        wiring.connect(m, codes.r_stream, wiring.flipped(self.codes))
        wiring.connect(m, runs.r_stream, wiring.flipped(self.runs))

        run, expected = Signal(RUN), Signal.like(self.index)
        is_open, arrived = run.count != 0, self.samples.valid
        may_open, has_room, overdue = Signal(), Signal(), Signal()
        old = sticky_bit(
            m, "old", rise=countdown(m, ~is_open, self._patience, "age"), clear=~is_open
        )
        m.d.sync += [
            # One run may be closing in the clock that opens the next.
            may_open.eq(runs.level <= runs.depth - 2),
            has_room.eq(codes.level <= codes.depth - self._full_run),
            overdue.eq(is_open & (old | self.hurry) & (runs.level == 0)),
        ]
        follows = (self.index == expected) & codes.w_rdy
        joins, opens = is_open & follows, may_open & (follows | has_room)
        closes = is_open & Mux(
            arrived, ~joins, (run.count == self._full_run) | self.flush | overdue
        )
        m.d.comb += [
            runs.w_data.eq(run),
            runs.w_en.eq(closes),
            codes.w_data.eq(self.samples.payload),
            codes.w_en.eq(arrived & (joins | opens)),
            self.level.eq(codes.level),
        ]
        with m.If(closes):
            m.d.sync += run.count.eq(0)
        with m.If(codes.w_en):
            m.d.sync += expected.eq(self.index + 1)
            with m.If(joins):
                m.d.sync += run.count.eq(run.count + 1)
            with m.Else():
                m.d.sync += [run.first.eq(self.index), run.count.eq(1)]
        m.d.sync += self.dropped.eq(self.dropped + delayed(m, arrived & ~codes.w_en, 1))
        return m
