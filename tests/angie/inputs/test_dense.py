"""Dense files, written by other libraries than the ones that read them."""

import json
import pickle
import tracemalloc
import wave

import numpy as np
import pytest
import sigmf
from scipy.io import wavfile

import angie
from angie.inputs import load_samples, loading, open_signal
from angie.recording.uniform import Uniform, _writer

RATE = 48_000
TURNS = 0.5 * np.exp(2j * np.pi * 1234.5 * np.arange(500) / RATE)
REAL, PAIRS = TURNS.real, TURNS.view(float).reshape(-1, 2)


def codes(values, kind):
    kind = np.dtype(kind)
    if kind.kind == "f":
        return values.astype(kind)
    half = 2.0 ** (8 * kind.itemsize - 1)
    return np.floor(values * half + (half if kind.kind == "u" else 0.5)).astype(kind)


def tolerance(kind):
    return max(1e-7, 2.0 ** (1 - 8 * np.dtype(kind).itemsize))


def written_sigmf(path, values, datatype, kind, captures=({},), **fields):
    codes(values, kind).tofile(path.with_suffix(".sigmf-data"))
    header = {"core:datatype": datatype, "core:sample_rate": RATE}
    header |= {f"core:{key}": value for key, value in fields.items()}
    captures = [{f"core:{k}": v for k, v in ({"sample_start": 0} | c).items()} for c in captures]
    meta = path.with_suffix(".sigmf-meta")
    meta.write_text(json.dumps({"global": header, "captures": captures, "annotations": []}))
    return meta


@pytest.mark.parametrize("kind", ["u1", "i2", "i4", "f4", "f8"])
def test_a_wav_of_any_depth_has_full_scale_as_one(tmp_path, kind):
    wavfile.write(tmp_path / "a.WAV", RATE, codes(REAL, kind))
    signal = open_signal(tmp_path / "a.WAV")
    assert (signal.rate, signal.length, signal.is_complex) == (RATE, 500, False)
    np.testing.assert_allclose(signal.read(), REAL, atol=tolerance(kind))
    assert signal.read(490, 600).tolist() == signal.read()[490:].tolist()
    assert pickle.loads(pickle.dumps(signal)).read(7, 9).tolist() == signal.read(7, 9).tolist()


def test_a_stereo_wav_of_24_bits_asks_which_channel(tmp_path):
    path = tmp_path / "a.wav"
    with wave.open(str(path), "wb") as file:
        file.setparams((2, 3, RATE, 0, "NONE", ""))
        file.writeframes(codes(PAIRS, "<i4").view("u1").reshape(-1, 4)[:, 1:].tobytes())
    with pytest.raises(angie.InputError, match=r"a\.wav: it has 2 channels.*`column`"):
        open_signal(path)
    for choices, values in [
        ({"column": "1"}, REAL),
        ({"column": "right"}, TURNS.imag),
        ({"q_column": "2"}, TURNS),
        ({"iq": True}, TURNS),
    ]:
        np.testing.assert_allclose(open_signal(path, **choices).read(), values, atol=3e-7)
    with pytest.raises(angie.InputError, match="from 1 to 2"):
        open_signal(path, column="3")


def test_a_wav_that_is_cut_short_says_so(tmp_path):
    path = tmp_path / "a.wav"
    wavfile.write(path, RATE, codes(REAL, "i2"))
    path.write_bytes(path.read_bytes()[:-200])
    signal = open_signal(path)
    assert signal.length == 400 and "shorter than its header" in signal.notes[0]
    path.write_bytes(path.read_bytes()[:30])
    with pytest.raises(angie.InputError, match=r"a\.wav: it is a sound file that cannot be read"):
        open_signal(path)


@pytest.mark.parametrize(
    ("suffix", "kind"), [("cu8", "u1"), ("cs8", "i1"), ("CS16", "<i2"), ("cf32", "<f4")]
)
def test_raw_iq_asks_for_its_rate(tmp_path, suffix, kind):
    path = tmp_path / f"a.{suffix}"
    path.write_bytes(codes(PAIRS, kind).tobytes() + b"\1")
    with pytest.raises(angie.InputError, match="states no rate: give `sample_rate`"):
        open_signal(path)
    signal = open_signal(path, sample_rate="2.4MHz")
    assert signal.rate == 2.4e6 and signal.is_complex and "1 byte" in signal.notes[0]
    np.testing.assert_allclose(signal.read(100), TURNS[100:], atol=tolerance(kind))


@pytest.mark.parametrize(
    ("datatype", "kind"),
    [("cf32_le", "<f4"), ("ci16_be", ">i2"), ("cu8", "u1"), ("rf64_le", "<f8"), ("ri8", "i1")],
)
def test_sigmf_reads_as_its_own_library_reads_it(tmp_path, datatype, kind):
    meta = written_sigmf(tmp_path / "a", PAIRS if datatype[0] == "c" else REAL, datatype, kind)
    theirs = sigmf.fromfile(meta).read_samples()
    for name in (meta, meta.with_suffix(".sigmf-data"), meta.with_suffix("")):
        signal = open_signal(name)
        assert signal.rate == RATE
        np.testing.assert_allclose(signal.read(), theirs, atol=tolerance(kind))


def test_sigmf_with_channels_a_header_and_a_break(tmp_path):
    captures = (
        {"header_bytes": 16, "frequency": 433.92e6},
        {"sample_start": 100, "frequency": 433.92e6},
        {"sample_start": 300, "frequency": 868e6},
    )
    meta = written_sigmf(
        tmp_path / "a", PAIRS, "rf32_le", "<f4", captures, num_channels=2, dataset="../x/b.dat"
    )
    with pytest.raises(angie.InputError, match=r"'b\.dat', which is not beside it"):
        open_signal(meta)
    meta.with_suffix(".sigmf-data").rename(tmp_path / "b.dat")
    signal = open_signal(meta, column="2")
    np.testing.assert_allclose(signal.read(), TURNS.imag[2:302], atol=1e-7)
    assert "after 300 samples" in signal.notes[0] and "433.92 MHz" in signal.account.values


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"sample_rate": None}, "`sample_rate`"),
        ({"sample_rate": [1]}, "core:sample_rate"),
        ({"num_channels": 0}, "core:num_channels"),
        ({"sha512": "00"}, "checksum"),
        ({"trailing_bytes": 10**6}, "no samples"),
    ],
)
def test_faulty_sigmf_is_refused(tmp_path, fields, message):
    with pytest.raises(angie.InputError, match=rf"a\.sigmf-meta: .*{message}"):
        open_signal(written_sigmf(tmp_path / "a", REAL, "rf32_le", "<f4", **fields))


@pytest.mark.parametrize(
    "array", [PAIRS, PAIRS.T, np.asfortranarray(PAIRS), PAIRS.astype(">f8")[None]], ids=range(4)
)
def test_an_arrays_channels_lie_along_its_shorter_axis(tmp_path, array):
    np.save(tmp_path / "a.npy", array)
    signal = open_signal(tmp_path / "a.npy", sample_rate=RATE, column="2")
    assert signal.read(3, 9).tolist() == TURNS.imag[3:9].tolist()


def test_an_array_may_have_its_times_in_a_column(tmp_path):
    np.save(tmp_path / "a.npy", np.column_stack((np.arange(500) * 2, REAL)))
    with pytest.raises(angie.InputError, match="`time_column=1`"):
        load_samples(tmp_path / "a.npy")
    signal = open_signal(tmp_path / "a.npy", time_column="1", time_unit="us")
    assert signal.rate == 5e5 and signal.read().tolist() == REAL.tolist()


@pytest.mark.parametrize(
    ("array", "message"),
    [
        (np.array([{}, 1]), "pickled"),
        (np.zeros((3, 4, 5)), "shape"),
        (np.zeros(0), "no samples"),
        (np.array([1, np.nan]), "sample 2 is nan"),
    ],
)
def test_an_array_that_is_no_signal_is_refused(tmp_path, array, message):
    np.save(tmp_path / "a.npy", array)
    with pytest.raises(angie.InputError, match=message):
        open_signal(tmp_path / "a.npy", sample_rate=1).read()


@pytest.mark.parametrize("suffix", [".wav", ".sigmf-meta", ".csv", ".npy"])
def test_a_rebuilt_waveform_reads_back(tmp_path, suffix):
    path = tmp_path / f"a{suffix}"
    _writer(path)(path, Uniform(lambda t: np.cos(2e3 * t), 0, 1 / RATE, 500, True))
    signal = open_signal(path, sample_rate=RATE if suffix == ".npy" else None)
    assert signal.rate == RATE and signal.in_volts == (suffix in (".sigmf-meta", ".csv"))
    np.testing.assert_allclose(signal.read(), np.cos(2e3 * np.arange(500) / RATE), atol=1e-7)


def test_a_table_must_have_a_value_at_every_step(tmp_path):
    table = np.column_stack((np.arange(500) / RATE, REAL))
    np.savetxt(tmp_path / "a.csv", table, "%.5f", ",")
    assert open_signal(tmp_path / "a.csv").rate == pytest.approx(RATE, rel=1e-4)
    np.savetxt(tmp_path / "a.csv", np.delete(table, [5, 6, 90], 0), delimiter=",")
    with pytest.raises(angie.InputError, match=r"a\.csv: its rows are from 20.8 µs to 62.5 µs"):
        open_signal(tmp_path / "a.csv")


def test_only_a_piece_of_a_long_file_is_loaded(tmp_path, monkeypatch):
    with (tmp_path / "a.cs16").open("wb") as file:
        file.seek(2**33)
        file.write(codes(PAIRS, "<i2").tobytes())
    tracemalloc.start()
    piece = open_signal(tmp_path / "a.cs16", sample_rate=RATE).read(2**31)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    np.testing.assert_allclose(piece, TURNS, atol=1e-4)
    assert peak < 2**22
    monkeypatch.setattr(loading, "MOST_DENSE", 1000)
    samples, _ = load_samples(tmp_path / "a.cs16", sample_rate=RATE)
    assert len(samples.values) == 1000 and "only the first 1,000" in samples.notes[0]
