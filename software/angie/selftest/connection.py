"""The conversation with a self-test design."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from angie.errors import SetupError
from angie.link.packets import FLUSH, Packet
from angie.link.transport import PacketReader, Transport
from angie.selftest import protocol
from angie.selftest.protocol import Kind, Seen
from angie.selftest.setup import Setup

_TRIES = 3
_WAY_OUT = "program it with the design that `angie selftest` builds from these same arguments"


@dataclass(frozen=True)
class ClockReading:
    """The board's count of clocks, taken at some host time between `asked` and `answered`."""

    asked: float
    uptime: int
    answered: float


@dataclass
class Measurement:
    """The clocks at which the echo pin rose, from the first frame's start, and what was seen."""

    edges: list[int] = field(default_factory=list)
    seen: Seen = Seen(0)  # noqa: RUF009 (a flag is immutable)


class Connection:
    """Sends commands to the design for `setup`. Its methods raise `SetupError` if the link fails.

    No command is ever repeated: a second try is a new command, and replies to the first are
    known by their tag and dropped.
    """

    def __init__(self, transport: Transport, setup: Setup) -> None:
        self.transport, self._setup = transport, setup
        self._reader = PacketReader(transport)
        self._tag = 0
        self._identified = self._foreign = False

    def identify(self) -> ClockReading:
        """Make sure that the board holds this very design, and read its count of clocks."""
        for attempt in range(_TRIES):
            asked = self.transport.now()
            self._send(Kind.IDENTIFY, flush=attempt > 0)
            for payload in self._replies(Kind.IDENTITY, 0):
                if payload[1 : 1 + protocol.DIGEST_BYTES] != self._setup.digest:
                    raise SetupError(
                        f"the board on {self.transport.name} holds a self-test for another bank, "
                        f"clock or pair of pins: {_WAY_OUT}"
                    )
                self._identified = True
                uptime = int.from_bytes(payload[1 + protocol.DIGEST_BYTES :], "little")
                return ClockReading(asked, uptime, self.transport.now())
        raise SetupError(self._no_answer())

    def measure(
        self, last: int, enough: int, *, play: bool, progress: Callable[[int], None] | None = None
    ) -> Measurement:
        """The edges up to clock `last`, or `enough` of them. Without `play` the driver rests.

        When edges come faster than the link carries them, or a packet is lost, the driver starts
        again and the timer takes up after the last edge that arrived.
        """
        found, fruitless = Measurement(), 0
        while fruitless < _TRIES:
            before = len(found.edges)
            first = found.edges[-1] + 1 + self._setup.slack if found.edges else 1
            if before >= enough or first > last:
                return found
            self._send(Kind.MEASURE, protocol.MEASURE.pack(first, last, play), flush=fruitless > 0)
            if self._collect(found, last, enough, progress):
                return found
            fruitless = 0 if len(found.edges) > before else fruitless + 1
        self.identify()
        raise SetupError(
            f"the board on {self.transport.name} answers, but no measurement arrives whole: "
            "lower `baud` or try another cable. If neither helps, its driver starts no frame"
        )

    def _collect(
        self, found: Measurement, last: int, enough: int, progress: Callable[[int], None] | None
    ) -> bool:
        """Add one pass's edges, as far as none is missing. Returns whether it reached `last`."""
        before = len(found.edges)
        # The driver rests for a min gap, and may wait for another, before the timer starts.
        duration = (last + 2 * self._setup.min_gap_clocks) / self._setup.clock
        for payload in self._replies(Kind.EDGES, 1.1 * duration):
            _, seen, index = protocol.EDGES.unpack_from(payload)
            if index != len(found.edges) - before:
                break
            clocks = protocol.EDGE.iter_unpack(payload[protocol.EDGES.size :])
            found.edges += [clock for (clock,) in clocks]
            found.seen |= seen
            if progress is not None:
                progress(len(found.edges))
            if seen & Seen.END:
                return not seen & Seen.OVERFLOW
            if len(found.edges) >= enough:
                break
        return False

    def _send(self, kind: Kind, payload: bytes = b"", *, flush: bool) -> None:
        self._tag = (self._tag + 1) % 256
        self.transport.write(FLUSH * flush + Packet(kind, self._tag, payload).encode())

    def _replies(self, kind: Kind, seconds: float) -> Iterator[bytes]:
        """The answers to the latest command, which takes `seconds`, until one is overdue."""
        transport = self.transport
        done = transport.now() + seconds
        deadline = done + transport.timeout
        while transport.now() < deadline:
            for packet in self._reader.read():
                self._foreign |= packet.kind not in list(Kind)
                if packet.kind == kind and packet.payload[:1] == bytes([self._tag]):
                    yield packet.payload
                    deadline = max(done, transport.now()) + transport.timeout

    def _no_answer(self) -> str:
        name = self.transport.name
        if self._identified:
            return f"the board on {name} stopped answering: check its power and the cable"
        if self._foreign:
            return f"the board on {name} holds a capture design, and not the self-test: {_WAY_OUT}"
        heard = (
            f"sent {self._reader.bytes:,} bytes, but no answer"
            if self._reader.bytes
            else "is silent"
        )
        return f"{name} {heard}: check `baud` and that this is the board's UART, and {_WAY_OUT}"
