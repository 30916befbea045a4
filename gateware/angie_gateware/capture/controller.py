# amaranth: UnusedElaboratable=no
"""All of the capture design but its UART: commands in as bytes, and replies out as bytes."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from amaranth import Cat, Const, Module, ResetInserter, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from angie.link.protocol import BITS_A_BYTE, Command, Identity
from angie_gateware.capture.queue import SampleQueue
from angie_gateware.capture.replies import Replies
from angie_gateware.link.framing import Unframer
from angie_gateware.sampler.chain import Chain

# A packet that is not full leaves after the time of so many bytes, or these seconds if sooner.
_PATIENCE_BYTES, _PATIENCE = 1024, Fraction(1, 10)
_STROBE_STAGES = 3  # from the driver's enable to the front end
_START = data.StructLayout({"seed": 64, "count": 32})


class Controller(wiring.Component):
    """Obeys the packets on `commands`, works `chain`, and sends its packets on `replies`.

    Both streams may go at any pace. The other members are those of `Capture`.
    """

    def __init__(self, chain: Chain, identity: Identity) -> None:
        self._chain, self._identity, self._encoded = chain, identity, identity.encode()
        patience = min(_PATIENCE, Fraction(_PATIENCE_BYTES * BITS_A_BYTE, identity.baud))
        self.queue = SampleQueue(
            len(chain.codes.payload),
            identity.fifo_depth,
            identity.packet_samples,
            math.ceil(patience * chain.front_end.clock),
        )
        self.strobes = Signal(32)
        lanes = chain.driver.lanes
        members = {
            "commands": In(stream.Signature(8)),
            "replies": Out(stream.Signature(8)),
            "adc": Out(chain.adc.signature),
            "sample_now": Out(lanes),
            "frame_start": Out(lanes),
            "running": Out(1),
            "unlocked": In(1),
        }
        super().__init__(members | ({"trigger": In(lanes)} if identity.trigger else {}))

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        queue, driver = self.queue, self._chain.driver
        m.submodules.commands = commands = Unframer()
        m.submodules.replies = replies = Replies(self._encoded, len(queue.codes.payload))
        # The unframer needs a free clock after each byte.
        m.d.sync += self.commands.ready.eq(~commands.wire.valid)
        m.d.comb += [
            commands.wire.valid.eq(self.commands.valid & self.commands.ready),
            commands.wire.payload.eq(self.commands.payload),
        ]
        wiring.connect(m, replies.wire, wiring.flipped(self.replies))
        wiring.connect(m, queue.runs, replies.runs)
        wiring.connect(m, queue.codes, replies.codes)
        wiring.connect(m, self._chain.adc, wiring.flipped(self.adc))

        # A command that repeats the last one's number is a retry: it is answered, but not obeyed.
        last_number, obey, argument = Signal(8), Signal(), Signal(_START)
        m.d.sync += obey.eq(commands.intact & (commands.number != last_number))
        with m.If(commands.intact):
            m.d.sync += last_number.eq(commands.number)
        with m.If(commands.payload.valid):
            m.d.sync += argument.eq(Cat(argument.as_value()[8:], commands.payload.payload))

        def ordered(command: Command) -> Value:
            return obey & (commands.kind == command) & (command == Command.STOP or ~self.running)

        loaded = self._load(m, commands, ordered, argument.seed)
        counts = self._sample(m, ordered(Command.START), ordered(Command.STOP), argument.count)

        identify, was_running = commands.kind == Command.IDENTIFY, Signal()
        # A lost lock resets all the rest, and the host must still learn of it.
        lock_lost = Signal(reset_less=True)
        m.d.sync += lock_lost.eq(self.unlocked | (lock_lost & ~ordered(Command.START)))
        flags = Cat(self.running, driver.underrun, lock_lost, Const(0, 5))
        acknowledge = Signal()  # in step with `obey`, so that the answer shows the command's effect
        m.d.sync += [acknowledge.eq(commands.intact), was_running.eq(self.running)]
        m.d.comb += [
            replies.identify.eq(acknowledge & identify),
            replies.report.eq((acknowledge & ~identify) | (was_running & ~self.running)),
            replies.status.eq(Cat(last_number, flags, loaded, counts)),
        ]
        return m

    def _load(
        self, m: Module, commands: Unframer, ordered: Callable[[Command], Value], seed: Value
    ) -> Value:
        """Let the host fill the RAM or set the seed. Returns the count of words in the RAM."""
        source: Any = self._chain.driver.source
        if self._identity.on_chip:
            with m.If(ordered(Command.START)):
                m.d.sync += source.seed_in.eq(seed)
            return Const(0, 32)
        m.d.comb += [
            source.load.payload.eq(commands.payload.payload),
            source.load.valid.eq(commands.payload.valid),
            source.begin.eq(commands.begin),
            source.commit.eq(ordered(Command.APPEND)),
            source.clear.eq(ordered(Command.CLEAR)),
        ]
        return source.loaded

    def _sample(self, m: Module, start: Value, stop: Value, count: Value) -> Value:
        """Take `count` samples after `start`, or no end if 0. Returns the status's counts."""
        queue, chain, strobes, front = self.queue, self._chain, self.strobes, self._chain.front_end
        restart, requested, missed, finished = Signal(), Signal(32), Signal(32), Signal()
        m.submodules.chain = chain
        m.submodules.queue = ResetInserter(restart)(queue)
        early = self._triggers(m, restart) if self._identity.trigger else Const(0, 32)

        m.d.sync += [restart.eq(start), finished.eq((requested != 0) & (strobes == requested))]
        with m.If(start):
            m.d.sync += [requested.eq(count), strobes.eq(strobes.init), missed.eq(0)]
        with m.Elif(chain.strobe.any() & ~finished):
            m.d.sync += [strobes.eq(strobes + 1), missed.eq(missed + ~chain.taken)]
        with m.If(restart):
            m.d.sync += chain.enable.eq(1)
        with m.Elif(stop | chain.driver.underrun | finished):
            m.d.sync += chain.enable.eq(0)

        # A sample is known by the number of its strobe, so no loss can shift a later one.
        wanted = Signal()  # with short gaps, a few more strobes come before the driver has stopped
        with m.If(chain.strobe.any() & chain.taken):
            m.d.sync += [queue.index.eq(strobes), wanted.eq(~finished)]
        # The last strobe may still be in the driver and the trigger, and its code in the registers.
        active = chain.enable | (self.running & front.busy)
        lately = Signal(_STROBE_STAGES + front.lag)
        m.d.sync += lately.eq(Cat(active, lately))
        sampling = active | lately.any() | chain.codes.valid
        m.d.sync += self.running.eq(start | restart | sampling | (queue.level != 0))
        m.d.comb += [
            queue.samples.valid.eq(chain.codes.valid & wanted),
            queue.samples.payload.eq(chain.codes.payload),
            chain.restart.eq(restart),
            queue.flush.eq(~sampling),
            self.sample_now.eq(chain.sample_now),
            self.frame_start.eq(chain.frame_start),
        ]
        return Cat(strobes, missed, queue.dropped, early)

    def _triggers(self, m: Module, restart: Value) -> Value:
        """Start a frame at each edge, if the FIFO has room. Returns the count of the rest."""
        chain, queue, has_room, early = self._chain, self.queue, Signal(), Signal(32)
        # The last samples of the frame before may not have reached the FIFO yet.
        on_the_way = 1 + chain.front_end.lag // chain.front_end.cycle
        room = self._identity.fifo_depth - self._identity.spec.samples - on_the_way
        m.d.sync += has_room.eq(queue.level <= max(0, room))
        m.d.comb += [
            chain.trigger.eq(self.trigger),
            chain.hold_off.eq(~has_room),
            queue.hurry.eq(chain.driver.ready & ~has_room),
        ]
        with m.If(restart):
            m.d.sync += early.eq(0)
        with m.Elif(chain.early):
            m.d.sync += early.eq(early + 1)
        return early
