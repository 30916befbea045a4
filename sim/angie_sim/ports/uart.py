"""A design with a UART in the simulator, behind the methods of a serial port."""

import math
from collections import deque
from collections.abc import Sequence
from typing import Any

from angie.link.protocol import BITS_A_BYTE
from angie.link.transport import EXCHANGE_BYTES
from angie_sim.engine.circuit import Circuit, Part

_READ_BYTES = 4  # how long one read runs the simulation, in bytes on the wire


class UartPort:
    """A transport to `design`, which has `rx`, `tx`, `clock` and `baud`.

    Time passes in the simulator while the host reads. `top` is what to simulate, if that is
    more than the design, and `parts` are whatever else is wired to it.
    """

    name = "sim"

    def __init__(self, design: Any, top: Any = None, parts: Sequence[Part] = ()) -> None:
        self._byte = BITS_A_BYTE / design.baud
        self.timeout = EXCHANGE_BYTES * self._byte
        self._now = 0.0
        self._uart = _HostUart(design)
        self._circuit = Circuit(top or design, design.clock, [self._uart, *parts])

    def write(self, data: bytes) -> None:
        """Queue bytes for the design's `rx` pin."""
        self._uart.send(self._now * 1e9, data)

    def read(self) -> bytes:
        """Run for a while, and return what came from the design's `tx` pin."""
        self._now += _READ_BYTES * self._byte
        self._circuit.run_until(self._now * 1e9)
        return self._uart.take(self._now * 1e9)

    def now(self) -> float:
        """The simulated time in seconds."""
        return self._now

    def close(self) -> None:
        """There is nothing to let go of."""


class _HostUart:
    """The host's end of the two wires, as a `Part`. It keeps the exact baud rate."""

    def __init__(self, design: Any) -> None:
        self.watched, self.driven = [design.tx], [design.rx]
        self.next_change = math.inf
        self._bit = 1e9 / design.baud
        self._rx = self._tx = 1
        self._toggles: deque[float] = deque()  # when rx is to change
        self._busy_until = 0.0
        self._start: float | None = None  # when the byte that is coming in began
        self._bits = self._bits_read = 0
        self._received = bytearray()

    def send(self, now: float, data: bytes) -> None:
        start = max(now, self._busy_until)
        for byte in data:
            levels = 1 << 10 | byte << 2 | 1  # idle, then the start bit, the data and the stop bit
            changes = levels ^ levels >> 1
            self._toggles += (start + n * self._bit for n in range(BITS_A_BYTE) if changes >> n & 1)
            start += BITS_A_BYTE * self._bit
        self._busy_until = start
        self.next_change = self._toggles[0] if self._toggles else math.inf

    def take(self, now: float) -> bytes:
        self._read_bits(now)
        data = bytes(self._received)
        self._received.clear()
        return data

    def update(self, now: float, seen: int) -> int:
        if seen != self._tx:
            self._read_bits(now)
            self._tx = seen
            if self._start is None and not seen:
                self._start, self._bits, self._bits_read = now, 0, 0
        while self.next_change <= now:
            self._toggles.popleft()
            self._rx ^= 1
            self.next_change = self._toggles[0] if self._toggles else math.inf
        return self._rx

    def _read_bits(self, now: float) -> None:
        """Take each bit whose middle has passed since the line last changed."""
        if self._start is None:
            return
        passed = min(BITS_A_BYTE, int((now - self._start) / self._bit + 0.5))
        self._bits |= self._tx * ((1 << passed) - (1 << self._bits_read))
        self._bits_read = passed
        if passed == BITS_A_BYTE:
            self._start = None
            if self._bits >> 9:  # the stop bit
                self._received.append(self._bits >> 1 & 0xFF)
