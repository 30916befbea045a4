# amaranth: UnusedElaboratable=no
"""The real host code against the simulated design, with a model on the converter's pins."""

import math
from fractions import Fraction

import numpy as np
import pytest
from amaranth import Module, Signal
from amaranth.lib.wiring import In

import angie
from angie import CheckError, InputError, Spec
from angie.link import Device, device
from angie.link.packets import Decoder
from angie.link.protocol import START, Command, Reply
from angie_gateware import Source, onchip
from angie_gateware.adc import FrontEnd
from angie_gateware.capture import Capture
from angie_sim.ports.capture import SimulatedPort
from support import EXPERIMENT_1, steps_spec
from support.link import BadCable, looped_steps

SMALL = steps_spec(60, 6, 5)


def connect(spec=SMALL, adc="ad7476a", clock="8MHz", baud=2_000_000, **options):
    design = Capture(spec, adc, clock=clock, baud=baud, **options)
    return SimulatedPort(design, lambda t: 0.5 + 0.45 * math.sin(2.5e6 * t))


def check(recording, port, first_step):
    """Each recorded sample is what the converter took at the recorded instant."""
    instants, model = np.array(port.model.instants), port.model
    steps = np.rint((instants - instants[0]) * 1e6).astype(int) + first_step
    assert steps * 1e-6 - instants == pytest.approx(first_step * 1e-6 - instants[0], abs=1e-10)
    taken = dict(zip(steps.tolist(), model.codes, strict=True))
    codes = recording.values / model.converter.full_scale * 2**model.converter.bits
    assert len(recording) > 0
    assert [taken[step] for step in recording.steps.tolist()] == pytest.approx(codes.tolist())
    model.instants.clear()
    model.codes.clear()


@pytest.fixture(scope="module")
def built():
    return connect(patterns=2)


@pytest.fixture
def port(built):
    """One design for several tests, as one board serves many captures."""
    built.model.instants.clear()
    built.model.codes.clear()
    return built


@pytest.mark.slow
@pytest.mark.parametrize(("adc", "steps"), [("ad7476a", 33), ("ads8860", 39)])
def test_behind_io_registers_samples_a_cycle_apart_keep_their_instants_and_volts(adc, steps):
    spec = Spec("25us", "125ns", "160kHz", steps * Fraction(1, 8_000_000))
    design = Capture(
        spec, adc, clock="8MHz", baud=2_000_000, io_registers=True, full_scale=10, bandwidth="1MHz"
    )
    assert design.front_end.cycle == steps
    port = SimulatedPort(design, lambda t: 5 + 4 * math.sin(2.5e6 * t))
    points = [1, 1 + steps, 1 + 2 * steps, 150]
    heard = bytearray()
    board = Device(BadCable(port, up=lambda data: heard.extend(data) or data))
    recording = board.capture(angie.Bank(spec, np.array([points])))
    instants = np.array(port.model.instants)
    assert (recording.steps.tolist(), recording.bandwidth) == (points, 1e6)
    assert np.diff(instants) == pytest.approx(np.diff(recording.times))
    assert recording.values == pytest.approx(5 + 4 * np.sin(2.5e6 * instants), abs=0.002)
    # With the FIFO empty, only the code that is still on its way keeps the capture running.
    heard.clear()
    assert len(board.capture(angie.Bank(Spec("25us", "125ns", "40kHz"), np.array([[5]])))) == 1
    assert [packet.kind for packet in Decoder().feed(heard)][4:] == [Reply.SAMPLES, Reply.STATUS]


def test_stop_then_a_new_bank_with_no_rebuild(port):
    board = Device(port)
    # These have the longest first gap and seam that the spec allows, and fill the RAM.
    extreme = angie.Bank(SMALL, np.array([[35, 40, 45, 50, 55, 60], [5, 10, 15, 20, 25, 30]]))
    board.start(extreme, frames=300)
    assert board.status().running
    board.stop()
    status, recording = board.status(), board.recording()
    assert (status.running, status.loaded, recording.lost) == (False, 13, 0)
    assert 13 < len(recording) == status.strobes == len(port.model.codes)
    check(recording, port, 35)

    bank = angie.generate(SMALL, 1, seed=2)
    recording = board.capture(bank, frames=2)
    assert len(recording) == board.last_status.strobes == 12
    check(recording, port, bank.points[0, 0])


def test_clear_append_and_start_are_ignored_during_a_capture(port):
    board, bank = Device(port), angie.generate(SMALL, 1, seed=1)
    board.start(bank, frames=7)
    for command in (Command.CLEAR,), (Command.APPEND, b"\7"), (Command.START, START.pack(0, 3)):
        board._channel.send(*command)
    while board.poll():
        pass
    assert (board.last_status.loaded, board.last_status.strobes) == (7, 42)
    assert np.diff(port.model.instants) == pytest.approx(np.diff(looped_steps(bank, 7)) * 1e-6)


def test_the_xadc_is_sampled_at_the_instants_of_the_hosts_seed():
    port = connect(SMALL, "xadc", "14MHz", 3_500_000, on_chip=True, variance=0.5)
    board, patterns = Device(port, adc="xadc"), []
    for seed in (0, 2**64 - 3):
        recording = board.capture(frames=3, seed=seed)
        assert len(recording) == 18
        check(recording, port, recording.steps[0])
        patterns.append(recording.steps.tolist())
    assert patterns[0] != patterns[1]


def test_commands_survive_damage_in_either_direction(port, monkeypatch):
    seen, deaf = set(), []
    monkeypatch.setattr(port, "timeout", port.timeout / 6)  # these exchanges are short

    def down(data):
        deaf.clear()
        if data[0] == 0:
            return data[-40:]  # as much of the flush as these packets need
        if data[2] == Command.CLEAR:
            seen.add("cut")
            return data[:-2]
        if data[2] == Command.APPEND:
            seen.add("changed")
            return data[:6] + bytes([data[6] ^ 1]) + data[7:]
        if data[2] == Command.START:
            seen.add("unanswered")
            deaf.append(True)
        return data

    bank = angie.generate(SMALL, 1, seed=1)
    board = Device(BadCable(port, down=down, up=lambda data: b"" if deaf else data))
    recording = board.capture(bank)
    assert len(seen) == 3
    # The retried START began no second capture, and the first one's samples are reported lost.
    assert (len(recording), recording.lost) == (0, 6)
    gaps = np.diff(port.model.instants) * 1e6
    assert gaps == pytest.approx(np.diff(bank.points[0]), abs=1e-3)


def test_a_burst_that_fills_the_fifo_loses_nothing_and_a_longer_one_shifts_none(monkeypatch):
    spec = steps_spec(42, 8, 5)
    port, bank = connect(spec, fifo_depth=64), angie.generate(spec, 2, seed=1)
    board = Device(port)
    recording = board.capture(bank, frames=8)
    assert (len(recording), recording.lost) == (64, 0)
    check(recording, port, bank.points[0, 0])
    with pytest.raises(InputError, match="at most 8 frames"):
        board.capture(bank, frames=9)
    monkeypatch.setattr(device, "check_rate", lambda *arguments: None)
    recording = board.capture(bank, frames=30)
    assert 0 < recording.lost == board.last_status.dropped == 240 - len(recording)
    assert np.diff(recording.steps).max() > 42
    check(recording, port, bank.points[0, 0])


def test_a_strobe_that_finds_the_converter_busy_is_reported_and_shifts_none(monkeypatch):
    monkeypatch.setattr(FrontEnd, "check", lambda self, spec: None)
    spec = steps_spec(30, 5, 2)
    port = connect(spec)
    board = Device(port)
    recording = board.capture(angie.Bank(spec, np.array([[3, 5, 12, 20, 24]])), frames=2)
    assert recording.steps.tolist() == [3, 12, 20, 33, 42, 50]
    assert recording.lost == board.last_status.missed == 4
    check(recording, port, 3)
    board.capture(angie.Bank(spec, np.array([[1, 7, 13, 19, 25]])))
    assert board.last_status.missed == 0


class DriesUp(Source):
    variance = 0.3

    def __init__(self, spec, **options):
        super().__init__(spec, longest_gap=10, members={"seed_in": In(64)})

    def elaborate(self, platform):
        m, left = Module(), Signal(3, init=4)
        m.d.comb += [self.gaps.payload.eq(10), self.gaps.valid.eq(~self.restart & (left != 0))]
        m.d.sync += left.eq(left - (self.gaps.valid & self.gaps.ready))
        return m


def test_an_underrun_ends_the_capture(monkeypatch):
    monkeypatch.setattr(onchip, "OnChipSource", DriesUp)
    with pytest.raises(CheckError, match="ran dry"):
        Device(connect(on_chip=True)).capture(frames=2)


@pytest.mark.parametrize(
    ("spec", "options", "words"),
    [
        (Spec("1ms", "1us", "100kHz", "2us"), {}, "raise the min gap to 3 µs"),
        (Spec("1ms", "100ns", "100kHz", "5us"), {}, "250/3 ns or 500/3 ns"),
        (EXPERIMENT_1, {"baud": 4_000_000}, "3,000,000 baud or less"),
        (EXPERIMENT_1, {"patterns": 10**9}, "`patterns` must be"),
        (EXPERIMENT_1, {"fifo_depth": 8}, "`fifo_depth` must be"),
        (EXPERIMENT_1, {"full_scale": float("nan")}, "`full_scale` must be volts"),
        (EXPERIMENT_1, {"bandwidth": 0}, "`bandwidth` must be"),
        ("1ms", {}, "needs an angie.Spec"),
    ],
)
def test_a_design_that_cannot_work_is_refused(spec, options, words):
    with pytest.raises(InputError, match=words):
        Capture(spec, "ad7476a", clock="12MHz", **options)


@pytest.mark.parametrize(
    "options", [{"variance": 0.5}, {"patterns": 2, "on_chip": True}, {"io_registers": True}]
)
def test_an_argument_that_does_not_apply_warns(options):
    with pytest.warns(UserWarning, match=f"`{next(iter(options))}` is ignored") as caught:
        Capture(SMALL, "xadc", clock="100MHz", **options)
    assert caught[0].filename == __file__
