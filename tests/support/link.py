"""Stand-ins for the far end of the link: a board in plain Python, a bad cable, a terminal."""

import math
import os
import select
import struct
import threading
from contextlib import contextmanager

import numpy as np

from angie.link.packets import Decoder, Packet
from angie.link.protocol import Codes, Command, Identity, Reply


def packed(codes, bits):
    """Codes end to end, low bit first, worked out the plain way."""
    whole = sum(code << bits * place for place, code in enumerate(codes))
    return whole.to_bytes(math.ceil(bits * len(codes) / 8), "little")


class FakeBoard:
    """A transport that answers as docs/link.md says a design does, at no cost in simulation.

    Each code is its sample's index modulo 4096. A read brings one packet of samples, or takes a
    second of silence. `at` maps a sample index to a function that is called on reaching it.
    """

    name = "fake"
    timeout = 2

    def __init__(self, spec, *, ram_words=4096, fifo_depth=2048, baud=3_000_000, at=None):
        sizes = 1009, ram_words, fifo_depth, baud
        self.identity = Identity("ad7476a", spec, 0.3, *sizes, Codes(12, False), 3.3).encode()
        self.at = dict(at or {})
        self.closed = False
        self.seconds = 0
        self.reset()

    def reset(self):
        self.decoder, self.out = Decoder(), b""
        self.answered = self.sent = self.strobes = self.wanted = self.underrun = self.lock_lost = 0
        self.ram, self.seed = b"", None

    def write(self, data):
        for kind, number, payload in self.decoder.feed(data):
            if number != self.answered:
                self._obey(kind, payload)
            self.answered = number
            if kind == Command.IDENTIFY:
                self._send(Reply.IDENTITY, self.identity)
            else:
                self._status()

    def read(self):
        self.at.pop(self.strobes, lambda board: None)(self)
        if not self.out and self.strobes < self.wanted:
            first, self.strobes = self.strobes, min(self.strobes + 64, self.wanted)
            codes = [index % 4096 for index in range(first, self.strobes)]
            self._send(Reply.SAMPLES, struct.pack("<I", first % 2**32) + packed(codes, 12))
            if self.strobes == self.wanted:
                self._status()
        data, self.out = self.out, b""
        self.seconds += 0.001 if data else 1
        return data

    def now(self):
        return self.seconds

    def close(self):
        self.closed = True

    def _obey(self, kind, payload):
        if kind == Command.CLEAR:
            self.ram = b""
        elif kind == Command.APPEND:
            self.ram += payload
        elif kind == Command.START:
            self.strobes, (self.seed, self.wanted) = 0, struct.unpack("<QI", payload)
            self.wanted = self.wanted or math.inf
        elif kind == Command.STOP:
            self.wanted = self.strobes

    def _status(self):
        flags = (self.strobes < self.wanted) | self.underrun << 1 | self.lock_lost << 2
        counts = len(self.ram) // 2, self.strobes % 2**32, 0, 0, 0
        self._send(Reply.STATUS, struct.pack("<BB5I", self.answered, flags, *counts))

    def _send(self, kind, payload):
        self.sent += 1
        self.out += Packet(kind, self.sent % 256, payload).encode()


class BadCable:
    """Passes each write and each read of a transport through a function."""

    def __init__(self, transport, *, down=bytes, up=bytes):
        self._transport, self._down, self._up = transport, down, up

    def write(self, data):
        self._transport.write(self._down(data))

    def read(self):
        return self._up(self._transport.read())

    def __getattr__(self, name):
        return getattr(self._transport, name)


def recorded(transport):
    """A list that fills with each command and all that follows it, in hex, and the cable to use."""
    exchanges = []

    def down(data):
        exchanges.append([data.hex(), ""])
        return data

    def up(data):
        exchanges[-1][1] += data.hex()
        return data

    return exchanges, BadCable(transport, down=down, up=up)


def damaging(rng, chance):
    """A function that drops, changes or adds a byte, at each place with this chance."""

    def damage(data):
        out = bytearray()
        for byte in data:
            if rng.random() >= chance:
                out.append(byte)
            else:
                out += rng.choice([b"", bytes([byte ^ rng.randint(1, 255)]), bytes([byte, 0xA5])])
        return bytes(out)

    return damage


class Unplugged(Exception):
    """Raised by a board behind `terminal` to pull its cable out."""


@contextmanager
def terminal(transport):
    """A pseudo-terminal with the transport behind it. Yields the name of the serial port."""
    master, slave = os.openpty()
    os.set_blocking(master, False)
    done, failures = threading.Event(), []

    def serve():
        waiting = b""
        try:
            while not done.is_set():
                if select.select([master], [], [], 0.001)[0]:
                    transport.write(os.read(master, 4096))
                waiting = waiting or transport.read()
                if waiting and select.select([], [master], [], 0)[1]:
                    waiting = waiting[os.write(master, waiting) :]
        except Unplugged:
            done.wait(0.2)  # closing throws away what the host has not read
        except Exception as error:
            failures.append(error)
        finally:
            os.close(master)

    thread = threading.Thread(target=serve)
    thread.start()
    try:
        yield os.ttyname(slave)
    finally:
        done.set()
        thread.join()
        os.close(slave)
    assert not failures


def looped_steps(bank, frames):
    """Every step of a bank that is played in a loop, worked out the plain way."""
    rows, size = bank.points.tolist(), bank.spec.grid_points
    return np.array([n * size + point for n in range(frames) for point in rows[n % len(rows)]])
