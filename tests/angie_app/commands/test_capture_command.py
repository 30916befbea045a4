"""`angie capture`, with pyserial on a pseudo-terminal wherever a port is named."""

import math
import os
import signal
import struct
from pathlib import Path

import numpy as np
import pytest

import angie
from angie.link import transport
from angie.recording import load_recording
from angie_sim.ports.capture import SimulatedPort, slowest_design
from support import EXPERIMENT_1, steps_spec
from support.link import BadCable, FakeBoard, Unplugged, looped_steps, terminal

pytestmark = pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs a pseudo-terminal")
SMALL_FLAGS = ("--duration", "100us", "--grid", "1us", "--rate", "100kHz", "--min-gap", "5us")


@pytest.fixture
def bank(cli):
    bank = angie.generate(EXPERIMENT_1, 3, seed=1)
    bank.save("bank.npz")
    return bank


@pytest.fixture
def patience(monkeypatch):
    """Sets how long the serial port waits for an answer."""
    return lambda seconds: monkeypatch.setattr(transport, "_USB_DELAY", seconds)


def capture(cli, board, *more):
    with terminal(board) as port:
        return cli("capture", "bank.npz", "--port", port, "-o", "take", *more)


@pytest.mark.slow
def test_the_simulated_design_through_a_serial_port(cli, patience):
    patience(60)
    spec = steps_spec(60, 6, 5)
    bank = angie.generate(spec, 2, seed=1)
    bank.save("bank.npz")
    board = SimulatedPort(slowest_design(spec, "ads8860"), lambda t: 1 + math.sin(2.5e6 * t))
    outcome = capture(cli, board, "--frames", 3, "--adc", "ads8860", "--json")
    assert (outcome.status, outcome.json["samples"], outcome.json["lost"]) == (0, 18, 0)
    recording = load_recording("take")
    assert np.diff(recording.times) == pytest.approx(np.diff(board.model.instants))
    assert recording.values * 65536 / 2.5 == pytest.approx(board.model.codes)


def test_every_byte_value_passes_and_full_scale_sets_the_volts(cli, bank):
    outcome = capture(cli, FakeBoard(EXPERIMENT_1), "--frames", 40, "--full-scale", "4096mV")
    assert outcome.status == 0
    assert load_recording("take").values == pytest.approx(np.arange(4000) / 1000)


def test_a_band_beyond_the_inputs_reach_is_warned_of(cli, bank):
    board = FakeBoard(EXPERIMENT_1)
    board.identity += struct.pack("<BBd", 2, 8, 94.6e3)
    outcome = capture(cli, board, "--json")
    assert (outcome.status, outcome.json["bandwidth_hz"]) == (0, 94.6e3)
    assert f"warning: {outcome.json['warnings'][0]}" in outcome.err and "94.6 kHz" in outcome.err


def test_lost_samples_are_reported_and_fail_the_command(cli, bank):
    cable = BadCable(FakeBoard(EXPERIMENT_1), up=lambda data: data.replace(b"\x46\x70\x04", b""))
    outcome = capture(cli, cable, "--frames", 5)
    assert outcome.status == 1
    assert "64 on the way" in outcome.out
    kept = np.delete(looped_steps(bank, 5), slice(64, 128))
    assert load_recording("take").steps.tolist() == kept.tolist()


def test_an_unplugged_cable_keeps_what_was_recorded(cli, bank):
    def unplug(board):
        raise Unplugged

    outcome = capture(cli, FakeBoard(EXPERIMENT_1, at={256: unplug}), "--frames", 5)
    assert outcome.status == 2
    assert "reads the port. take.sigmf-meta keeps 256 samples" in outcome.err
    assert load_recording("take").steps.tolist() == looped_steps(bank, 5)[:256].tolist()


@pytest.fixture(params=["SIGINT", "SIGHUP"])
def number(request):
    """A signal that is not ignored, however the tests were started."""
    number = getattr(signal, request.param)
    before = signal.signal(number, signal.default_int_handler)
    yield number
    signal.signal(number, before)


def test_ctrl_c_or_a_hang_up_stops_the_board_and_keeps_what_was_recorded(cli, bank, number):
    before = signal.getsignal(number)

    def interrupt(data):
        if board.strobes >= 256 and not sent and signal.getsignal(number) is not before:
            sent.append(os.kill(os.getpid(), number))
        return data

    board, sent = FakeBoard(EXPERIMENT_1), []
    outcome = capture(cli, BadCable(board, up=interrupt), "--frames", 10_000, "--json")
    assert (outcome.status, outcome.json["lost"]) == (130, 0)
    assert 256 <= len(load_recording("take")) == board.strobes == board.wanted < 10**6
    assert signal.getsignal(number) is before


@pytest.mark.slow
@pytest.mark.parametrize(
    ("says", "words"), [(b"", "is silent"), (b"login: ", "not a capture design's answer")]
)
def test_a_port_with_no_capture_design(cli, bank, patience, says, words):
    patience(0.2)
    outcome = capture(cli, BadCable(FakeBoard(EXPERIMENT_1), up=lambda data: says))
    assert outcome.status == 2
    assert words in outcome.err and "--baud" in outcome.err and "no other program" in outcome.err
    assert not list(Path().glob("take*"))


def test_a_design_for_another_converter(cli, bank):
    outcome = capture(cli, FakeBoard(EXPERIMENT_1), "--adc", "xadc")
    assert outcome.status == 2
    assert "is for the ad7476a, not the xadc" in outcome.err


def test_on_chip_needs_no_spec_with_a_board(cli):
    board = FakeBoard(EXPERIMENT_1, ram_words=0)
    with terminal(board) as port:
        outcome = cli("capture", "--on-chip", "--port", port, "-o", "take.csv", "--json")
        assert outcome.json["seed"] == board.seed
        assert len(Path("take.csv").read_text().splitlines()) == 101
        outcome = cli("capture", "--on-chip", *SMALL_FLAGS, "--port", port, "-o", "take")
        assert "leave the spec out" in outcome.err


@pytest.mark.slow
def test_sim_with_the_on_chip_generator_and_a_tone(cli):
    outcome = cli(
        *("capture", "--on-chip", *SMALL_FLAGS, "--seed", 5, "--port", "sim", "--frames", 3),
        *("--tone", "400kHz:2V", "--noise", "5mV", "--full-scale", "10V", "-o", "take"),
    )
    assert outcome.status == 0
    recording = load_recording("take")
    angle = 2 * np.pi * 400e3 * recording.times
    basis = np.column_stack([np.ones(30), np.cos(angle), np.sin(angle)])
    (offset, *tone), squares, *_ = np.linalg.lstsq(basis, recording.values)
    assert (offset, np.hypot(*tone)) == pytest.approx((5, 2), abs=0.01)
    assert math.sqrt(squares[0] / 27) == pytest.approx(0.005, rel=0.4)


def test_sim_records_for_a_length_of_time_with_lanes(cli):
    spec = "--duration 100us --grid 10ns --rate 100kHz --min-gap 5us --seed 1"
    cli(*f"generate {spec} -o bank.npz".split())
    line = "capture bank.npz --port sim --lanes 4 --signal tones:9.7MHz --length 0.35ms -o take"
    assert cli(*line.split(), "--json").json["frames"] == 4
    recording = load_recording("take")
    found = angie.recover(recording.times, recording.values, grid="10ns", model="tones")
    assert found.tones[0].frequency_hz == pytest.approx(9.7e6, abs=100) and found.residual < 0.002


@pytest.mark.slow
def test_sim_triggered_folds_into_the_waveform_that_followed_each_edge(cli):
    spec = "--duration 20us --grid 25ns --rate 200kHz --min-gap 4us --seed 1 --count 30"
    cli(*f"generate {spec} -o bank.npz".split())
    line = "capture bank.npz --port sim --triggered --lanes 4 --tone 2MHz:1V --frames 30 -o take"
    captured = cli(*line.split(), "--json").json
    assert (captured["samples"], captured["early_triggers"]) == (120, 0)
    assert captured["trigger"]["uncertainty"] == pytest.approx(12.5e-9)
    recording = load_recording("take")
    # The error in time, where the sine is steep enough to show it, fills the stated uncertainty.
    angle = 2 * np.pi * 2e6 * recording.times
    steep = np.abs(np.cos(angle)) > 0.7
    turned = np.arcsin(recording.values[steep] - 1.65) - np.arcsin(np.sin(angle[steep]))
    late = turned * np.sign(np.cos(angle[steep])) / (2 * np.pi * 2e6)
    assert (late.min(), late.max()) == pytest.approx((-12.5e-9, 12.5e-9), abs=1.5e-9)

    done = cli("recover", "take", "--waveform", "folded.npy", "--json")
    hit = np.isin(np.arange(1, 801), recording.points)
    named = [point for first, last in done.json["never_hit"] for point in range(first, last + 1)]
    assert named == (np.flatnonzero(~hit) + 1).tolist() and "never hit" in done.err
    times = recording.trigger.delay + 25e-9 * np.arange(1, 801)
    wanted = 1.65 + np.sin(2 * np.pi * 2e6 * times)
    assert np.load("folded.npy")[hit] == pytest.approx(wanted[hit], abs=0.16)


def test_a_slow_link_warns_of_a_long_simulation(cli, bank, monkeypatch):
    def interrupt(port):
        raise KeyboardInterrupt

    monkeypatch.setattr("angie_sim.ports.uart.Circuit", lambda *arguments: None)
    monkeypatch.setattr(SimulatedPort, "read", interrupt)
    outcome = cli("capture", "bank.npz", "--port", "sim", "--baud", 300, "-o", "take")
    assert outcome.status == 130 and "take minutes or more" in outcome.err


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("bank.npz", "--port sim"),
        ("bank.npz --port no-such-port", "cannot open no-such-port"),
        ("bank.npz --port bank.npz", "cannot open bank.npz"),
        ("bank.npz --port no-such-port --tone 1kHz", "for --port sim only"),
        ("--port sim", "either a BANK or --on-chip"),
        ("--port sim --on-chip", "the spec lacks"),
        ("bank.npz --port sim --seed 1", "are for --on-chip"),
        ("bank.npz --port sim --adc ad7467a", "did you mean ad7476a"),
        ("bank.npz --port sim --tone loud", "cannot read tone"),
        ("bank.npz --port sim --tone 0", "above 0 Hz"),
        ("bank.npz --port sim --tone 1kHz:nan", "must be a voltage"),
        ("bank.npz --port sim --frames 0", "frames must be"),
        ("bank.npz --port sim --frames 2 --endless", "only one of"),
        ("bank.npz --port sim --length 3days", "--length must be a time"),
        ("bank.npz --port sim --signal chrip", "did you mean chirp"),
        ("bank.npz --port sim --lanes 0", "--lanes must be"),
        ("bank.npz --port sim --lanes 4", "250 kHz, which is too slow"),
        (
            "--port sim --on-chip --duration 1ms --grid 50ns --rate 1kHz --min-gap 5us --lanes 8",
            "--lanes 2,",
        ),
        ("--port sim --on-chip --duration 1ms --grid 1ns --rate 1kHz --adc xadc", "make: lengthen"),
        ("bank.npz --port sim --frames 21 --baud 115200", "at most 20 frames"),
        ("bank.npz --port sim --min-gap 1us", "raise the min gap to 2 µs"),
        ("bank.npz --port sim -o bank.npz/take", "cannot write"),
        (
            "--port sim --on-chip --duration 5us --grid 0.25ns --rate 100MHz",
            "--lanes 16, or lengthen it to 4 ns",
        ),
    ],
)
def test_bad_input_is_refused(cli, bank, arguments, words):
    outcome = cli("capture", "-o", "take", *arguments.split())
    assert outcome.status == 2
    assert words in outcome.err


@pytest.mark.slow
def test_two_simulated_channels_are_i_and_q(cli):
    flags = "--port", "sim", "--channels", 2, "--tone", "412kHz:1V", "--frames", 3, "--json"
    outcome = cli("capture", "--on-chip", *SMALL_FLAGS, *flags, "-o", "iq")
    assert (outcome.status, outcome.json["channels"], outcome.json["samples"]) == (0, 2, 30)
    recording = load_recording("iq")
    tone = -1j * np.exp(2j * np.pi * 412e3 * recording.times)
    assert (recording.values - 1.65) @ [1, 1j] == pytest.approx(tone, abs=1e-3)
