"""Archives, packed files, and files that hold no samples."""

import bz2
import gc
import gzip
import io
import lzma
import os
import tarfile
import tempfile
import threading
import zipfile

import numpy as np
import pytest
import sigmf
from scipy.io import savemat

import angie
from angie.files.common import sizes
from angie.inputs import load_samples, open_signal

SPEC = angie.Spec(duration="100us", grid="1us", rate="100kHz")
STEPS = np.arange(1, 300, 7)
TABLE = b"time (ms),value\n1,0.5\n4,-1.5\n"


def tarred(members):
    stream = io.BytesIO()
    with tarfile.open(fileobj=stream, mode="w") as tar:
        for name, data in members.items():
            member = tarfile.TarInfo(name)
            member.size = len(data)
            tar.addfile(member, io.BytesIO(data))
    return stream.getvalue()


def zipped(members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return stream.getvalue()


PACKINGS = {
    "a.sigmf": tarred,
    "a.sigmf.gz": lambda members: gzip.compress(tarred(members)),
    "a.sigmf.xz": lambda members: lzma.compress(tarred(members), preset=0),
    "a.tbz": lambda members: bz2.compress(tarred(members)),
    "a.zip": zipped,
    "nested.zip": lambda members: zipped({"a.sigmf": tarred(members)}),
}


@pytest.fixture
def members(tmp_path):
    def members(stem, gain=1):
        meta = angie.Recording(SPEC, STEPS, gain * STEPS).save(tmp_path / "loose")
        files = meta, meta.with_suffix(".sigmf-data")
        return {stem + file.suffix: file.read_bytes() for file in files}

    return members


@pytest.fixture
def load(tmp_path):
    def load(name, data, **choices):
        (tmp_path / name).write_bytes(data)
        return load_samples(tmp_path / name, **choices)

    return load


@pytest.mark.parametrize("name", PACKINGS)
def test_an_archive_reads_as_its_recording(name, members, load):
    extras = {"__MACOSX/a/._a.sigmf-meta": b"\0\5", "notes.txt": b"cold"}
    samples, recording = load(name, PACKINGS[name](extras | members("./a/a")))
    assert recording.steps.tolist() == samples.values.tolist() == STEPS.tolist()


@pytest.mark.parametrize("pack", [tarred, zipped])
def test_an_archive_of_several_asks_which(pack, members, load):
    data = pack(members("x/one") | members("x/two", 2))
    with pytest.raises(angie.InputError, match=r"2 recordings.*`member`, from 'one', 'two'"):
        load("a.sigmf", data)
    for name in ("two", "x/two", "two.sigmf-meta"):
        assert load("a.sigmf", data, member=name)[0].values[0] == 2
    with pytest.raises(angie.InputError, match="no `member` 'three'"):
        load("a.sigmf", data, member="three")


def test_another_tools_archive_is_a_dense_signal(tmp_path):
    values = np.exp(1j * np.arange(50)).astype(np.complex64)
    recording = sigmf.fromarray(values)
    recording.sample_rate = 1e6
    recording.tofile(tmp_path / "a.sigmf")
    assert open_signal(tmp_path / "a.sigmf").read().tolist() == values.tolist()


@pytest.mark.parametrize("pack", [tarred, zipped])
def test_names_are_no_paths_and_nothing_stays(pack, members, load, tmp_path, monkeypatch):
    scratch = tmp_path / "deep" / "scratch"
    scratch.mkdir(parents=True)
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    for stem in ("../../out", f"{tmp_path}/out"):
        assert len(load("a.zip", pack(members(stem)))[1]) == len(STEPS)
    gc.collect()
    assert not list(tmp_path.rglob("out*")) and not list(scratch.iterdir())


def test_a_table_may_be_packed_or_piped(load, tmp_path):
    os.mkfifo(tmp_path / "pipe")
    threading.Thread(target=(tmp_path / "pipe").write_bytes, args=(TABLE,)).start()
    for samples, _ in (
        load_samples(tmp_path / "pipe"),
        load("a.csv.gz", gzip.compress(TABLE)),
        load("a.zip", zipped({"README.txt": b"", "a.png": b"", "run/a.csv": TABLE})),
    ):
        assert samples.times.tolist() == [1e-3, 4e-3]


def test_errors_name_the_archive_and_not_the_copy(members, load, monkeypatch):
    whole = members("a")
    monkeypatch.setattr(sizes, "IN_MEMORY_BYTES", 2**20)
    for data, message in [
        (tarred(whole | {"a.sigmf-data": b"1234"}), r"x\.bin, 'a\.sigmf-meta': .*cut short"),
        (zipped({"a.sigmf-meta": b"{}"}), r"no \.sigmf-data"),
        (zipped({"t.csv": TABLE + b"5,x1\n"}), r"x\.bin, 't\.csv': line 4"),
        (zipped({"a.png": b""}), r"no recording and no table, only 'a\.png'"),
        (zipped(whole)[:-30], "cannot be unpacked"),
        (tarred(whole)[:1000], "cannot be unpacked"),
        (gzip.compress(TABLE)[:-9], "cannot be unpacked"),
        (gzip.compress(bytes(2**22)), "over 100 times its size"),
    ]:
        with pytest.raises(angie.InputError, match=message) as caught:
            load("x.bin", data)
        assert "unpacked-" not in str(caught.value)


def test_a_file_that_holds_no_samples_is_named(load, tmp_path):
    from matplotlib.figure import Figure

    kinds = {"a.png": "PNG", "a.pdf": "PDF", "a.jpg": "JPEG", "a.svg": "SVG"}
    for name in kinds:
        Figure((1, 1)).savefig(tmp_path / name)
    savemat(tmp_path / "a.mat", {"a": STEPS})
    angie.generate(SPEC, count=2).save(tmp_path / "a.npz")
    kinds |= {"a.mat": "MATLAB", "a.npz": "bank of patterns"}
    files = {kind: (tmp_path / name).read_bytes() for name, kind in kinds.items()}
    files["Excel workbook"] = zipped({"[Content_Types].xml": b"", "xl/workbook.xml": b""})
    files["binary data"] = np.random.default_rng(1).bytes(3000)
    files["binary data.*raw I/Q"] = (1000 * np.sin(STEPS)).astype("<i2").tobytes()
    for kind, data in files.items():
        with pytest.raises(angie.InputError, match=rf"x\.csv: it is (an? )?{kind}"):
            load("x.csv", data)
