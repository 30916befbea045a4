# amaranth: UnusedElaboratable=no
import math

import pytest

import angie
from angie_gateware import Capture
from angie_sim import SimulatedPort, TimingError
from angie_sim.engine import llvm_ir
from support import steps_spec
from support.link import BadCable

pytestmark = pytest.mark.slow

SPEC = steps_spec(40, 4, 5)
BANK = angie.generate(SPEC, 1, seed=1)


def board():
    design = Capture(SPEC, "ad7476a", clock="8MHz", baud=2_000_000, fifo_depth=64, patterns=1)
    return SimulatedPort(design, lambda seconds: 1.6 + math.sin(2.5e6 * seconds))


def heard_and_sampled():
    port, heard = board(), []
    cable = BadCable(port, up=lambda data: heard.append(data) or data)
    assert len(angie.Device(cable).capture(BANK)) == 4
    return heard, port.model.instants, port.model.codes


def test_amaranths_simulator_stands_in_and_gives_the_same_bytes_at_the_same_times(monkeypatch):
    fast = heard_and_sampled()
    monkeypatch.setattr(llvm_ir, "_ir", None)
    with pytest.warns(RuntimeWarning, match="Amaranth's own was used"):
        assert heard_and_sampled() == fast


def test_a_design_on_too_fast_a_clock_breaks_the_converters_limits():
    design = Capture(SPEC, "ad7476a", clock="8MHz", baud=2_000_000)
    design.clock, design.baud = 8 * design.clock, 8 * design.baud
    with pytest.raises(TimingError, match="SCLK"):
        angie.Device(SimulatedPort(design, math.sin)).capture(BANK)


def ramp(seconds):
    return 0.1 + 1e4 * seconds


@pytest.mark.parametrize(
    ("adc", "options"),
    [
        ("ad7476a", {"clock": "8MHz", "io_registers": True}),
        ("ads8860", {"clock": "10MHz", "lanes": 4}),
        ("xadc", {"clock": "14MHz"}),
    ],
)
def test_time_0_of_the_signal_is_time_0_of_each_recording(adc, options):
    spec = angie.Spec("40us", "25ns" if "lanes" in options else "1us", "100kHz", "5us")
    port = SimulatedPort(Capture(spec, adc, baud=2_000_000, fifo_depth=64, **options), ramp)
    device = angie.Device(port)
    for seed in 1, 2:
        recording = device.capture(angie.generate(spec, 2, seed=seed), frames=2)
        assert port.model.instants[-8:] == pytest.approx(recording.times, abs=1e-12)
        assert recording.values == pytest.approx(ramp(recording.times), abs=5e-4)


def test_time_0_of_a_triggered_signal_is_the_first_frames_edge():
    design = Capture(SPEC, "ad7476a", clock="8MHz", baud=2_000_000, fifo_depth=64, triggered=True)
    port = SimulatedPort(design, ramp, trigger_period="50.03us")
    recording = angie.Device(port).capture(BANK, frames=2)
    times = recording.times + 50.03e-6 * recording.frames
    assert port.model.instants == pytest.approx(times, abs=recording.trigger.uncertainty)
