"""The packets of `angie.link.packets`, in hardware."""

from typing import Any

from amaranth import Cat, Const, Module, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.crc.catalog import CRC32_ISO_HDLC
from amaranth.lib.wiring import In, Out

from angie.link.packets import SYNC


class Unframer(wiring.Component):
    """Takes packets apart. Bytes must be at least two clocks apart.

    `begin` pulses after a sync word, `payload` for each of its bytes, and `intact` at the end if
    the CRC is right. Until then nothing may be trusted.
    """

    def __init__(self) -> None:
        bytes_ = stream.Signature(8, always_ready=True)
        super().__init__(
            {
                "wire": In(bytes_),
                "begin": Out(1),
                "kind": Out(8),
                "number": Out(8),
                "payload": Out(bytes_),
                "intact": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.crc = crc = CRC32_ISO_HDLC(8).create()
        byte, arrived = self.wire.payload, self.wire.valid
        previous, left = Signal(8), Signal(9)
        m.d.comb += [crc.start.eq(self.begin), crc.valid.eq(arrived & ~self.begin)]
        m.d.comb += [crc.data.eq(byte), self.payload.payload.eq(byte)]
        m.d.sync += self.intact.eq(0)

        with m.FSM():
            with m.State("hunt"), m.If(arrived):
                m.d.sync += previous.eq(byte)
                with m.If((previous == SYNC[0]) & (byte == SYNC[1])):
                    m.d.comb += self.begin.eq(1)
                    m.next = "kind"
            with m.State("kind"), m.If(arrived):
                m.d.sync += self.kind.eq(byte)
                m.next = "number"
            with m.State("number"), m.If(arrived):
                m.d.sync += self.number.eq(byte)
                m.next = "length"
            with m.State("length"), m.If(arrived):
                m.d.sync += left.eq(byte + 4)
                m.next = "payload and crc"
            with m.State("payload and crc"):
                m.d.comb += self.payload.valid.eq(arrived & (left > 4))
                m.d.sync += left.eq(left - arrived)
                with m.If(left == 0):
                    m.d.sync += self.intact.eq(crc.match_detected)
                    m.next = "hunt"
        return m


class Framer(wiring.Component):
    """Sends a packet with a payload of one byte or more when `start` and `idle` are high.

    From the next clock until `idle` returns, hold `kind` and `length`, and give the byte at
    `position` in the payload on `byte`, with `has_byte`. `taken` pulses as that byte leaves.
    """

    def __init__(self) -> None:
        super().__init__(
            {
                "start": In(1),
                "idle": Out(1),
                "kind": In(8),
                "length": In(8),
                "position": Out(8),
                "byte": In(8),
                "has_byte": In(1, init=1),
                "taken": Out(1),
                "wire": Out(stream.Signature(8)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.crc = crc = CRC32_ISO_HDLC(8).create()
        number, at, sent = Signal(8), self.position, self.wire.valid & self.wire.ready
        sync = Const(int.from_bytes(SYNC, "little"), 16)
        # Each part: its name, its byte at `at`, its length, and whether the CRC covers it.
        parts = [
            ("sync", sync.word_select(at[0], 8), 2, False),
            ("header", Cat(self.kind, number, self.length).word_select(at[:2], 8), 3, True),
            ("payload", self.byte, self.length, True),
            ("crc", crc.crc.word_select(at[:2], 8), 4, False),
        ]
        following = [name for name, *_ in parts[1:]] + ["idle"]
        with m.FSM() as fsm:
            with m.State("idle"), m.If(self.start):
                m.d.sync += number.eq(number + 1)
                m.next = "sync"
            for (name, byte, length, covered), then in zip(parts, following, strict=True):
                with m.State(name):
                    m.d.comb += [self.wire.payload.eq(byte), crc.valid.eq(sent & covered)]
                    with m.If(sent & (at + 1 == length)):
                        m.d.sync += at.eq(0)
                        m.next = then
                    with m.Elif(sent):
                        m.d.sync += at.eq(at + 1)
        m.d.comb += [
            self.idle.eq(fsm.ongoing("idle")),
            self.wire.valid.eq(~self.idle & (self.has_byte | ~fsm.ongoing("payload"))),
            self.taken.eq(sent & fsm.ongoing("payload")),
            crc.start.eq(self.idle),
            crc.data.eq(self.wire.payload),
        ]
        return m
