import csv
import json
import os

import numpy as np
import pytest
import sigmf

from angie import InputError, Trigger
from angie.recording import Recording, is_recording, load_recording, sigmf_writing
from support import EXPERIMENT_1
from support.pages import ROOT

STORED = ROOT / "tests" / "fixtures" / "recording-v1.sigmf-meta"
STEPS, VALUES = [3, 10, 1001, 2**40], [0.0, 1.25, 3.25, 0.5]
RECORDING = Recording(EXPERIMENT_1, STEPS, VALUES, lost=2, converter="ad7476a")


@pytest.fixture
def meta(tmp_path):
    return RECORDING.save(tmp_path / "take.1")


@pytest.mark.parametrize("name", ["take.1", "take.1.sigmf-meta", "take.1.sigmf-data"])
def test_a_recording_reads_back_by_any_of_its_names(meta, name):
    assert is_recording(meta.parent / name)
    back = load_recording(meta.parent / name)
    assert (back.steps.tolist(), back.values.tolist()) == (STEPS, VALUES)
    assert (back.spec, back.lost, back.converter) == (EXPERIMENT_1, 2, "ad7476a")
    assert not is_recording(meta.parent / "take.csv")


@pytest.mark.filterwarnings("error")
def test_the_sigmf_package_validates_it_and_finds_the_instants(meta):
    theirs = sigmf.fromfile(meta)
    theirs.validate()
    assert theirs.read_samples().tolist() == VALUES
    header = theirs.get_global_info()
    assert "NOT UNIFORMLY" in header["core:description"] and header["angie:version"] == 1
    assert np.cumsum(header["angie:gaps"]) * header["angie:grid"] == pytest.approx(RECORDING.times)


def test_a_long_recording_reads_back(tmp_path):
    steps = 7 * np.arange(1, 2 * sigmf_writing.CHUNK + 2)
    back = load_recording(Recording(EXPERIMENT_1, steps, steps % 5).save(tmp_path / "long"))
    assert np.array_equal(back.steps, steps)
    assert np.array_equal(back.values, steps % 5)


def test_csv(tmp_path):
    with RECORDING.save(tmp_path / "take.CSV").open() as file:
        header, *rows = csv.reader(file)
    assert header == ["time (s)", "value (V)"]
    assert [[float(cell) for cell in row] for row in rows] == [
        [3e-6, 0.0], [1e-5, 1.25], [0.001001, 3.25], [1099511.627776, 0.5],
    ]  # fmt: skip


def test_the_stored_recording_of_version_1_still_reads():
    stored = load_recording(STORED)
    assert (len(stored), stored.lost, stored.spec) == (200, 0, EXPERIMENT_1)
    # It holds a tone of 400 kHz and 1 V around 1.65 V, which only the right instants fit.
    angle = 2 * np.pi * 400e3 * stored.times
    basis = np.column_stack([np.ones(200), np.cos(angle), np.sin(angle)])
    (offset, *tone), residual, *_ = np.linalg.lstsq(basis, stored.values)
    assert (offset, np.hypot(*tone)) == pytest.approx((1.65, 1), abs=1e-3)
    assert residual < 1e-4


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_metadata_saved_again_by_an_editor_reads_the_same(meta, encoding):
    text = json.dumps(json.loads(meta.read_text()), indent=4).replace("\n", "\r\n")
    meta.write_bytes(text.encode(encoding))
    assert load_recording(meta).steps.tolist() == STEPS


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("angie:version", 4, "version is 4.*upgrade"),
        ("angie:version", "1", "must be a number"),
        ("angie:trigger", {"delay": 0}, "a delay and an uncertainty"),
        ("angie:trigger", {"delay": 10**400, "uncertainty": 0}, "delay must be seconds"),
        ("angie:version", None, "holds no instants"),
        ("core:datatype", "ci16_le", "rf32_le"),
        ("core:num_channels", 2, "need 32 bytes"),
        ("core:num_channels", 0, "num_channels must be"),
        ("core:num_channels", "2", "num_channels must be"),
        ("core:sha512", "0" * 128, "checksum"),
        ("angie:spec", {"grid": "1us"}, "no spec"),
        ("angie:spec", {"duration": "1e999999999s", "grid": 1, "rate": 1}, "out of range"),
        ("angie:spec", {"duration": [], "grid": 1, "rate": 1}, "duration must be"),
        ("angie:gaps", [1, 2, 3], "need 12 bytes"),
        ("angie:gaps", [1, 2, 3, 0], "1 or more"),
        ("angie:gaps", [1, 2, 2**62, 2**62], "below 2"),
        ("angie:gaps", [1, 2, 3, 4.5], "whole numbers"),
        ("angie:gaps", "1234", "whole numbers"),
        ("angie:lost", -1, "lost must be"),
    ],
)
def test_broken_metadata_is_refused(meta, key, value, words):
    content = json.loads(meta.read_text())
    content["global"][key] = value
    if value is None:
        del content["global"][key]
    meta.write_text(json.dumps(content))
    with pytest.raises(InputError, match=f"take.1.sigmf-meta: .*{words}"):
        load_recording(meta)


@pytest.mark.parametrize("text", [b"", b'{"global": {', b"\xff\xfe\xfd", b"[" * 100_000, b"[]"])
def test_metadata_that_is_something_else_is_refused(meta, text):
    meta.write_bytes(text)
    with pytest.raises(InputError, match=r"not JSON|no instants"):
        load_recording(meta)


@pytest.mark.parametrize(
    ("suffix", "size", "words"),
    [
        (".sigmf-data", 15, "cut short"),
        (".sigmf-data", 2**40, "from another recording"),
        (".sigmf-meta", 2**33, "far too many"),
    ],
)
def test_a_file_of_the_wrong_size_is_refused(meta, suffix, size, words):
    os.truncate(meta.with_suffix(suffix), size)  # sparse, so it takes no room
    with pytest.raises(InputError, match=words):
        load_recording(meta)


def test_a_missing_data_file_is_named(meta):
    meta.with_suffix(".sigmf-data").unlink()
    with pytest.raises(InputError, match=r"take\.1\.sigmf-data: No such file"):
        load_recording(meta)


def test_a_full_disk_leaves_the_older_recording_whole(meta, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="No space"):
        Recording(EXPERIMENT_1, [1], [2.0]).save(meta)
    assert load_recording(meta).values.tolist() == VALUES
    assert len(list(meta.parent.iterdir())) == 2


@pytest.mark.parametrize(
    ("steps", "values"),
    [([1, 2], [0]), ([2, 2], [0, 0]), ([0], [0]), ([1.5], [0]), ([1], [np.nan]), ([1], ["a"]),
     ([1], [[]]), ([1], [[[0]]]), ([1, 2], [[0, 0]]), (1, 0)],
)  # fmt: skip
def test_samples_that_make_no_sense_are_refused(steps, values):
    with pytest.raises(InputError, match="a recording"):
        Recording(EXPERIMENT_1, steps, values)


def test_a_triggered_recording_counts_each_time_from_its_own_trigger(tmp_path):
    triggered = Recording(EXPERIMENT_1, [3, 1000, 1001, 5003], VALUES, trigger=Trigger(2e-7, 4e-8))
    meta = triggered.save(tmp_path / "take")
    assert sigmf.fromfile(meta).get_global_field("angie:version") == 2  # an older angie refuses it
    triggered = load_recording(meta)
    assert triggered.trigger == Trigger(2e-7, 4e-8)
    assert triggered.frames.tolist() == [0, 0, 1, 5]
    assert triggered.times == pytest.approx([3.2e-6, 1000.2e-6, 1.2e-6, 3.2e-6], abs=1e-12)
