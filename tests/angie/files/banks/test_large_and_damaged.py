import io
import os
import random
import resource
import signal
import struct
import threading
import tracemalloc
import zipfile
import zlib
from contextlib import contextmanager

import numpy as np
import pytest
from scipy.io import savemat

import angie
from angie import files
from angie.bank import load_bytes
from angie.files.common import sizes
from angie.files.formats import FORMATS
from angie.files.writing import save_stream
from support import CASE_B, EXPERIMENT_1


@pytest.fixture(scope="module")
def bank():
    return angie.generate(EXPERIMENT_1, 300, seed=1)


def npy_header(shape):
    file = io.BytesIO()
    header = {"descr": "<u2", "fortran_order": False, "shape": shape}
    np.lib.format.write_array_header_1_0(file, header)
    return file.getvalue()


def zipped(data, method=zipfile.ZIP_DEFLATED):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", method) as archive:
        archive.writestr("points.npy", data)
    return file.getvalue()


def packed_mat(rows, columns):
    """A compressed matrix of bytes that declares this shape, and has 4 MiB of zeros."""
    size = rows * columns
    parts = struct.pack("<4I4I2H4s2I", 6, 8, 9, 0, 5, 8, rows, columns, 1, 1, b"p", 2, size)
    body = zlib.compress(struct.pack("<2I", 14, len(parts) + size) + parts + bytes(2**22))
    return b"MATLAB 5.0".ljust(124) + b"\0\1IM" + struct.pack("<2I", 15, len(body)) + body


@contextmanager
def allocating_at_most(size):
    tracemalloc.start()
    try:
        yield
        assert tracemalloc.get_traced_memory()[1] < size
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("name", "data", "message"),
    [
        ("a.npy", npy_header((10**12, 100)), "limit for a bank"),
        ("a.npy", npy_header((10**8, 100)), "truncated"),
        ("a.npy", npy_header((-1, 100)), "empty"),
        ("a.npz", zipped(npy_header((10**8, 100))), "truncated"),
        ("a.npz", zipped(npy_header((2**11, 2**10)) + bytes(2**22)), "inflates"),
        ("a.npz", zipped(npy_header((1, 5)) + bytes(2**19)), "does not match"),
        ("a.npz", zipped(b"\x93NUMPY\2\0\xff\xff\xff\xff" + bytes(2**22)), "damaged"),
        ("a.npz", zipped(npy_header((1, 1)) + b"\1\0", zipfile.ZIP_BZIP2), "save it again"),
        ("a.mat", packed_mat(2**16, 2**16 - 1), "unpacks to 4 GiB"),
        ("a.mat", packed_mat(2**11, 2**11), "inflates"),
        ("a.mat", packed_mat(2, 5), "damaged"),
    ],
    ids=range(11),
)
def test_sizes_are_refused_before_they_are_allocated(name, data, message, monkeypatch):
    monkeypatch.setattr(sizes, "IN_MEMORY_BYTES", 2**20)
    load_bytes(b"1 2", "imports.txt", CASE_B)
    with allocating_at_most(2**21), pytest.raises(angie.InputError, match=message):
        load_bytes(data, name, EXPERIMENT_1)


def test_text_past_a_limit_is_refused(tmp_path, monkeypatch):
    with (tmp_path / "huge.txt").open("wb") as file:
        file.truncate(sizes.TEXT_BYTES + 1)
    with pytest.raises(angie.InputError, match=r"limit .* is 1 GiB"):
        angie.load(tmp_path / "huge.txt", CASE_B)
    with pytest.raises(angie.InputError, match="most have far fewer"):
        load_bytes(b"1 " * 10_000 + b"\n1" * 10_000, "a.txt", CASE_B)
    monkeypatch.setattr(sizes, "LINE_CHARACTERS", 100)
    with pytest.raises(angie.InputError, match="line 2 is longer"):
        load_bytes(b"1\n" + b"1 " * 99, "a.txt", CASE_B)


def samples():
    small = angie.generate(CASE_B, 3, seed=1)
    made = {name: files.to_bytes(small, name) for name in ("npz", "npy", "mat", "txt", "times")}
    packed = io.BytesIO()
    savemat(packed, {"points": small.points}, do_compression=True)
    return made | {"packed.npz": zipped(made["npy"]), "packed.mat": packed.getvalue()}


@pytest.mark.parametrize("name", ["npz", "npy", "packed.npz", "packed.mat"])
def test_a_binary_file_cut_anywhere_is_refused(name):
    data = samples()[name]
    for length in range(0, len(data), 3):
        with pytest.raises(angie.InputError):
            load_bytes(data[:length], f"a.{name}", CASE_B)


@pytest.mark.slow
def test_damaged_bytes_give_a_bank_or_a_clear_error():
    rng, refused = random.Random(1), 0
    for name, data in samples().items():
        for _ in range(300):
            damaged = bytearray(data)
            for _ in range(rng.randint(1, 3)):
                damaged[rng.randrange(len(data))] = rng.choice([0, 255, rng.randrange(256)])
            try:
                loaded = load_bytes(bytes(damaged), f"a.{name}", CASE_B.as_dict())
            except angie.InputError:
                refused += 1
            else:
                angie.Bank(loaded.spec, loaded.points)  # which checks range and order
    assert refused > 1000


@pytest.mark.parametrize(
    "format", [name for name in FORMATS if name not in ("mat", "nuslist", "times")]
)
def test_a_stream_gives_the_same_file(format, bank, tmp_path):
    chunks = (bank.points[at : at + 70] for at in range(0, 300, 70))
    made = {"seed": 1, "variance": bank.variance, "generator": bank.generator}
    save_stream(tmp_path / f"a.{format}", bank.spec, made, 300, chunks)
    assert (tmp_path / f"a.{format}").read_bytes() == files.to_bytes(bank, format)


def test_a_stream_that_ends_early_leaves_no_file(bank, tmp_path):
    with pytest.raises(ValueError, match="300 of 301"):
        save_stream(tmp_path / "a.npz", bank.spec, {}, 301, [bank.points])
    assert list(tmp_path.iterdir()) == []


def test_a_bank_larger_than_the_disk_is_refused_at_once(tmp_path, monkeypatch):
    usage = type("Usage", (), {"free": 2**30})
    monkeypatch.setattr("shutil.disk_usage", lambda folder: usage)
    with pytest.raises(angie.InputError, match=r"186\.3 GiB or more.*1 GiB free"):
        save_stream(tmp_path / "a.npz", EXPERIMENT_1, {}, 10**9, [])


LARGE = {
    "a.npz": lambda path, bank: bank.save(path),
    "a.npy": lambda path, bank: bank.save(path),
    "a.txt": lambda path, bank: bank.save(path),
    "a.csv": lambda path, bank: np.savetxt(path, bank.points, "%d", ";", ";\r\n"),
    "wide.npy": lambda path, bank: np.save(path, bank.points.astype(np.int64)),
    "columns.npy": lambda path, bank: np.save(path, bank.points.T.copy()),
    "packed.npz": lambda path, bank: np.savez_compressed(path, points=bank.points),
    "unaligned.npz": lambda path, bank: np.savez(path, odd=bank.points),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", LARGE)
def test_a_large_bank_stays_out_of_memory(name, bank, tmp_path, monkeypatch):
    large = angie.Bank(bank.spec, np.tile(bank.points, (100, 1)))
    LARGE[name](tmp_path / name, large)
    load_bytes(files.to_bytes(bank, "npz"), "imports.npz")
    monkeypatch.setattr(sizes, "IN_MEMORY_BYTES", 2**16)
    monkeypatch.setattr("angie.points._CHUNK_SAMPLES", 2**14)
    monkeypatch.setattr("angie.files.common.cells._BATCH_CHARACTERS", 2**15)
    monkeypatch.setattr("angie.files.common.input_file._BLOCK", 2**15)
    with allocating_at_most(0.8 * large.points.nbytes):
        loaded = angie.load(tmp_path / name, bank.spec)
        loaded.save(tmp_path / "again.npy")
    np.testing.assert_array_equal(np.load(tmp_path / "again.npy"), large.points)
    with (tmp_path / name).open("r+b") as file:
        file.write(bytes(large.points.nbytes))
    np.testing.assert_array_equal(loaded.points, large.points)
    (tmp_path / name).write_bytes(b"")  # a bus error, if the file itself is mapped
    np.testing.assert_array_equal(loaded.points, large.points)
    assert {path.name for path in tmp_path.iterdir()} == {name, "again.npy"}


def test_a_large_bank_opens_on_any_system_and_on_a_full_disk(bank, tmp_path, monkeypatch):
    bank.save(path := tmp_path / "a.npz")
    monkeypatch.setattr(sizes, "IN_MEMORY_BYTES", 2**10)
    monkeypatch.delattr(os, "copy_file_range", raising=False)
    np.testing.assert_array_equal(angie.load(path).points, bank.points)
    with disk_full_after(1000), pytest.warns(UserWarning, match="do not overwrite it"):
        loaded = angie.load(path)
    np.testing.assert_array_equal(loaded.points, bank.points)


def test_a_large_archive_has_its_checksum_compared(bank, tmp_path, monkeypatch):
    monkeypatch.setattr(sizes, "IN_MEMORY_BYTES", 2**10)
    data = bytearray(files.to_bytes(bank, "npz"))
    data[50_000] ^= 1
    (tmp_path / "a.npz").write_bytes(data)
    with pytest.raises(angie.InputError, match="CRC"):
        angie.load(tmp_path / "a.npz")


@contextmanager
def disk_full_after(size):
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)


def test_large_text_names_the_folder_that_is_full(bank, monkeypatch):
    data = files.to_bytes(bank, "txt")
    monkeypatch.setattr(sizes, "IN_MEMORY_BYTES", 2**10)
    with pytest.raises(angie.InputError, match="set TMPDIR"), disk_full_after(1000):
        load_bytes(data, "a.txt")


@pytest.mark.parametrize("format", [name for name in FORMATS if name != "nuslist"])
def test_a_full_disk_or_ctrl_c_leaves_the_old_file(format, bank, tmp_path):
    def interrupted():
        yield bank.points
        raise KeyboardInterrupt

    path = tmp_path / f"old{FORMATS[format].suffix}"
    path.write_text("precious")
    with pytest.raises(KeyboardInterrupt):
        save_stream(path, bank.spec, {}, 600, interrupted())
    with pytest.raises(angie.InputError, match="cannot write"), disk_full_after(20_000):
        files.save(bank, path, format=format)
    assert list(tmp_path.iterdir()) == [path]
    assert path.read_text() == "precious"


@pytest.mark.parametrize("format", ["npz", "mat", "txt"])
def test_a_bank_goes_through_a_pipe(format, bank, tmp_path):
    os.mkfifo(tmp_path / "pipe")
    arguments = {"args": (bank, tmp_path / "pipe"), "kwargs": {"format": format}}
    threading.Thread(target=files.save, daemon=True, **arguments).start()
    np.testing.assert_array_equal(angie.load(tmp_path / "pipe").points, bank.points)
