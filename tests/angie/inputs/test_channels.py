"""Recordings of several channels, as SigMF and as CSV."""

import numpy as np
import pytest

import angie
from angie.inputs import load_samples, open_signal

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
