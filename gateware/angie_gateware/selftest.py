# amaranth: UnusedElaboratable=no
"""The self-test: the driver with its ROM, a timer on the far end of a jumper, and a UART."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, ResetInserter, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.fifo import SyncFIFOBuffered
from amaranth.lib.wiring import In, Out

from angie.selftest import protocol
from angie.selftest.protocol import PACKET_EDGES, TIME_BITS, UPTIME_BITS, Kind
from angie.selftest.setup import LONGEST_DELAY, Setup
from angie_gateware.driver.component import Driver
from angie_gateware.link.framing import Framer, Unframer
from angie_gateware.link.uart import Uart, checked_baud

FIFO_DEPTH = 512
_WINDOW = data.StructLayout({"first": TIME_BITS, "last": TIME_BITS, "play": 8})
_SEEN = data.StructLayout({flag.name.lower(): 1 for flag in protocol.Seen if flag.name})


class Selftest(wiring.Component):
    """Plays from the end of reset, as a plain driver does, and times `echo` when a host asks.

    A measurement drops the driver's `enable` for a moment, so that it starts from the first
    pattern. Any command ends the measurement before it. docs/selftest.md gives the packets.

    Parameters
    ----------
    setup
        The bank, the clock and the baud.
    driver
        The driver under test, with one lane, at the setup's clock.

    Members
    -------
    rx, tx
        The UART.
    sample_now, frame_start
        The driver's own.
    echo
        The strobe as it comes back. It need not be synchronous.
    """

    def __init__(self, setup: Setup, driver: Driver) -> None:
        self.clock, self.baud = setup.clock, checked_baud(setup.baud, setup.clock)
        self._setup, self._driver = setup, driver
        super().__init__(
            {
                "rx": In(1, init=1),
                "tx": Out(1, init=1),
                "sample_now": Out(1),
                "frame_start": Out(1),
                "echo": In(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.driver = driver = self._driver
        m.submodules.uart = uart = Uart(self.clock / self.baud)
        m.submodules.commands = commands = Unframer()
        m.submodules.framer = framer = Framer()
        wiring.connect(m, uart.received, commands.wire)
        wiring.connect(m, framer.wire, uart.to_send)

        obey, timer = Signal(), _EdgeTimer(self._setup.min_gap_clocks + LONGEST_DELAY)
        m.submodules.timer = ResetInserter(obey)(timer)
        m.submodules.echo = FFSynchronizer(self.echo, timer.echo)
        m.d.comb += [
            uart.rx.eq(self.rx),
            self.tx.eq(uart.tx),
            self.sample_now.eq(driver.sample_now),
            self.frame_start.eq(driver.frame_start),
            driver.enable.eq(~timer.hold),
            timer.sample_now.eq(driver.sample_now),
            timer.frame_start.eq(driver.frame_start),
        ]

        # A command waits for the packet under way, which is still reading the FIFO.
        waiting, measure, tag = Signal(), Signal(), Signal(8)
        m.d.sync += [obey.eq(waiting & framer.idle & ~obey), timer.start.eq(obey & measure)]
        with m.If(commands.payload.valid):
            window = timer.window.as_value()
            m.d.sync += window.eq(Cat(window[8:], commands.payload.payload))
        with m.If(commands.intact):
            m.d.sync += [
                waiting.eq(1),
                measure.eq(commands.kind == Kind.MEASURE),
                tag.eq(commands.number),
            ]
        with m.Elif(obey):
            m.d.sync += waiting.eq(0)
        self._reply(m, framer, timer, tag, obey=obey, measure=measure, waiting=waiting)
        return m

    def _reply(
        self,
        m: Module,
        framer: Framer,
        timer: "_EdgeTimer",
        tag: Signal,
        *,
        obey: Signal,
        measure: Signal,
        waiting: Signal,
    ) -> None:
        uptime, sent, ended = Signal(UPTIME_BITS), Signal(32), Signal()
        header = Signal(8 * protocol.IDENTITY.size)
        m.d.sync += uptime.eq(uptime + 1)

        def begin(kind: Kind, length: Any, *fields: Any) -> None:
            m.d.comb += framer.start.eq(1)
            m.d.sync += [framer.kind.eq(kind), framer.length.eq(length)]
            m.d.sync += header.eq(Cat(tag, fields))

        # These lag the FIFO by a clock, for speed. A packet's CRC gives them time to catch up.
        more, due, count = Signal(), Signal(), Signal(range(PACKET_EDGES + 1))
        m.d.sync += [
            more.eq(timer.level > PACKET_EDGES),
            due.eq((timer.level > PACKET_EDGES) | timer.seen.end & ~ended),
            count.eq(timer.level),
        ]
        with m.If(obey):
            m.d.sync += [sent.eq(0), ended.eq(0), due.eq(0)]
            with m.If(~measure):
                digest = [Const(byte, 8) for byte in self._setup.digest]
                begin(Kind.IDENTITY, protocol.IDENTITY.size, *digest, uptime)
        with m.Elif(framer.idle & ~waiting & due):
            edges = Mux(more, PACKET_EDGES, count)
            seen = Cat(~more, timer.seen.as_value()[1:], Const(0, 8 - _SEEN.size))
            begin(Kind.EDGES, protocol.EDGES.size + protocol.EDGE.size * edges, seen, sent)
            m.d.sync += [sent.eq(sent + PACKET_EDGES), ended.eq(~more)]
        with m.Elif(framer.taken):
            m.d.sync += header.eq(header[8:])

        with m.If((framer.kind == Kind.IDENTITY) | (framer.position < protocol.EDGES.size)):
            m.d.comb += framer.byte.eq(header)
        with m.Else():
            part = (framer.position - protocol.EDGES.size)[:2]
            m.d.comb += framer.byte.eq(timer.edges.payload.word_select(part, 8))
            m.d.comb += timer.edges.ready.eq(framer.taken & part.all())


class _EdgeTimer(wiring.Component):
    """One measurement, from `start`; reset it before the next. Its count is its own.

    | state | the driver | ends |
    |---|---|---|
    | rest | is held | after `rest` clocks, when the last pulse has left the pin |
    | arm | starts, if the window says play | at `frame_start`, which is clock 0 |
    | time | the same | after the window's last clock, or at an edge that finds the FIFO full |

    `edges` gives the clock of each rise of `echo` within the window, and `level` their count.
    """

    def __init__(self, rest: int) -> None:
        self._rest = rest
        super().__init__(
            {
                "start": In(1),
                "window": In(_WINDOW),
                "echo": In(1),
                "sample_now": In(1),
                "frame_start": In(1),
                "hold": Out(1),
                "seen": Out(_SEEN),
                "edges": Out(stream.Signature(TIME_BITS)),
                "level": Out(range(FIFO_DEPTH + 1)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.fifo = fifo = SyncFIFOBuffered(width=TIME_BITS, depth=FIFO_DEPTH)
        wiring.connect(m, fifo.r_stream, wiring.flipped(self.edges))
        window, seen = self.window, self.seen
        now, was_high, opened = Signal(TIME_BITS), Signal(), Signal()
        m.d.comb += [self.level.eq(fifo.level), fifo.w_data.eq(now)]
        m.d.sync += [now.eq(now + 1), was_high.eq(self.echo)]

        with m.FSM():
            with m.State("idle"):
                m.d.sync += [now.eq(0), self.hold.eq(self.start)]
                with m.If(self.start):
                    m.next = "rest"
            with m.State("rest"), m.If(now == self._rest):
                m.d.sync += self.hold.eq(~window.play[0])
                m.next = "arm"
            with m.State("arm"):
                m.d.sync += [now.eq(1), seen.fired.eq(self.sample_now)]
                with m.If(self.frame_start | self.hold):
                    m.next = "time"
            with m.State("time"):
                inside, full = opened | (now == window.first), fifo.w_en & ~fifo.w_rdy
                m.d.comb += fifo.w_en.eq(inside & self.echo & ~was_high)
                m.d.sync += [
                    opened.eq(inside),
                    seen.overflow.eq(full),
                    seen.high.eq(seen.high | self.echo),
                    seen.low.eq(seen.low | ~self.echo),
                    seen.fired.eq(seen.fired | self.sample_now),
                ]
                with m.If(full | (now == window.last)):
                    m.d.sync += seen.end.eq(1)
                    m.next = "idle"
        return m
