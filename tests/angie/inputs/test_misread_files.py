"""Files that once gave a confident wrong frequency, through the command."""

import pytest

from support.pages import ROOT

FOLDER = ROOT / "tests" / "fixtures" / "misread"
# The flags, the strongest tone, the samples, and what must be said.
FILES = {
    "pause.csv": ((), 312_345, 1.0, 600, ""),
    "wrapping.csv": ((), 1234.5, 300, 300, "wraps every 65.536 ms"),
    "jittered.csv": ((), 23.7, 0.8, 300, "the search ends at 100 Hz"),
    "stated_unit.ecsv": ((), 142, 0.5, 200, ""),
    "serial_dates.csv": (("--time-unit", "d"), 0.0002602875, None, 100, ""),
    "barred.tbl": (("--max-frequency", "500"), 311, 0.7, 200, ""),
    "quoted_note.csv": ((), 31_234.5, None, 100, ""),
    "grouped_times.csv": ((), 31_234.5, None, 100, ""),
    "archive.sigmf": ((), 400e3, 1.485, 200, ""),
}


@pytest.mark.parametrize("name", FILES)
def test_the_strongest_tone_is_the_true_one(cli, name):
    flags, frequency, amplitude, count, said = FILES[name]
    outcome = cli("recover", FOLDER / name, *flags, "--model", "tones", "--json")
    tone = outcome.json["tones"][0]
    assert tone["frequency_hz"] == pytest.approx(frequency, rel=1e-4)
    assert amplitude is None or tone["amplitude"] == pytest.approx(amplitude, rel=0.01)
    assert outcome.json["samples"] == count and said in outcome.err


def test_serial_dates_ask_for_their_unit(cli):
    outcome = cli("recover", FOLDER / "serial_dates.csv")
    assert outcome.status == 2 and "--time-unit d" in outcome.err
