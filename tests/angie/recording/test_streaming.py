import json
import os
import shutil
import signal
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest
import sigmf

import angie
from angie import Device, InputError, Recording, SetupError, load_recording
from angie.recording import sigmf_writing, streaming
from support import EXPERIMENT_1
from support.link import BadCable, FakeBoard, looped_steps
from support.pages import ROOT

TESTS = ROOT / "tests"
BANK = angie.generate(EXPERIMENT_1, 3, seed=1)


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch, tmp_path):
    monkeypatch.setattr(streaming, "BLOCK_SECONDS", 0)
    monkeypatch.chdir(tmp_path)


def record(board=None, **options):
    return angie.record(Device(board or FakeBoard(EXPERIMENT_1)), BANK, **options)


def assert_begins_the_capture(recording):
    count = len(recording)
    assert np.array_equal(recording.steps, looped_steps(BANK, count // 100 + 1)[:count])
    assert np.allclose(recording.values, np.arange(count) % 4096 * 3.3 / 4096)


@pytest.mark.parametrize("name", ["take", "take.csv"])
def test_the_finished_files_are_those_that_saving_the_whole_would_give(name):
    def losing():
        lose = lambda data: b"" if board.strobes == 640 else data  # noqa: E731
        board = FakeBoard(EXPERIMENT_1)
        return BadCable(board, up=lose)

    summary = record(losing(), path=f"streamed/{name}", length="49.5ms")
    whole = Device(losing()).capture(BANK, frames=50)
    whole.save(f"saved/{name}")
    streamed, saved = (
        {file.name: file.read_bytes() for file in Path(folder).iterdir()}
        for folder in ("streamed", "saved")
    )
    assert streamed == saved
    assert (summary.samples, summary.lost, summary.frames) == (4936, 64, 50)
    assert (summary.span, summary.highest) == (whole.times[-1], whole.values.max())


@pytest.mark.filterwarnings("error")
def test_it_opens_while_it_grows_and_runs_until_it_is_stopped():
    stop, blocks, board = threading.Event(), [], FakeBoard(EXPERIMENT_1)

    def watch(block, so_far):
        blocks.append(block.steps)
        assert len(load_recording("take")) == so_far.samples
        if len(blocks) == 3:
            sigmf.fromfile("take.sigmf-meta").validate()
            stop.set()

    assert record(board, path="take", stop=stop, watch=watch).samples == board.wanted
    assert np.array_equal(np.concatenate(blocks), load_recording("take").steps)
    assert_begins_the_capture(load_recording("take"))


def test_a_long_one_keeps_its_steps_beside_it_and_opens_in_parts(monkeypatch):
    monkeypatch.setattr(sigmf_writing, "MOST_SAMPLES", 999)
    meta = record(path="take", frames=10).file
    sigmf.fromfile(meta).validate()
    whole = load_recording(meta)
    assert_begins_the_capture(whole)
    assert json.loads(whole.save("again").read_text()) == json.loads(meta.read_text())
    part = load_recording(meta, frames=range(2, 5))
    assert np.array_equal(part.steps, whole.steps[200:500])
    assert np.array_equal(part.values, whole.values[200:500])
    with Path("take.angie-steps").open("r+b") as file:
        file.write(bytes([whole.steps[0] + 1]))
    with pytest.raises(InputError, match=r"take\.angie-steps fails its checksum"):
        load_recording(meta)


@pytest.mark.parametrize("cut", [".sigmf-data", ".angie-steps"])
def test_the_stored_unfinished_recording_of_version_2_reads_up_to_any_cut(cut):
    for file in (TESTS / "fixtures").glob("recording-v2.*"):
        shutil.copy(file, ".")
    stored = load_recording("recording-v2")
    # It holds a sine of 100 kHz and 1 V around 1.65 V that starts at each trigger.
    assert (len(stored), stored.frames[-1]) == (200, 19)
    error = 2 * np.pi * 100e3 * stored.trigger.uncertainty + 0.001
    assert stored.values == pytest.approx(1.65 + np.sin(2e5 * np.pi * stored.times), abs=error)
    os.truncate(f"recording-v2{cut}", Path(f"recording-v2{cut}").stat().st_size // 2 + 3)
    assert np.array_equal(load_recording("recording-v2").steps, stored.steps[:100])


def test_an_older_recording_outlives_a_capture_that_brings_nothing():
    Recording(EXPERIMENT_1, [1], [2.0]).save("take")
    with pytest.raises(SetupError, match="stopped answering"):
        board = FakeBoard(EXPERIMENT_1)
        record(BadCable(board, up=lambda data: b"" if board.wanted else data), path="take")
    assert load_recording("take").values.tolist() == [2] and len(list(Path().iterdir())) == 2


@pytest.fixture
def held(monkeypatch):
    """The names of files that a viewer has open, which Windows neither replaces nor deletes."""
    names = set()

    def as_on_windows(call):
        def checked(*paths, **options):
            if names & {Path(path).name for path in paths}:
                raise PermissionError(13, "Access is denied")
            return call(*paths, **options)

        return checked

    for name in "replace", "rename", "unlink":
        monkeypatch.setattr(os, name, as_on_windows(getattr(os, name)))
    return names


@pytest.mark.parametrize("ending", [".sigmf-meta", ".sigmf-data", ".angie-steps"])
def test_a_viewer_that_holds_a_file_open_costs_no_sample(held, ending):
    def up(data):
        if board.strobes == 640:
            assert opened.wait(60)
        return b"" if board.strobes == 704 else data

    def watch(block, so_far):
        held.add(f"take{ending}")
        opened.set()

    board, opened = FakeBoard(EXPERIMENT_1), threading.Event()
    summary = record(BadCable(board, up=up), path="take", frames=50, watch=watch)
    kept = load_recording("take")
    assert (len(kept), kept.lost) == (summary.samples, summary.lost) == (4936, 64)
    sigmf.fromfile("take.sigmf-meta").validate()


@pytest.mark.parametrize("ending", [".sigmf-meta", ".sigmf-data"])
def test_an_older_recording_that_is_held_open_is_refused_at_once_and_stays_whole(held, ending):
    Recording(EXPERIMENT_1, [1], [2.0]).save("take")
    held.add(f"take{ending}")
    board, newer = FakeBoard(EXPERIMENT_1), Recording(EXPERIMENT_1, [1, 2], [0, 0])
    for write in lambda: record(board, path="take", frames=1), lambda: newer.save("take"):
        with pytest.raises(InputError, match=f"take{ending}: .*Close any program"):
            write()
    assert (board.strobes, load_recording("take").values.tolist()) == (0, [2])


def test_ctrl_c_stops_the_board_and_finishes_the_file():
    def interrupt(board):
        raise KeyboardInterrupt

    board = FakeBoard(EXPERIMENT_1, at={640: interrupt})
    with pytest.raises(KeyboardInterrupt):
        record(board, path="take")
    assert len(load_recording("take")) == board.wanted == 640
    assert not Path("take.angie-steps").exists()


CHILD = """
import os, resource, signal, sys
import angie
from angie.recording import streaming
from support.link import FakeBoard

def watch(block, so_far):
    if fate == "killed" and so_far.samples > 5000:
        print(so_far.samples, flush=True)
        os.kill(os.getpid(), signal.SIGKILL)

fate, name = sys.argv[1:]
bank, streaming.BLOCK_SECONDS = angie.load("bank.npz"), 0
if fate == "full":
    resource.setrlimit(resource.RLIMIT_FSIZE, (400_001, 400_001))
try:
    angie.record(angie.Device(FakeBoard(bank.spec)), bank, path=name, watch=watch)
except angie.InputError as error:
    print(error)
"""


@pytest.mark.slow
@pytest.mark.skipif(not hasattr(signal, "SIGKILL"), reason="needs POSIX")
@pytest.mark.parametrize("case", ["killed take", "full take", "full take.csv"])
def test_what_was_written_opens_after_a_kill_or_a_full_disk(case):
    BANK.save("bank.npz")
    paths = os.pathsep.join([str(TESTS), *sys.path])
    command = [sys.executable, "-c", CHILD, *case.split()]
    said = subprocess.run(
        command, env=os.environ | {"PYTHONPATH": paths}, capture_output=True, text=True, timeout=60
    ).stdout
    if case.endswith("csv"):
        times, values = np.loadtxt("take.csv", delimiter=",", skiprows=1).T
        kept = Recording(EXPERIMENT_1, np.rint(times * 1e6).astype(int), values)
    else:
        kept = load_recording("take")
    assert_begins_the_capture(kept)
    if case.startswith("killed"):
        assert len(kept) == int(said)
    else:
        assert "File too large" in said and f"keeps {len(kept):,} samples" in said
