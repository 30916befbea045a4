"""A stand-in for a board on a USB serial port, which loses what the host does not read in time."""

import fcntl
import math
import os
import select
import struct
import sys
import termios
import time
import tty
from collections.abc import Iterator
from contextlib import contextmanager
from multiprocessing import get_context
from pathlib import Path

import numpy as np

import angie
from angie.link.packets import Packet
from angie.link.protocol import BAUD, WRAP, Reply, packet_samples

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.link import FakeBoard, looped_steps, packed

BUFFER = 4096  # bytes, past which Linux stops taking any from a USB serial port
PACKET = packet_samples(12)
TONE = 0.4123  # cycles a step
_TICK, _LONGEST_TICK = 0.0005, 0.002  # seconds


class PacedBoard(FakeBoard):
    """It samples a tone by the clock, and drops each packet that finds the port's buffer full.

    The USB bridge holds `bridge` bytes more, such as the FT2232H's 4,096.
    If this process is kept waiting, the board's time stands still, so the host is not blamed for
    the burst that would follow. The bank should be whole packets, and whole cycles of the tone.
    """

    def __init__(self, spec: angie.Spec, patterns: int, baud: int, bridge: int) -> None:
        super().__init__(spec, baud=baud, ram_words=patterns * spec.samples + 1)
        steps = looped_steps(angie.generate(spec, patterns, seed=1), patterns)
        codes = np.rint(2048 + 1500 * np.sin(math.tau * TONE * steps)).astype(int).tolist()
        self._payloads = [
            packed(codes[at : at + PACKET], 12) for at in range(0, len(codes), PACKET)
        ]
        self._rate, self._bridge = float(spec.actual_rate), bridge
        self._wire, self._tty = os.openpty()
        tty.setraw(self._tty)
        self.port = os.ttyname(self._tty)
        self.seconds_taken = get_context("fork").Value("d", 0)  # by the latest capture

    def serve(self) -> None:
        due, last = 0.0, time.monotonic()
        while True:
            if select.select([self._wire], [], [], _TICK if self.wanted else 1)[0]:
                self.write(os.read(self._wire, BUFFER))
            now = time.monotonic()
            passed, last = now - last, now
            if self.strobes < self.wanted:
                if not self.strobes:
                    due = self.seconds_taken.value = passed = 0
                self.seconds_taken.value += passed
                due += min(passed, _LONGEST_TICK) * self._rate
                self._sample_to(min(due + 1, self.wanted))
            if self.out:
                self.out = self.out[os.write(self._wire, self.out[: self._room()]) :]

    def _room(self) -> int:
        (unread,) = struct.unpack("i", fcntl.ioctl(self._tty, termios.FIONREAD, bytes(4)))
        return BUFFER - 1 - unread

    def _sample_to(self, due: float) -> None:
        room = self._room() + self._bridge
        while self.strobes < due:
            count = int(min(PACKET, self.wanted - self.strobes))
            codes = self._payloads[self.strobes // PACKET % len(self._payloads)]
            payload = struct.pack("<I", self.strobes % WRAP) + codes[: -(-count * 12 // 8)]
            packet = Packet(Reply.SAMPLES, 0, payload).encode()
            if len(self.out) + len(packet) <= room:
                self.out += packet
            self.strobes += count
        if self.strobes == self.wanted:
            self._status()


@contextmanager
def paced(
    spec: angie.Spec, patterns: int, baud: int = BAUD, bridge: int = 0
) -> Iterator[PacedBoard]:
    """The board in a process of its own, for the bank of so many patterns from seed 1."""
    board = PacedBoard(spec, patterns, baud, bridge)
    process = get_context("fork").Process(target=board.serve, daemon=True)
    process.start()
    try:
        yield board
    finally:
        process.kill()
        process.join()
