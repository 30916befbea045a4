import json
import re

import numpy as np
import pytest
import sigmf

from angie import InputError, Trigger
from angie.recording import Recording, load_recording, sigmf_writing
from angie.recording.appending import appender
from support import EXPERIMENT_1
from support.pages import ROOT

STEPS = [3, 10, 1001, 2005]
VALUES = np.arange(12).reshape(3, 4).T / 4  # in column order, which a file must not keep
RECORDING = Recording(EXPERIMENT_1, STEPS, VALUES, lost=2, converter="ad7476a")


def grown(path, *, closed=True):
    writer = appender(path)
    for part in (slice(0, 1), slice(1, 1), slice(1, 4)):
        writer.append(Recording(EXPERIMENT_1, STEPS[part], VALUES[part]))
    writer.close() if closed else writer._growing.close()
    return writer.file


def test_a_channel_is_a_recording_of_its_own():
    last = RECORDING.channel(2)
    assert (RECORDING.channels, len(RECORDING), last.channels) == (3, 4, 1)
    assert (last.values.tolist(), last.steps.tolist()) == ([2, 2.25, 2.5, 2.75], STEPS)
    assert (last.lost, last.converter, last.channel(0)) == (2, "ad7476a", last)
    assert Recording(EXPERIMENT_1, STEPS, VALUES[:, :1]).values.shape == (4,)
    with pytest.raises(InputError, match=r"channel must be .*0 to 2"):
        RECORDING.channel(3)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("save", [RECORDING.save, grown, lambda path: grown(path, closed=False)])
def test_we_and_the_sigmf_package_read_the_same_channels(tmp_path, save):
    meta = save(tmp_path / "take")
    theirs = sigmf.fromfile(meta)
    theirs.validate()
    assert theirs.get_global_field("angie:version") == 3  # so an older angie says to upgrade
    assert theirs.read_samples().tolist() == VALUES.tolist()
    ours = load_recording(meta)
    assert (ours.steps.tolist(), ours.values.tolist()) == (STEPS, VALUES.tolist())
    assert load_recording(meta, frames=range(1, 2)).values.tolist() == VALUES[2:3].tolist()


@pytest.mark.parametrize("save", [RECORDING.save, grown])
def test_csv_has_a_column_for_each_channel(tmp_path, save):
    heading, *rows = save(tmp_path / "take.csv").read_text().splitlines()
    assert heading == "time (s),channel 0 (V),channel 1 (V),channel 2 (V)"
    assert rows == ["3e-06,0,1,2", "1e-05,0.25,1.25,2.25", "0.001001,0.5,1.5,2.5",
                    "0.002005,0.75,1.75,2.75"]  # fmt: skip


def test_the_stored_recording_of_version_3_still_reads():
    stored = load_recording(ROOT / "tests" / "fixtures" / "recording-v3")
    assert (stored.spec, stored.lost, stored.steps.tolist()) == (EXPERIMENT_1, 1, [3, 10, 1001])
    assert stored.values.tolist() == [[0, 1], [0.25, -1.25], [3.25, 0.5]]


def test_the_extensions_page_defines_each_key_that_is_written(tmp_path, monkeypatch):
    page = (ROOT / "docs" / "angie.sigmf-ext.md").read_text(encoding="utf-8")
    triggered = Recording(EXPERIMENT_1, STEPS, VALUES, trigger=Trigger(0, 1e-9))
    header = json.loads(triggered.save(tmp_path / "short").read_text())["global"]
    monkeypatch.setattr(sigmf_writing, "MOST_SAMPLES", 1)
    header |= json.loads(triggered.save(tmp_path / "long").read_text())["global"]
    written = {key for key in header if key.startswith("angie:")}
    assert written == set(re.findall(r"(?m)^\| `(angie:\w+)`", page))
    assert f"v{header['core:extensions'][0]['version']}" in page.splitlines()[0]
