"""What the board sends: its identity, its status and its samples."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from angie.link.protocol import INDEX_BYTES, STATUS_BYTES, Reply
from angie_gateware.capture.queue import RUN
from angie_gateware.link.framing import Framer


class Replies(wiring.Component):
    """Sends a packet for each pulse on `identify` or `report`, and between them one for each run.

    `status` is read as its packet starts, so it follows every sample that was sent before it.
    Codes are packed with no gaps, low bit first, a bit a clock, so `wire` gives a byte every ninth
    clock at most.
    """

    def __init__(self, identity: bytes, bits: int) -> None:
        self._identity = Const(int.from_bytes(identity, "little"), 8 * len(identity))
        super().__init__(
            {
                "identify": In(1),
                "report": In(1),
                "status": In(8 * STATUS_BYTES),
                "runs": In(stream.Signature(RUN.size)),
                "codes": In(stream.Signature(bits)),
                "wire": Out(stream.Signature(8)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.framer = framer = Framer()
        wiring.connect(m, framer.wire, wiring.flipped(self.wire))
        identify, report = Signal(), Signal()
        held, run = Signal.like(self.status), RUN(self.runs.payload)

        count, bits = Signal.like(run.count), len(self.codes.payload)

        def begin(kind: Reply) -> None:
            m.d.comb += framer.start.eq(1)
            m.d.sync += framer.kind.eq(kind)

        with m.If(framer.idle & identify):
            begin(Reply.IDENTITY)
            m.d.sync += identify.eq(0)
        with m.Elif(framer.idle & report):
            begin(Reply.STATUS)
            m.d.sync += [held.eq(self.status), report.eq(0)]
        with m.Elif(framer.idle & self.runs.valid):
            begin(Reply.SAMPLES)
            m.d.comb += self.runs.ready.eq(1)
            m.d.sync += [held[: len(run.first)].eq(run.first), count.eq(run.count)]
        with m.Elif(framer.taken):
            m.d.sync += held.eq(held[8:])
        with m.If(self.identify):
            m.d.sync += identify.eq(1)
        with m.If(self.report):
            m.d.sync += report.eq(1)

        # The length follows the kind by a clock, and is not needed until the sync word is out.
        at, in_codes = framer.position, framer.position >= INDEX_BYTES
        packed, is_packed = self._pack(m, count, self.runs.ready, framer.taken & in_codes)
        m.d.comb += framer.has_byte.eq(is_packed)
        total_bits = sum((count << n for n in range(bits.bit_length()) if bits >> n & 1), Const(7))
        with m.If(framer.kind == Reply.IDENTITY):
            m.d.sync += framer.length.eq(len(self._identity) // 8)
            m.d.comb += framer.byte.eq(self._identity.word_select(at, 8))
        with m.Elif(framer.kind == Reply.STATUS):
            m.d.sync += framer.length.eq(STATUS_BYTES)
            m.d.comb += framer.byte.eq(held)
        with m.Else():
            m.d.sync += framer.length.eq(INDEX_BYTES + (total_bits >> 3))
            m.d.comb += framer.byte.eq(Mux(in_codes, packed, held))
        return m

    def _pack(self, m: Module, count: Value, begin: Value, taken: Value) -> tuple[Value, Value]:
        """The next byte of the `count` codes since `begin`, padded with 0, and if it is whole."""
        code, byte, filled = self.codes.payload, Signal(8), Signal(4, init=8)
        place, done = Signal(range(len(code))), Signal.like(count)
        more, last = done != count, place == len(code) - 1
        with m.If(begin | taken):
            m.d.sync += filled.eq(0)
        with m.Elif(~filled[3] & (self.codes.valid | ~more)):
            m.d.sync += [
                byte.eq(Cat(byte[1:], more & code.bit_select(place, 1))),
                filled.eq(filled + 1),
            ]
            with m.If(more):
                m.d.comb += self.codes.ready.eq(last)
                m.d.sync += [place.eq(Mux(last, 0, place + 1)), done.eq(done + last)]
        with m.If(begin):
            m.d.sync += done.eq(0)
        return byte, filled[3]
