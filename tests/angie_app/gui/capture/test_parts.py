"""The parts of the Capture view that need no browser."""

import io
import shlex
from threading import Event
from zipfile import ZIP_DEFLATED, ZipFile

import numpy as np
import pytest

import angie
from angie import InputError, Recording, files
from angie.files.samples import Samples
from angie.inputs import recorded_samples
from angie_app.gui import bounds
from angie_app.gui.capture import outcome, session
from angie_app.gui.capture.analysis import Material, Settings, analyse
from angie_app.gui.capture.files import Inbox, zipped
from angie_app.gui.capture.tiles import range_text, span_text
from angie_app.gui.folders import Folder
from angie_app.gui.recipe import Recipe
from angie_app.gui.widgets.uploads import Upload
from angie_app.options.link import LinkOptions
from angie_app.options.samples import SampleOptions
from support import EXPERIMENT_1
from support.link import FakeBoard, looped_steps


def test_a_capture_holds_its_latest_samples_and_ends_at_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(bounds, "LIVE_SAMPLES", 1000)
    monkeypatch.setattr(bounds, "RECORDED_SAMPLES", 5000)
    monkeypatch.setattr(LinkOptions, "connect", lambda *_: angie.Device(FakeBoard(EXPERIMENT_1)))
    recipe = Recipe(EXPERIMENT_1, "angie-loop", None, 3, 1, False)
    bank = angie.generate(EXPERIMENT_1, 3, seed=1)
    order = session.Order(LinkOptions(port="fake"), recipe, None, None, tmp_path / "take")
    run = session.Session(order, Event())
    session._record(order, bank, run.hear)

    count, latest = run.state.summary.samples, run.state.latest
    assert count >= 5000
    assert np.array_equal(latest.steps, looped_steps(bank, count // 100 + 1)[count - 1000 : count])
    said = " ".join(point.text for point in outcome.ended(run))
    assert "the most that the page keeps" in said and "may be clipped" in said

    inbox = Inbox()  # what the page saves, it opens
    inbox.add([Upload("take.zip", zipped(run.state.summary.file).read_bytes())])
    assert len(inbox.read(SampleOptions(), None).recording) == count


def archive(**members):
    with ZipFile(packed := io.BytesIO(), "w", ZIP_DEFLATED) as packing:
        for name, data in members.items():
            packing.writestr(name, data)
    return packed.getvalue()


@pytest.mark.parametrize(
    ("uploads", "words"),
    [
        ({}, "The page takes up to 32 MiB"),
        ({"a.zip": archive(**{"../a.sigmf-data": b""})}, "a.zip: it holds no recording"),
        ({"a.sigmf-data": b""}, "A recording is several files: now add a.sigmf-meta"),
        ({"a.sigmf-meta": b"{}", "b.sigmf-data": b""}, "These files do not belong together"),
        ({"a.sigmf-meta": b"{}", "a.sigmf-data": b""}, "cannot read a.sigmf-meta: it holds no"),
        (
            {"bank.npz": files.to_bytes(angie.generate(EXPERIMENT_1, 1), "npz")},
            "bank.npz: it is a",
        ),
        ({"over.csv": b"t,v\n0,9.9e37\n1,9.9e37\n"}, "over.csv: recovery needs 8 samples"),
        ({"../up.csv": b""}, ".._up.csv: "),
        ({"n" * 300: b""}, "cannot keep a copy"),
    ],
)
def test_a_file_that_cannot_be_read_is_named_as_the_user_knows_it(uploads, words):
    inbox = Inbox()
    with pytest.raises(InputError) as raised:
        inbox.add([Upload(*file) for file in uploads.items()])
        inbox.read(SampleOptions(), None)
    assert str(raised.value).startswith(words)
    assert "angie-" not in str(raised.value)  # the temporary folder


def test_triggered_frames_are_folded_and_a_tone_reads_as_its_amplitude():
    steps = looped_steps(angie.generate(EXPERIMENT_1, 20, seed=1, balance=True), 20)
    values = 1 + 0.1 * np.sin(2 * np.pi * 0.1234 * ((steps - 1) % 1000))
    recording = Recording(EXPERIMENT_1, steps, values, trigger=angie.Trigger(0, 5e-7))
    material = Material(recorded_samples(recording), "1us", recording)
    rebuilt = analyse(material, Settings(), lambda *_: None).rebuilt
    ((_, frequencies, levels, _),) = rebuilt.panels[1].traces
    assert frequencies[levels.argmax()] == pytest.approx(123.4e3, abs=300)
    assert levels.max() == pytest.approx(-20, abs=0.1)
    assert "20 triggered frames, folded into 1,000 steps" in rebuilt.headline


@pytest.mark.parametrize(
    "settings", [Settings(), Settings(iq=True), Settings(flatten=True, bandwidth="200kHz")]
)
def test_two_channels_are_analysed_as_their_commands_do_it(cli, settings):
    steps = looped_steps(angie.generate(EXPERIMENT_1, 3, seed=1), 3)
    noise = np.random.default_rng(1).normal(0, 1e-3, (len(steps), 2))
    recording = Recording(EXPERIMENT_1, steps, np.cos(steps[:, None] - [0, np.pi / 2]) + noise)
    material = Material.of(recording, len(steps), recording.save("pair").name)
    found = analyse(material, settings, max)
    recover, *spectra = (cli(*shlex.split(each)[1:], "--json").json for each in found.commands)
    assert found.rebuilt.waveform_error == pytest.approx(recover["waveform_error"], rel=1e-3)
    assert len(found.rebuilt.panels) == 2 * len(spectra) == (2 if settings.iq else 4)
    level = 20 * np.log10(recover["tones"][0]["amplitude"])
    assert found.rebuilt.panels[1].traces[1].y[0] == pytest.approx(level, abs=1e-3)
    for ours, theirs in zip(found.densities, spectra, strict=True):
        assert ours.density.max() == pytest.approx(max(theirs["density"]), rel=1e-3)


def test_noise_has_a_large_error_and_too_few_samples_are_said_to_be():
    times, values = np.arange(100) * 1e-6, np.random.default_rng(0).normal(size=100)
    noise, few = (
        analyse(
            Material(Samples(times[:n], values[:n], True, ()), None, None), Settings("tones"), max
        )
        for n in (100, 5)
    )
    assert noise.rebuilt.waveform_error > 0.5 and noise.rebuilt.doubts
    assert "8 samples or more" in str(few.rebuilt) and "8 samples or more" in str(few.densities)


@pytest.mark.parametrize(
    ("low", "high", "text"),
    [
        (0.598, 2.7, "0.60 to 2.70"),
        (11.98, 12.021, "11.980 to 12.021"),
        (547, 3551, "547 to 3,551"),
        (-1e-9, 0.5, "0.000 to 0.500"),
        (2e-7, 3.14159e-6, "2e-07 to 3.14e-06"),
        (12, 12, "12"),
    ],
)
def test_the_ends_of_a_range_can_be_told_apart(low, high, text):
    assert range_text(low, high) == text


def test_a_long_span_has_a_long_unit():
    assert [span_text(s) for s in (0.048, 90, 600, 84700)] == [
        "48 ms",
        "90 s",
        "10.0 min",
        "23.5 h",
    ]


def test_a_folder_goes_with_the_last_reference_to_it():
    path = Folder().path
    assert not path.exists()
