"""Commands that are retried until they are answered, and the packets that come between."""

from collections.abc import Callable

from angie.errors import SetupError
from angie.link.packets import FLUSH, Packet
from angie.link.protocol import IDLE, Command, Reply, Status, read_status
from angie.link.transport import NO_OTHER_READER, PacketReader, Transport

_TRIES = 3


class Channel:
    """Keeps the board's latest `status` and `identity`, and passes samples to `on_samples`."""

    def __init__(self, transport: Transport, on_samples: Callable[[bytes], None]) -> None:
        self.transport = transport
        self.status = IDLE
        self.identity: bytes | None = None
        self.last_heard = self.last_sent = transport.now()
        self._on_samples = on_samples
        self._reader = PacketReader(transport)
        self._number = 0
        self._answered = False

    def send(self, command: Command, payload: bytes = b"") -> bytes:
        """Send a command once, and return its bytes."""
        self._number = (self._number + 1) % 256
        self._answered, self._reader.bytes = False, 0
        packet = Packet(command, self._number, payload).encode()
        self.transport.write(packet)
        self.last_sent = self.transport.now()
        return packet

    def ask(self, command: Command, payload: bytes = b"") -> Status:
        """Send a command and wait for its answer. The board obeys a retried command only once."""
        packet = self.send(command, payload)
        for attempt in range(_TRIES):
            if attempt:
                self.transport.write(FLUSH + packet)
            deadline = self.transport.now() + self.transport.timeout
            while not self._answered and self.transport.now() < deadline:
                self.listen()
            if self._answered:
                return self.status
        raise SetupError(self._no_answer())

    def listen(self) -> None:
        """Deal with what has arrived, after a short wait if nothing has."""
        for packet in self._reader.read():
            self.last_heard = self.transport.now()
            if packet.kind == Reply.SAMPLES:
                self._on_samples(packet.payload)
            elif packet.kind == Reply.IDENTITY and self.identity is None:
                self.identity, self._answered = packet.payload, True
            elif packet.kind == Reply.STATUS and self.identity is not None:
                answer = read_status(packet.payload, self.status)
                if answer and answer[0] == self._number:
                    self.status, self._answered = answer[1], True

    def _no_answer(self) -> str:
        name = self.transport.name
        if self.identity is not None:
            return f"{name} stopped answering: check the power, the cable, {NO_OTHER_READER}"
        count = self._reader.bytes
        heard = f"sent {count:,} bytes, but not a capture design's answer"
        return (
            f"{name} {heard if count else 'is silent'}: check `baud`, that it is the UART of "
            f"a board programmed with a design from `angie build --adc`, {NO_OTHER_READER}"
        )
