"""Banks and results in a notebook, and a new model everywhere."""

import base64
import re
import sys

import numpy as np
import pytest

import angie
from angie import Recording, Trigger
from angie.files.samples import Samples
from angie.recovery.fitting.model import Model
from angie.recovery.models import MODELS
from angie_app.gui.capture.analysis import Material, Settings, analyse
from support import EXPERIMENT_1


@pytest.fixture(scope="module")
def bank():
    return angie.generate(EXPERIMENT_1, 3, seed=1)


def recorded(bank, **options):
    return Recording(bank.spec, bank.steps_played(), np.sin(2e6 * bank.times_played()), **options)


def test_a_recording_stands_for_its_times_values_grid_and_bandwidth(bank):
    recording = recorded(bank, bandwidth=1e5)
    found, plain = (
        angie.recover(recording),
        angie.recover(recording.times, recording.values, grid="1us"),
    )
    assert found.tones == plain.tones and "input bandwidth of 100 kHz" in found.warnings[0]
    psd = angie.spectrum(recording.times, recording.values)
    np.testing.assert_array_equal(angie.spectrum(recording).density, psd.density)
    with pytest.raises(angie.InputError, match="has its own values"):
        angie.recover(recording, recording.values)
    with pytest.raises(angie.InputError, match="give times and values"):
        angie.spectrum(recording.times)


def test_a_triggered_recordings_frames_are_no_repeats(bank):
    values = np.sin(2.0 * bank.points.ravel())
    found = angie.recover(Recording(bank.spec, bank.steps_played(), values, trigger=Trigger(0, 0)))
    assert (found.left_out, found.warnings, len(found.times)) == (0, (), len(set(bank.points.flat)))
    assert found.tones[0].frequency_hz == pytest.approx(1e6 / np.pi)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda bank: bank, "&lt;Bank of 3 patterns"),
        (lambda bank: angie.recover(recorded(bank)), "<td>318.3099 kHz</td>"),
        (lambda bank: angie.recover(range(9), [2] * 9), "No tone stands out"),
        (lambda bank: angie.spectrum(recorded(bank)), "Power spectral density"),
        (lambda bank: angie.fold(recorded(bank, trigger=Trigger(0, 0))), "steps were never hit"),
    ],
)
def test_each_draws_and_shows_itself(bank, make, words, tmp_path, monkeypatch):
    thing = make(bank)
    assert thing.plot(tmp_path / "a.svg").axes and "<svg" in (tmp_path / "a.svg").read_text()
    page = thing._repr_html_()
    assert words in page
    assert base64.b64decode(re.search(r'base64,([^"]+)', page)[1]).startswith(b"\x89PNG")
    for name in [
        name for name in sys.modules if re.match(r"angie\.plots\.(canvas|.*figure)", name)
    ]:
        monkeypatch.delitem(sys.modules, name)
        monkeypatch.delattr(angie.plots, name.rpartition(".")[2])
    monkeypatch.setitem(sys.modules, "matplotlib.ticker", None)
    assert words in thing._repr_html_() and "the plot extra" in thing._repr_html_()


class Ramp(Model):
    name, title, parameters = "ramp", "A straight line", 2

    @classmethod
    def fitted(cls, task):
        model = cls()
        model.task, kept = task, ~task.held
        model.line = np.poly1d(np.polyfit(task.times[kept], task.values[kept], 1))
        model.held_out_error = np.std(model.residuals[task.held])
        return model

    def at(self, times):
        return self.line(times)

    def tones(self):
        return ()

    def details(self):
        return {"slope": self.task.scale * self.line[1]}

    @classmethod
    def tables(cls, found, unit):
        return [f"rises by {found.details['slope']:.0f} {unit}/s"]


def test_a_new_model_needs_only_its_row(bank, cli, monkeypatch):
    monkeypatch.setitem(MODELS, "ramp", Ramp)
    times = bank.times_played()
    values = 50 * times + np.random.default_rng(1).normal(0, 1e-4, len(times))
    Recording(bank.spec, bank.steps_played(), values).save("ramp")
    assert "rises by 50 V/s" in cli("recover", "ramp", "--model", "ramp").out
    found = angie.recover(times, values, model="ramp")
    assert found.waveform_error == pytest.approx(1e-4 / values.std(), rel=0.2)
    assert "A straight line" in found.plot().get_suptitle()
    material = Material(Samples(times, values, True, ()), None, None)
    shown = analyse(material, Settings("ramp"), max).rebuilt
    assert "A straight line" in shown.headline and shown.tables == ["rises by 50 V/s"]
    drawn = found.plot().axes[0].lines[0].get_ydata()  # the picture and the page share their data
    np.testing.assert_array_equal(drawn, shown.panels[0].traces[0].y)
