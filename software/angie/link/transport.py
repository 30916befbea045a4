"""What carries the link's bytes: a serial port, or anything else with the same methods."""

import errno
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Protocol

from angie.errors import Message, SetupError, whole_number
from angie.link.packets import Decoder, Packet
from angie.link.protocol import BAUDS, BITS_A_BYTE
from angie.link.relay import Relay
from angie.system import extras

# A command and its answer, with a flush before and a packet of samples in between, are fewer.
EXCHANGE_BYTES = 800
_USB_DELAY = 1.0  # seconds more, for USB and a busy computer
NO_OTHER_READER = "and that no other program, such as a terminal or ModemManager, reads the port"
_READ_WAIT = 0.05  # seconds
_REASONS = {
    errno.ENOENT: "there is no such port",
    errno.ENOTTY: "it is not a serial port",
    errno.EISDIR: "it is not a serial port",
    errno.EAGAIN: "another program has it",
    errno.EBUSY: "another program has it",
    # Windows gives this for a port that is in use, too.
    errno.EACCES: "another program has it" if os.name == "nt" else "permission denied",
}


class Transport(Protocol):
    """A byte stream to a board. Its methods raise `SetupError` if the board is gone."""

    name: str
    timeout: float  # how long an answer may take, by `now`

    def write(self, data: bytes) -> None:
        """Send the bytes."""

    def read(self) -> bytes:
        """The bytes that have arrived, after a short wait if there are none."""

    def now(self) -> float:
        """The time in seconds, as the board lives it."""

    def close(self) -> None:
        """Let go of the board."""


class PacketReader:
    """The packets that come over a transport. `bytes` counts all that came, whole or not."""

    def __init__(self, transport: Transport) -> None:
        self._transport, self._decoder, self.bytes = transport, Decoder(), 0

    def read(self) -> list[Packet]:
        """Those that have arrived, after a short wait if nothing has."""
        data = self._transport.read()
        self.bytes += len(data)
        return self._decoder.feed(data) if data else self._decoder.flush()


class SerialTransport:
    """A serial port, through pyserial. It keeps what arrives until it is read."""

    def __init__(self, name: str, baud: int) -> None:
        serial = extras.require("serial", "capture")
        baud = whole_number("`baud`", baud, *BAUDS)
        self.name = name
        self.timeout = _USB_DELAY + EXCHANGE_BYTES * BITS_A_BYTE / baud
        try:
            self._port = serial.Serial(
                name, baud, timeout=_READ_WAIT, write_timeout=self.timeout, exclusive=True
            )
        except (OSError, ValueError) as error:
            finding = (
                f"cannot open {name} at {baud:,} baud ({_reason(error)}): check the cable, your "
                "right to use the port, and that no other program has it"
            )
            advice = "`python -m serial.tools.list_ports` lists the ports"
            raise SetupError(Message.of(finding, advice, ". ")) from None
        self._relay = None
        if hasattr(self._port, "set_buffer_size"):  # Windows's driver can keep enough by itself
            self._port.set_buffer_size(rx_size=2**20)
        else:
            with suppress(OSError):
                self._relay = Relay(self._port.fileno(), _READ_WAIT)

    def write(self, data: bytes) -> None:
        with self._connected():
            self._port.write(data)

    def read(self) -> bytes:
        with self._connected():
            if self._relay is not None:
                return self._relay.read()
            return self._port.read(max(1, self._port.in_waiting))

    def now(self) -> float:
        return time.monotonic()

    def close(self) -> None:
        if self._relay is not None:
            self._relay.close()
        self._port.close()

    @contextmanager
    def _connected(self) -> Iterator[None]:
        try:
            yield
        except OSError:
            raise SetupError(
                f"lost {self.name} (it was unplugged, or takes no more bytes): "
                f"check the cable, {NO_OTHER_READER}"
            ) from None


def _reason(error: BaseException) -> str:
    # pyserial wraps the system's error in a message that repeats the port's name.
    cause = error.__context__ or error
    match cause.args:
        case [int(number), str(words), *_]:
            return _REASONS.get(number, words)
    return str(cause)
