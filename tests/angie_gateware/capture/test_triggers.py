# amaranth: UnusedElaboratable=no
"""Triggered frames, timed on the converter's pins from edges that fall anywhere in a clock."""

import math
import random
from bisect import bisect_right

import numpy as np
import pytest

import angie
from angie import Device, InputError, Spec
from angie.link.plan import CapturePlan, check_rate
from angie_gateware import Capture
from angie_sim import converter_model
from angie_sim.ports.parts import ConverterPart
from angie_sim.ports.uart import UartPort


class Pulses:
    """A pin that turns over at each of `changes`, in nanoseconds, as a design's lanes see it."""

    def __init__(self, design):
        self.watched, self.driven, self.next_change = [], [design.trigger], 0
        self.changes, self._slot = [], float(1e9 / design.clock / design.lanes)

    def update(self, now, seen):
        ages = reversed(range(len(self.driven[0])))
        turns = [bisect_right(self.changes, now - age * self._slot) for age in ages]
        self.next_change = [*self.changes, math.inf][turns[0]]
        return sum(count % 2 << lane for lane, count in enumerate(turns))


def triggered(design, bank, gaps):
    """Give edges these nanoseconds apart. Returns the device, the edges and the true instants."""
    model, pin = converter_model(design.front_end, lambda seconds: 1.0), Pulses(design)
    device = Device(UartPort(design, design, [ConverterPart([model], design.adc), pin]))
    device.start(bank, frames=None, seed=None if bank else 5)
    edges = device.now() * 1e9 + 20_000 + np.cumsum([0, *gaps])
    pin.changes, pin.next_change = np.add.outer(edges, [0, 130]).ravel().tolist(), 0
    while device.now() < edges[-1] / 1e9 + design.trigger_period:
        assert device.poll()
    device.stop()
    return device, edges / 1e9, np.array(model.instants)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("grid", "clock", "lanes", "on_chip"),
    [("1.25ns", "100MHz", 8, True), ("80ns", "25MHz", 1, False)],
)
def test_each_sample_is_at_its_stated_time_from_the_edge(grid, clock, lanes, on_chip):
    spec, rng = Spec("12us", grid, "250kHz", "2us"), random.Random(1)
    design = Capture(spec, "ad7476a", clock=clock, lanes=lanes, triggered=True, on_chip=on_chip)
    # The seam after the first pattern is one step, and that after the second is the longest.
    gap, last = spec.min_steps, spec.grid_points
    points = [[last - 2 * gap, last - gap, last], [1, 1 + gap, 1 + 2 * gap]]
    bank = None if on_chip else angie.Bank(spec, np.array(points))
    period = float(design.trigger_period * 10**9)
    gaps = [period + rng.choice([0.001, rng.uniform(0, 40)]) for _ in range(39)]
    device, edges, instants = triggered(design, bank, gaps)

    recording = device.recording()
    assert (len(recording), recording.lost, device.last_status.early_triggers) == (120, 0, 0)
    assert recording.trigger.uncertainty == pytest.approx(1 / (2 * lanes * design.clock))
    errors = (instants - edges[recording.frames] - recording.times) / recording.trigger.uncertainty
    assert -1.0001 < errors.min() < -0.7 and 0.7 < errors.max() < 1.0001


def test_edges_that_come_early_are_counted_and_disturb_nothing():
    spec, rng = Spec("6us", "4ns", "333kHz", "1.508us"), random.Random(2)
    design = Capture(spec, "ad7476a", clock="62.5MHz", lanes=4, triggered=True)
    bank = angie.Bank(spec, np.array([[1, spec.grid_points]]))
    # Half of the edges fall within a clock or two of the moment at which it is ready again.
    period = float(design.trigger_period * 10**9)
    gaps = [gap for _ in range(40) for gap in (2000, period - 2000 - rng.uniform(0, 40))]
    device, edges, instants = triggered(design, bank, gaps)

    recording, early = device.recording(), device.last_status.early_triggers
    assert (recording.lost, len(recording) // 2 + early) == (0, len(edges)) and 40 <= early < 60
    off = np.abs(np.subtract.outer(instants - recording.times, edges)).min(axis=1)
    assert off.max() < 2.001e-9
    assert np.diff(instants).min() > 1.5079e-6


def test_frames_faster_than_the_link_wait_for_room_and_lose_nothing():
    spec = Spec("100us", "1us", "500kHz", "2us")
    design = Capture(spec, "ad7476a", clock="20MHz", baud=1_000_000, fifo_depth=64, triggered=True)
    device, edges, _ = triggered(design, angie.generate(spec, 1, seed=1), [110_000] * 25)
    frames = len(device.recording()) / 50
    assert device.recording().lost == 0
    assert 2 < frames == len(edges) - device.last_status.early_triggers < 7
    longer = CapturePlan(Spec("200us", "1us", "500kHz", "2us"), None)
    with pytest.raises(InputError, match=r"100 samples overflow the FIFO of 64: shorten the frame"):
        check_rate(longer, design.identity)
