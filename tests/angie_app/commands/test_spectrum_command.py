import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import angie


@pytest.fixture
def table(cli):
    counts = np.arange(400)
    rows = np.c_[2 * counts, 0 * counts, 300 + 1000 * np.sin(2 * np.pi * counts / 5)]
    heading = "t (µs),CH1 (V),CH2 (mV)"
    np.savetxt("scope.csv", rows, "%g", ",", header=heading, comments="", encoding="utf-8")
    return "scope.csv"


def test_spectrum_gives_the_density_and_says_how_it_read(cli, table):
    flags = "--column", "CH2", "--resolution", "10kHz"
    found = cli("spectrum", table, *flags, "-o", "psd.csv", "--plot", "psd.png", "--json").json
    assert found["frequencies_hz"][10] == 100e3 and found["warnings"] == []
    assert found["density"][10] == pytest.approx(0.5 / 10e3, rel=1e-3)
    assert found["offset"] == pytest.approx(0.3, abs=1e-5)
    read = found["read"]
    assert (read["time_column"], read["value_columns"]) == (1, [3])
    assert (read["time_unit_s"], read["step_s"]) == (1e-6, 2e-6)
    written = np.loadtxt("psd.csv", delimiter=",", skiprows=1).T
    np.testing.assert_allclose(written, [found["frequencies_hz"], found["density"]], rtol=1e-6)
    assert Path("psd.png").read_bytes().startswith(b"\x89PNG")
    for command in (["spectrum"], ["recover", "--model", "tones"]):
        out = cli(*command, table, "--column", "CH2").out
        assert "column 1 ('t (µs)'), in µs" in out and "column 3 ('CH2 (mV)'), in mV" in out


def test_spectrum_reads_a_recording_and_complex_columns(cli, table):
    spec = angie.Spec("1ms", "1us", "100kHz")
    steps = angie.generate(spec, 20, seed=1).steps_played(20)
    angie.Recording(spec, steps, np.cos(2 * np.pi * 0.4 * steps)).save("tone")
    out = cli("spectrum", "tone.sigmf-meta", "--resolution", "50kHz").out
    assert " at 400 kHz" in out and "\n375 kHz  425 kHz  -50." in out
    found = cli("spectrum", table, "--column", 2, "--q-column", 3, "--json").json
    assert found["frequencies_hz"][0] == -250e3 and found["offset"] == pytest.approx(
        [0, 0.3], abs=1e-5
    )


@pytest.mark.parametrize(
    ("flags", "way_out"),
    [
        (["-o", "scope.csv"], "would replace"),
        (["-o", "out.png"], "--plot"),
        (["-o", "out.csv", "--resolution", "1Hz"], "give a --resolution of"),
        (["--sample-rate", "1MHz", "--time-unit", "us"], "leave out --time-unit"),
    ],
)
def test_spectrum_refuses_before_it_writes(cli, table, flags, way_out):
    done = cli("spectrum", table, *flags)
    assert done.status == 2 and way_out in done.err and not list(Path().glob("out.*"))


@pytest.mark.slow
def test_unit_signs_survive_an_ascii_locale(table):
    plain = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0", "PYTHONIOENCODING": ""}
    command = [sys.executable, "-m", "angie_app", "spectrum", table, "--grid", "2µs"]
    out = subprocess.run(command, env=os.environ | plain, capture_output=True, check=True).stdout
    assert b"2 us" in out and b"V^2/Hz" in out and b"?" not in out
