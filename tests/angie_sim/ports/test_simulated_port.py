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
