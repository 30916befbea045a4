# amaranth: UnusedElaboratable=no
"""The design between its two byte streams, with no UART, under seeded stalls on both."""

import random

import numpy as np
import pytest

import angie
from angie_gateware import Capture
from angie_sim import converter_model
from angie_sim.engine.circuit import Circuit
from angie_sim.ports.parts import ConverterPart
from support import steps_spec

SPEC, CLOCK_NS = steps_spec(60, 6, 5), 125


class Streams:
    """A transport to a controller. In each clock, each side is willing with this chance."""

    name, timeout = "streams", 0.01

    def __init__(self, controller, models, chance):
        commands, replies = controller.commands, controller.replies
        self.watched = [commands.ready, replies.valid, replies.payload]
        self.driven = [replies.ready, commands.valid, commands.payload]
        self.next_change, self._clocks = np.inf, 0
        self._rng, self._chance = random.Random(1), chance
        self._down, self._up, self._seen, self._driven = bytearray(), bytearray(), 0, 0
        self._circuit = Circuit(controller, 8e6, [self, ConverterPart(models, controller.adc)])

    def update(self, now, seen):
        self._seen = seen
        return self._driven

    def _clock(self):
        takes = self._rng.random() < self._chance
        offers = self._down and (self._driven & 2 or self._rng.random() < self._chance)
        self._driven = takes | (2 | self._down[0] << 2 if offers else self._rng.getrandbits(8) << 2)
        before, self.next_change = self._seen, 0
        self._clocks += 1
        self._circuit.run_until(self._clocks * CLOCK_NS)
        if offers and before & 1:
            del self._down[0]
            self._driven = 0
        if before & 2 and takes:
            self._up.append(before >> 2)
        elif before & 2:
            assert self._seen >> 1 == before >> 1  # an offer stands until it is taken

    def write(self, data):
        assert data[0]  # a flush would mean that a command was lost, and is tried again
        self._down += data

    def read(self):
        for _ in range(50):
            self._clock()
        data, self._up = bytes(self._up), bytearray()
        return data

    def now(self):
        return self._clocks * CLOCK_NS / 1e9

    def close(self):
        pass


@pytest.mark.slow
@pytest.mark.parametrize("chance", [1, 0.25, 0.02])
def test_a_capture_is_the_same_at_any_pace(chance):
    design = Capture(SPEC, "ad7476a", clock="8MHz", baud=2_000_000, channels=2, fifo_depth=64)
    models = [
        converter_model(design.front_end, lambda t, n=n: 1 + np.sin(n * t)) for n in (1e5, 3e6)
    ]
    device = angie.Device(Streams(design._controller, models, chance))
    recording = device.capture(angie.generate(SPEC, 2, seed=1), frames=9)
    assert (len(recording), recording.lost) == (54, 0)
    assert np.diff(models[0].instants) == pytest.approx(np.diff(recording.times))
    assert pytest.approx(np.array([m.codes for m in models])) == (recording.values.T * 4096 / 3.3)
