# amaranth: UnusedElaboratable=no
"""What the link carries: packed codes at full rate, any converter's, and captures with no end."""

import json
import math

import numpy as np
import pytest
from amaranth import Signal

import angie
from angie import Device, Spec
from angie.link.packets import Decoder
from angie.link.protocol import Reply
from angie_gateware import Capture
from angie_sim import SimulatedPort
from angie_sim.ports.capture import slowest_design
from support import steps_spec
from support.link import BadCable, looped_steps, packed, recorded
from support.pages import ROOT

FIXTURE = ROOT / "tests" / "fixtures/link-v2.json"
OWN = """
name = "mine"
bits = {}
signed = true
full_scale = 2.048
samples_on = "cs_fall"
trailing_bits = 2
cycle = "1us"
sclk_period = "30ns"
access = "20ns"
"""


def wave(seconds):
    return 0.3 + 2 * math.sin(2.5e6 * seconds)


def age(port, sample):
    return port.now() - port.model.origin - port.model.instants[sample]


@pytest.mark.slow
def test_12_bits_at_185_ksps_keep_flowing_at_3_mbaud():
    spec = Spec("1ms", "250ns", "185kHz", "3us")
    # 12 frames are five times what this FIFO holds, and it has room for two packets.
    design = Capture(spec, "ad7476a", clock="12MHz", fifo_depth=448)
    port, heard = SimulatedPort(design, wave), bytearray()
    device = Device(BadCable(port, up=lambda data: heard.extend(data) or data))
    recording = device.capture(angie.generate(spec, 2, seed=1), frames=12)
    assert (len(recording), recording.lost) == (2220, 0)
    assert age(port, -1) < 1.2e-3  # so no backlog has built up
    sent = [packet.payload[4:] for packet in Decoder().feed(heard) if packet.kind == Reply.SAMPLES]
    assert b"".join(sent) == packed(port.model.codes, 12)


@pytest.mark.slow
@pytest.mark.parametrize("bits", [9, 24])
def test_a_users_converter_needs_no_file_on_the_host(tmp_path, bits):
    (file := tmp_path / "mine.toml").write_text(OWN.format(bits))
    spec = steps_spec(70, 7, 5)
    port = SimulatedPort(Capture(spec, file, clock="16MHz", baud=4_000_000), wave)
    file.unlink()
    device = Device(port)
    recording = device.capture(angie.generate(spec, 1, seed=1), frames=13)
    assert (device.converter, device.bits, device.signed, len(recording)) == (
        "mine",
        bits,
        True,
        91,
    )
    code = 4.096 / 2**bits
    volts = np.clip([wave(instant) for instant in port.model.instants], -2.048, 2.048 - code)
    assert recording.values == pytest.approx(volts, abs=0.501 * code)
    assert recording.values.min() < -1.6 and recording.values.max() == pytest.approx(2.048 - code)


def test_a_capture_with_no_end_goes_past_2_to_the_32_strobes():
    spec, skipped = steps_spec(64, 8, 5), 2**32 - 200
    design, bank = Capture(spec, "ad7476a", clock="12MHz"), angie.generate(spec, 1, seed=1)
    design._controller.strobes = Signal(32, init=skipped)  # to the host, these were lost
    device = Device(port := SimulatedPort(design, wave))
    device.start(bank, frames=None)
    while device.received < 300:
        assert device.poll()
    device.stop()
    recording = device.take()
    assert (recording.lost, device.last_status.strobes) == (skipped, skipped + len(recording))
    steps = looped_steps(bank, 99)[: len(port.model.codes)] + skipped * 8
    assert recording.steps.tolist() == steps.tolist()


def test_a_slow_capture_is_simulated_at_a_slow_clock_and_arrives_as_it_is_taken():
    spec = Spec("1s", "1ms", "20Hz", "10ms")
    assert slowest_design(spec, "ad7476a").clock == 20_000
    port = SimulatedPort(slowest_design(spec, "ad7476a", baud=9600), wave)
    device = Device(port)
    device.start(angie.generate(spec, 1, seed=1), frames=1)
    while not device.received:
        device.poll()
    assert age(port, 0) < 0.15
    while device.poll():
        pass
    assert np.diff(port.model.instants) == pytest.approx(np.diff(device.recording().times))


@pytest.mark.slow
def test_the_design_and_the_host_send_the_bytes_of_version_2():
    spec = Spec("20us", "4ns", "150kHz", "3us")
    design = Capture(spec, "ad7982", clock="62.5MHz", lanes=4, baud=12_000_000, bandwidth="9MHz")
    port, bank = (
        SimulatedPort(design, wave),
        angie.Bank(spec, np.array([[1, 802, 3003], [900, 1651, 4200]])),
    )
    exchanges, cable = recorded(port)
    recording = Device(cable).capture(bank, frames=3)
    instants = np.array(port.model.instants)
    assert np.diff(instants) == pytest.approx(np.diff(recording.times), abs=1e-13)
    assert recording.values == pytest.approx([wave(time) for time in instants], abs=5 / 2**18)
    # The codes depend on when the capture began, so only their packet may differ.
    fixed = json.loads(FIXTURE.read_text())["ad7982"]["exchanges"]
    assert exchanges[:-1] == fixed[:-1]
    assert [len(side) for side in exchanges[-1]] == [len(side) for side in fixed[-1]]
