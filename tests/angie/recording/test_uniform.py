from types import SimpleNamespace

import numpy as np
import pytest
import sigmf
from scipy.io import wavfile

from angie import InputError
from angie.recording import uniform
from angie.recording.uniform import check_waveform, write_waveform

SIGNALS = {"real": lambda t: 2 + np.cos(7e4 * t), "complex": lambda t: 3 * np.exp(7e4j * t)}


def found(signal=SIGNALS["real"], grid=3e-6):
    times = np.array([5e-6, 5e-6 + 100 * grid])
    return SimpleNamespace(times=times, grid_s=grid, max_frequency_hz=0.5 / grid, waveform=signal)


def read_sigmf(path):
    theirs = sigmf.fromfile(path)
    theirs.validate()
    return theirs.get_global_field("core:sample_rate"), theirs.read_samples()


def read_wav(path):
    rate, rows = wavfile.read(path)
    return rate, rows if rows.ndim == 1 else rows @ [1, 1j]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", SIGNALS)
@pytest.mark.parametrize(
    ("name", "read", "rate", "count"),
    [
        ("a.sigmf-meta", read_sigmf, 1e6 / 3, 101),
        ("a.WAV", read_wav, 333_333, 100),
        ("a.npy", lambda path: (1e6 / 3, np.load(path)), 1e6 / 3, 101),
    ],
)
def test_other_tools_read_it_at_the_right_rate(
    tmp_path, monkeypatch, kind, name, read, rate, count
):
    monkeypatch.setattr(uniform, "_CHUNK", 32)
    written = write_waveform(tmp_path / name, found(SIGNALS[kind]), None, True)
    its_rate, values = read(tmp_path / name)
    assert its_rate == pytest.approx(rate, rel=1e-12) and written.count == count
    assert values == pytest.approx(SIGNALS[kind](5e-6 + np.arange(count) / rate), abs=1e-6)


@pytest.mark.parametrize(
    ("name", "step", "words"),
    [
        ("a.png", None, "end the name in"),
        ("a.npy", "0", "more than zero"),
        ("a.npy", "0.001fs", "limit of 100,000,000 rows"),
        ("a.wav", "0.5ns", "WAV cannot state a rate of 2 GHz"),
    ],
)
def test_what_cannot_be_written_is_refused(tmp_path, name, step, words):
    with pytest.raises(InputError, match=words):
        write_waveform(tmp_path / name, found(grid=1e-9), step, True)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("source", ["take", "take.sigmf-meta", "take.angie-steps"])
def test_it_never_replaces_the_recording_that_it_came_from(tmp_path, source):
    (tmp_path / "take.sigmf-meta").touch()
    with pytest.raises(InputError, match="would replace the samples"):
        check_waveform(tmp_path / "take.sigmf-data", tmp_path / source)
