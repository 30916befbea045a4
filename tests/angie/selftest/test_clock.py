"""The check of a board's clock against the host's time, over a link that is slow and uneven."""

import random
import struct

import pytest

from angie.link.packets import Decoder, Packet
from angie.selftest.procedure import CLOCK_SECONDS, run_selftest
from support.selftest import SMALL, plain_clocks, setup_for

SETUP = setup_for(SMALL, 12)


class LateBoard:
    """Answers as docs/selftest.md says. Each way takes any time up to `latency`."""

    name, timeout = "fake", 1

    def __init__(self, clock, latency):
        self.clock, self.latency, self.rng = clock, latency, random.Random(1)
        self.seconds, self.out = 0, b""

    def write(self, data):
        [(kind, tag, _)] = Decoder().feed(data)
        self.seconds += self.rng.uniform(0, self.latency)
        if kind == 0x20:
            uptime = (int(self.seconds * self.clock) - 10**6) % 2**48  # it wraps meanwhile
            payload = bytes([tag]) + SETUP.digest + uptime.to_bytes(6, "little")
        else:
            payload = struct.pack("<BBI5I", tag, 0b11101, 0, *plain_clocks(SMALL, 12, 5) + 4)
        self.out = Packet(kind | 0x80, 0, payload).encode()

    def read(self):
        self.seconds += self.rng.uniform(0, self.latency)
        return self.out

    def now(self):
        return self.seconds


@pytest.mark.parametrize(
    ("clock", "latency", "fault"),
    [
        (12e6, 0.001, None),
        (12e6, 0.45, None),
        (12.001e6, 0.001, None),
        (12.288e6, 0.016, "clock"),
        (11.85e6, 0.016, "clock"),
    ],
)
def test_the_bounds_hold_the_true_clock(clock, latency, fault):
    outcome = run_selftest(LateBoard(clock, latency), SETUP, 5, clock_seconds=CLOCK_SECONDS)
    low, high = outcome.clock_range
    assert low < clock < high
    assert (outcome.fault, outcome.comparison.wrong) == (fault, 0)
