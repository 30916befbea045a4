"""Recordings of several channels, as SigMF and as CSV."""

from types import SimpleNamespace

import numpy as np
import pytest

import angie
from angie.inputs import load_samples, open_signal
from angie.recording.uniform import write_waveform

SPEC = angie.Spec(duration="100us", grid="1us", rate="100kHz")
STEPS = np.arange(1, 300, 7)
VALUES = np.column_stack((STEPS % 5, STEPS % 11)) / 4


@pytest.mark.parametrize(
    ("name", "second"), [("a", "2"), ("a", "channel 1"), ("a.csv", "channel 1")]
)
def test_every_channel_is_read_unless_some_are_chosen(tmp_path, name, second):
    path = angie.Recording(SPEC, STEPS, VALUES).save(tmp_path / name)
    both = VALUES @ [1, 1j]
    for choices, values, channels in [
        ({}, VALUES, 2),
        ({"column": second}, VALUES[:, 1], 1),
        ({"column": second, "q_column": "channel 0"}, 1j * both.conj(), 2),
        ({"iq": True}, both, 2),
    ]:
        samples, recording = load_samples(path, **choices)
        assert samples.values.tolist() == values.tolist() and samples.notes == ()
        assert name == "a.csv" or recording.channels == channels


def test_triggered_channels_are_folded(tmp_path):
    steps = np.add.outer([0, 100], np.arange(1, 100, 9)).ravel()
    values = np.outer(steps % 100, [1, -1])
    path = angie.Recording(SPEC, steps, values, trigger=angie.Trigger(0, 0)).save(tmp_path / "a")
    assert load_samples(path)[0].values.tolist() == values[:11].tolist()


def test_what_a_recording_cannot_give_is_refused(tmp_path):
    path = angie.Recording(SPEC, STEPS, VALUES[:, 0]).save(tmp_path / "a")
    for choices, message in [
        ({"column": "2"}, "1 channel, and no column '2'"),
        ({"q_column": "1"}, "two channels"),
        ({"iq": True}, "it has 1 channel"),
        ({"time_unit": "ms"}, "leave out `time_unit`"),
    ]:
        with pytest.raises(angie.InputError, match=rf"a\.sigmf-meta: .*{message}"):
            load_samples(path, **choices)
    with pytest.raises(angie.InputError, match="sampled at random"):
        open_signal(path)


@pytest.mark.parametrize("suffix", [".csv", ".npy", ".wav", ".sigmf-meta"])
def test_a_waveform_of_several_channels_reads_back(tmp_path, suffix):
    def waveform(times):
        return np.cos(np.outer(times, [1e3, 2e3, 3e3]))

    path, times = tmp_path / f"a{suffix}", np.arange(50) / 1e4
    found = SimpleNamespace(times=times, grid_s=1e-4, waveform=waveform)
    write_waveform(path, found, None, True)
    for at in range(3):
        signal = open_signal(path, column=f"channel {at}", sample_rate=1e4)
        np.testing.assert_allclose(signal.read(), waveform(times)[:, at], atol=1e-7)


def test_a_spectrum_is_of_one_channel():
    with pytest.raises(angie.InputError, match="takes one channel, and there are 2"):
        angie.spectrum(angie.Recording(SPEC, STEPS, VALUES))
