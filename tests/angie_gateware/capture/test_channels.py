# amaranth: UnusedElaboratable=no
"""Several channels and parallel converters, from the pins to the recording."""

import json

import numpy as np
import pytest

import angie
from angie import Device, InputError, SetupError, Spec
from angie.link.protocol import link_rate
from angie_gateware import Capture
from angie_sim import SimulatedBoard, SimulatedPort, Wave
from support import steps_spec
from support.link import recorded
from support.pages import ROOT

SPEC = steps_spec(60, 6, 5)
BANK = angie.generate(SPEC, 2, seed=1)


def waves(channels, middle, peak):
    return [lambda t, n=n: middle + peak * np.sin(2.5e6 * t + n) for n in range(channels)]


def volts(signals, times):
    return np.column_stack([signal(times) for signal in signals]).squeeze()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("adc", "channels", "clock", "middle"), [("ad7982", 5, "16MHz", 0), ("ad7822", 2, "8MHz", 1)]
)
def test_each_channel_has_its_own_signal_at_the_recorded_times(adc, channels, clock, middle):
    design = Capture(SPEC, adc, clock=clock, baud=2_000_000, channels=channels, io_registers=True)
    signals = waves(channels, middle, 0.9)
    device = Device(SimulatedPort(design, signals), channels=channels)
    recording = device.capture(BANK, frames=8)
    assert (recording.values.shape, recording.lost) == ((48, channels), 0)
    code = device.full_scale / 2 ** (device.bits - device.signed)
    assert recording.values == pytest.approx(volts(signals, recording.times), abs=0.501 * code)


@pytest.mark.slow
@pytest.mark.parametrize("triggered", [False, True])
def test_a_pipelined_converter_gives_its_samples_a_period_apart_and_no_more(triggered):
    spec = Spec("5us", "250ns", "1MHz")
    bank = angie.Bank(spec, np.array([[1, 2, 3, 19, 20]]))
    design = Capture(
        spec, "ad9226", clock="16MHz", baud=4_000_000, channels=2, patterns=1, triggered=triggered
    )
    signals = waves(2, 0, 0.9)
    port = SimulatedPort(design, signals, trigger_period="7.013us" if triggered else None)
    device = Device(port)
    recording = device.capture(bank, frames=12)
    assert (len(recording), recording.lost, device.last_status.strobes) == (60, 0, 60)
    times, doubt = recording.times, 0
    if triggered:
        times, doubt = times + 7.013e-6 * recording.frames, recording.trigger.uncertainty
        assert doubt == 1 / 16e6
    error = np.abs(recording.values - volts(signals, times)).max()
    assert 0.7 * 0.9 * 2.5e6 * doubt < error < 0.9 * 2.5e6 * doubt + 2.5e-4


@pytest.mark.slow
def test_two_channels_keep_flowing_at_half_the_rate_of_one():
    spec = Spec("1ms", "250ns", "92kHz", "3us")
    design = Capture(spec, "ad7476a", clock="12MHz", fifo_depth=256, channels=2)
    recording = Device(SimulatedPort(design, waves(2, 1.6, 1))).capture(
        angie.generate(spec, 2, seed=1), frames=9
    )
    assert (len(recording), recording.lost) == (828, 0)


@pytest.mark.parametrize("bits", range(8, 25))
def test_the_links_rate_is_in_proportion(bits):
    for channels in range(2, 17):
        shared = link_rate(3_000_000, bits, channels=channels) * channels
        assert 0.98 < shared / link_rate(3_000_000, bits) <= 1


@pytest.mark.slow
def test_the_design_and_the_host_send_the_bytes_of_version_3():
    design = Capture(SPEC, "ad7476a", clock="8MHz", baud=2_000_000, channels=3)
    exchanges, cable = recorded(SimulatedPort(design, waves(3, 1.6, 1)))
    Device(cable).capture(BANK, frames=4)
    fixture = json.loads((ROOT / "tests/fixtures/link-v3.json").read_text())
    assert exchanges == fixture["ad7476a"]["exchanges"]


@pytest.mark.slow
def test_a_boards_channel_lags_the_one_before_by_a_quarter_unless_it_has_a_signal():
    given = [Wave("tone", "300kHz", 1), Wave("tone", "70kHz", 0.5, channel=2)]
    board = SimulatedBoard(BANK, given, channels=4, frames=2)
    recording = Device(board).capture(BANK, frames=2)
    pairs = (recording.values - 1.65) @ np.array([[1, 0], [1j, 0], [0, 1], [0, 1j]])
    true = -1j * np.exp(2j * np.pi * np.outer(recording.times, [300e3, 70e3])) * [1, 0.5]
    assert pairs == pytest.approx(true, abs=1e-3)
    assert "channel 3 lags channel 2 by 90°" in board.notes
    with pytest.raises(SetupError, match="has 4 channels"):
        Device(board, channels=2)


def test_what_does_not_fit_the_channels_is_refused():
    design = Capture(SPEC, "ad7476a", clock="12MHz", channels=2)
    for call, words in [
        (lambda: SimulatedPort(design, np.sin), "2 channels.*for each"),
        (lambda: SimulatedBoard(BANK, [Wave(channel=1)], frames=1), "`channels=2`"),
        (lambda: SimulatedBoard(BANK, channels=2), "baud with 2 channels"),
        (lambda: SimulatedBoard(BANK, channels=0), "`channels` must be"),
        (lambda: SimulatedBoard(BANK, adc="xadc", channels=2), "one input at a time"),
    ]:
        with pytest.raises(InputError, match=words):
            call()
