import json
import random
import struct

import numpy as np
import pytest

import angie
from angie import CheckError, InputError, SetupError, Spec
from angie.link import Device
from angie.link.protocol import Command
from support import EXPERIMENT_1, steps_spec
from support.link import BadCable, FakeBoard, damaging, looped_steps
from support.pages import ROOT


@pytest.fixture(scope="module")
def bank():
    return angie.generate(EXPERIMENT_1, 3, seed=1)


def indices(recording):
    return np.rint(recording.values / 3.3 * 4096).astype(int)


def test_a_capture_loops_the_bank_and_gives_seconds_and_volts(bank):
    board = FakeBoard(EXPERIMENT_1)
    with Device(board) as device:
        assert (device.converter, device.on_chip) == ("ad7476a", False)
        assert device.spec == EXPERIMENT_1
        recording = device.capture(bank, frames=7)
    assert board.closed
    assert recording.steps.tolist() == looped_steps(bank, 7).tolist()
    assert recording.times[:100].tolist() == bank.times[0].tolist()
    assert recording.values == pytest.approx(np.arange(700) * 3.3 / 4096)
    assert recording.lost == 0
    assert np.frombuffer(board.ram, "<u2").cumsum().tolist() == recording.steps[:301].tolist()


@pytest.mark.parametrize("seed", range(8))
def test_a_bad_cable_loses_samples_but_shifts_none(bank, seed):
    rng = random.Random(seed)
    board = FakeBoard(EXPERIMENT_1)
    cable = BadCable(board, down=damaging(rng, 0.0003), up=damaging(rng, 0.002))
    recording = Device(cable).capture(bank, frames=40)
    assert 0 < recording.lost == 4000 - len(recording) < 2500
    assert recording.steps.tolist() == looped_steps(bank, 40)[indices(recording)].tolist()


def test_the_loss_of_the_last_samples_and_of_the_last_status_is_reported(bank):
    board = FakeBoard(EXPERIMENT_1)
    cable = BadCable(board, up=lambda data: b"" if b"\xc0\0\0\0\xc0\x10" in data else data)
    recording = Device(cable).capture(bank, frames=2)
    assert (len(recording), recording.lost) == (192, 8)


def test_the_on_chip_instants_come_from_the_seed():
    board = FakeBoard(EXPERIMENT_1, ram_words=0)
    device = Device(board)
    recording = device.capture(frames=3)
    assert board.seed == device.seed
    twin = angie.generate(EXPERIMENT_1, 3, "angie-int", 0.3, device.seed)
    assert recording.steps.tolist() == looped_steps(twin, 3).tolist()


def test_stop_keeps_what_was_taken_and_loses_nothing(bank):
    device = Device(FakeBoard(EXPERIMENT_1))
    device.start(bank, frames=1000)
    while device.received < 200:
        assert device.poll()
    assert device.status().running
    device.stop()
    assert len(device.recording()) == device.status().strobes == 256
    assert device.recording().lost == 0


@pytest.mark.parametrize("on_chip", [False, True])
def test_takes_add_up_over_several_wraps_of_the_count(bank, on_chip):
    board = FakeBoard(EXPERIMENT_1, ram_words=0 if on_chip else 4096)
    device, lost = Device(board), 0
    device.start(None if on_chip else bank, frames=None)
    for jump in [0, *[2**31 - 1000] * 5]:
        device.status()
        device.take()
        first = board.strobes = board.strobes + jump
        device.poll(), device.poll()
        part, lost = device.take(), lost + jump
        frames, places = np.divmod(np.arange(first, first + 128), 100)
        points = bank.points[frames % 3, places]
        if on_chip:
            drawn = angie.rebuild(EXPERIMENT_1, frames[0], seed=device.seed, variance=0.3, count=3)
            points = drawn.points[frames - frames[0], places]
        assert (part.steps.tolist(), part.lost) == ((frames * 1000 + points).tolist(), jump)
    board.strobes += 7
    device.stop()
    assert (device.take().lost, device.take().lost, len(device.recording())) == (7, 0, 0)
    assert device.last_status.strobes == device.received + lost + 7 > 2**33


def test_a_count_beyond_the_boards_is_ended_by_the_host(bank):
    board = FakeBoard(EXPERIMENT_1)
    device = Device(board)
    device.start(bank, frames=50_000_000)
    for board.strobes in (2_000_000_000, 4_000_000_000, 5_000_000_000 - 100):
        device.status()
        device.poll()
    while device.poll():
        pass
    recording = device.recording()
    assert (len(recording), len(recording) + recording.lost) == (228, 5 * 10**9)
    assert board.wanted == board.strobes


def test_a_reset_ends_a_capture_with_no_end_and_invents_no_loss(bank):
    board = FakeBoard(EXPERIMENT_1)
    device = Device(board)
    device.start(bank, frames=None)
    for board.strobes in (2 * 10**9, 4 * 10**9):
        device.status()
        device.poll()
    device.take()
    board.reset()
    with pytest.raises(SetupError, match="was reset"):
        device.poll(), device.poll(), device.poll(), device.poll()
    assert device.take().lost == 0


def test_a_capture_left_running_does_not_reach_the_next(bank):
    board = FakeBoard(EXPERIMENT_1)
    Device(board).start(bank, frames=1000)
    for _ in range(3):
        board.read()
    assert indices(Device(board).capture(bank)).tolist() == list(range(100))


def test_closing_stops_the_board(bank):
    board = FakeBoard(EXPERIMENT_1)
    with Device(board) as device:
        device.start(bank, frames=1000)
    assert board.wanted == board.strobes


def run_dry(board):
    board.underrun, board.wanted = 1, board.strobes


def lose_lock(board):
    board.reset()
    board.lock_lost = 1


def fall_silent(board):
    board.wanted, board.write = 0, lambda data: None


@pytest.mark.parametrize(
    ("fault", "error", "words"),
    [
        (FakeBoard.reset, SetupError, "was reset"),
        (lose_lock, SetupError, "PLL lost lock"),
        (run_dry, CheckError, "ran dry after 128 samples"),
        (fall_silent, SetupError, "stopped answering.*no other program"),
    ],
)
def test_a_fault_keeps_what_was_recorded(bank, fault, error, words):
    device = Device(FakeBoard(EXPERIMENT_1, at={128: fault}))
    with pytest.raises(error, match=words):
        device.capture(bank, frames=5)
    assert device.recording().steps.tolist() == looped_steps(bank, 5)[:128].tolist()


@pytest.mark.parametrize(("fault", "words"), [(FakeBoard.reset, "reset"), (lose_lock, "lost lock")])
def test_a_fault_just_before_the_stop_is_told_too_and_spoils_no_later_capture(bank, fault, words):
    device = Device(board := FakeBoard(EXPERIMENT_1))
    device.start(bank, frames=None)
    device.poll()
    fault(board)
    with pytest.raises(SetupError, match=words):
        device.stop()
    assert (len(device.recording()), len(device.capture(bank))) == (64, 100)


def test_a_reset_between_loading_and_starting_records_nothing(bank):
    board = FakeBoard(EXPERIMENT_1)

    def reset_before_start(data):
        if data[2] == Command.START:
            board.reset()
        return data

    device = Device(BadCable(board, down=reset_before_start))
    with pytest.raises(SetupError, match="holds 0 of the 101 words"):
        device.capture(bank)
    assert len(device.recording()) == 0


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda identity: b"\4" + identity[1:], "link version 4"),
        (lambda identity: identity + b"\xfe\1\0", r"lacks \(field FE\): upgrade"),
        (lambda identity: identity + b"\x7f\2\0", "makes no sense"),
        (lambda identity: identity + b"\1\x08" + bytes(8), "full_scale must be"),
        (lambda identity: identity[:-1], "makes no sense"),
        (lambda identity: b"\1ad9999x" + identity[8:69], "unknown converter"),
        (lambda identity: identity[:69], "does not describe its codes"),
        (lambda identity: identity + b"\x80\2\x40\0", "bits must be"),
        (lambda identity: identity + b"\x82\1\0", "its channels must be"),
        (lambda identity: identity + b"\x81\x14" + bytes(20), "a frame must be"),
        (lambda identity: identity.replace(b"ad7476a", b"ads8860"), "ads8860, not the ad7476a"),
    ],
)
def test_the_wrong_design_is_refused(change, words):
    board = FakeBoard(EXPERIMENT_1)
    board.identity = change(board.identity)
    with pytest.raises(SetupError, match=words):
        Device(board, adc="ad7476a")
    assert board.closed


@pytest.mark.parametrize(
    ("version", "adc"), [(1, "ad7476a"), (1, "xadc"), (2, "ad7982"), (3, "ad7476a")]
)
def test_each_version_gets_the_same_commands_and_gives_the_same_recording(version, adc):
    # Both sides' bytes, recorded from that version's host and its simulated gateware.
    fixture = ROOT / "tests" / f"fixtures/link-v{version}.json"
    taken = json.loads(fixture.read_text())[adc]
    board = FakeBoard(EXPERIMENT_1)

    def replay(data):
        command, reply = taken["exchanges"].pop(0)
        assert data.hex() == command
        board.out += bytes.fromhex(reply)

    board.write = replay
    device = Device(board)
    bank = taken["points"] and angie.Bank(device.spec, np.array(taken["points"]))
    recording = device.capture(bank, frames=1 + version, seed=taken["seed"])
    assert (recording.steps.tolist(), recording.values.tolist()) == (taken["steps"], taken["volts"])
    assert (taken["exchanges"], recording.lost) == ([], 0)
    assert recording.bandwidth == (9e6 if version == 2 else None)
    assert any("`full_scale=3.32`" in note for note in device.notes) == (adc == "xadc")


@pytest.mark.parametrize(("bandwidth", "warns"), [(499e3, True), (500e3, False)])
def test_the_identity_gives_the_scale_and_the_bandwidth(bank, tmp_path, bandwidth, warns):
    board = FakeBoard(EXPERIMENT_1)
    unknown = b"\x7f\3abc"
    board.identity += struct.pack("<BBd", 1, 8, 8.192) + unknown
    board.identity += struct.pack("<BBd", 2, 8, bandwidth)
    device = Device(board)
    recording = device.capture(bank)
    assert recording.values == pytest.approx(np.arange(100) / 500)
    assert angie.load_recording(recording.save(tmp_path / "take")).bandwidth == bandwidth
    assert ["up to 500 kHz" in note for note in device.notes] == [True] * warns
    overridden = Device(board, full_scale=4.096).capture(bank)
    assert overridden.values == pytest.approx(np.arange(100) / 1000)


def test_a_packet_that_comes_twice_is_taken_once(bank):
    cable = BadCable(FakeBoard(EXPERIMENT_1), up=lambda data: 2 * data)
    recording = Device(cable).capture(bank, frames=2)
    assert (indices(recording).tolist(), recording.lost) == (list(range(200)), 0)


def test_a_command_cut_short_is_flushed_out_and_an_old_answer_is_not_taken_for_its_own():
    board, sent = FakeBoard(EXPERIMENT_1), []

    def down(data):
        sent.append(data)
        if len(sent) == 3:  # its length is damaged, while the last answer comes again
            board._status()
            board.ram = bytes(20)
            return data[:4] + b"\xff" + data[5:]
        return data

    device = Device(BadCable(board, down=down))
    device.status()
    assert device.status().loaded == 10


def test_samples_beyond_the_capture_are_not_kept(bank):
    board = FakeBoard(EXPERIMENT_1, at={64: lambda board: setattr(board, "wanted", 128)})
    assert indices(Device(board).capture(bank)).tolist() == list(range(64))


def test_a_rate_beyond_the_link_is_captured_only_as_a_burst(bank):
    device = Device(FakeBoard(EXPERIMENT_1, baud=115_200, fifo_depth=512))
    with pytest.raises(InputError, match=r"7\.14 kHz that the link carries.*at most 5 frames"):
        device.capture(bank, frames=6)
    with pytest.raises(InputError, match="no end overflows"):
        device.start(bank, frames=None)
    assert len(device.capture(bank, frames=5)) == 500


def test_only_the_patterns_that_are_played_must_fit(bank):
    device = Device(FakeBoard(EXPERIMENT_1, ram_words=201))
    assert len(device.capture(bank, frames=2)) == 200
    with pytest.raises(InputError, match="plays 3 patterns, and the design's RAM holds 2"):
        device.capture(bank, frames=3)
    with pytest.raises(InputError, match="RAM holds 1"):  # the closing seam needs a word too
        Device(FakeBoard(EXPERIMENT_1, ram_words=200)).capture(bank, frames=2)


def test_a_bank_of_another_rate_needs_no_rebuild():
    slower = angie.generate(Spec("1ms", "1us", "20kHz", "30us"), 2, seed=1)
    recording = Device(FakeBoard(EXPERIMENT_1)).capture(slower, frames=2)
    assert recording.steps.tolist() == looped_steps(slower, 2).tolist()


def test_a_bad_seam_matters_only_if_it_is_played():
    spec = steps_spec(20, 2, 5)
    bank = angie.Bank(spec, np.array([[1, 10], [5, 20]]))
    device = Device(FakeBoard(spec))
    assert device.capture(bank, frames=2).steps.tolist() == [1, 10, 25, 40]
    with pytest.raises(InputError, match=r"1 of the 2 seams.*angie-loop"):
        device.capture(bank, frames=3)


@pytest.mark.parametrize(
    ("spec", "points", "words"),
    [
        (steps_spec(500, 2), [[1, 250]], "frames of 500 steps"),
        (steps_spec(1000, 2), [[1, 3]], "gap of 2 steps.*at least 5"),
        (steps_spec(1000, 1), [[1], [1000]], "gap of 1999 steps.*at most 1009"),
        (steps_spec(1000, 2, 5), [[1, 3]], "correct patterns"),
    ],
)
def test_a_bank_that_the_design_cannot_play_is_refused(spec, points, words):
    with pytest.raises(InputError, match=words):
        Device(FakeBoard(EXPERIMENT_1)).capture(angie.Bank(spec, np.array(points)), frames=2)


def test_bad_arguments_are_refused(bank):
    ram, chip = Device(FakeBoard(EXPERIMENT_1)), Device(FakeBoard(EXPERIMENT_1, ram_words=0))
    for call, words in [
        (lambda: ram.capture(seed=1), "give a bank"),
        (lambda: ram.capture("bank.npz"), "needs an angie.Bank"),
        (lambda: ram.capture(bank, frames=0), "frames must be"),
        (lambda: ram.capture(bank, frames=10**12), "to 500,000"),
        (lambda: chip.capture(bank), "give a seed"),
        (lambda: chip.capture(seed=-1), "seed must be"),
        (lambda: Device(FakeBoard(EXPERIMENT_1), full_scale=0), "`full_scale`"),
    ]:
        with pytest.raises(InputError, match=words):
            call()
