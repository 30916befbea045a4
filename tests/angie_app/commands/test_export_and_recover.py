from pathlib import Path

import numpy as np
import pytest

import angie
from angie.recording import Recording
from support import EXPERIMENT_1, EXPERIMENT_1_FLAGS


@pytest.fixture
def bank(cli):
    bank = angie.generate(EXPERIMENT_1, 2, seed=1)
    bank.save("bank.npz")
    return bank


@pytest.fixture
def recording(bank):
    steps = (bank.points + np.array([[0], [1000]])).ravel()
    recording = Recording(EXPERIMENT_1, steps, 1.65 + 0.8 * np.sin(2 * np.pi * 0.4 * steps))
    recording.save("tone")
    return recording


def test_export_takes_the_spec_and_the_base_from_flags(cli, bank):
    np.savetxt("theirs.dat", bank.points.T - 1, "%d")
    flags = *EXPERIMENT_1_FLAGS, "--base", 0, "--layout", "columns"
    done = cli("export", "theirs.dat", *flags, "-o", "ours.NPZ", "--json")
    assert done.json == {"file": "ours.NPZ", "patterns": 2}
    np.testing.assert_array_equal(angie.load("ours.NPZ").points, bank.points)


def test_flags_override_a_spec_file_which_overrides_the_bank(cli, bank):
    Path("limits.toml").write_text('min_gap = "6us"\nmax_gap = "40us"')
    cli("export", "bank.npz", "--spec", "limits.toml", "--max-gap", "50us", "-o", "bank.npz")
    assert angie.load("bank.npz").spec == angie.Spec("1ms", "1us", "100kHz", "6us", "50us")


def test_export_passes_its_options_on(cli, bank):
    flags = "--gaps", "--width", 32, "--name", "gaps", "--pattern", 2, "--format", "h"
    assert cli("export", "bank.npz", *flags, "-o", "rom.inc").out == "wrote 1 pattern to rom.inc\n"
    first, second = bank.points[1, :2]
    assert f"uint32_t gaps[GAPS_PATTERNS * GAPS_SAMPLES] = {{\n    {first}, {second - first}," in (
        Path("rom.inc").read_text()
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("export", "bank.npz", "-o", "rom.bin"), ".mem .coe"),
        (("export", "no/such.npz", "-o", "rom.mem"), "cannot read no/such.npz"),
        (("export", ".", "-o", "rom.mem"), "cannot read ."),
        (("export", "bank.npz", "--base", 2, "-o", "rom.mem"), "base must be"),
        (("export", "bank.npz", "--layout", "colums", "-o", "rom.mem"), "did you mean columns"),
        (("export", "tone.sigmf-meta", "-o", "rom.mem"), "-o FILE.csv"),
        (("recover", "bank.npz"), "a bank of patterns"),
        (("recover", "rom.csv", "-o", "rom.csv"), "would replace the samples"),
        (("recover", "tone", "--plot", "rom.jpg"), ".png"),
        (("recover", "tone", "-o", "rom.csv", "--waveform-step", "1fs"), "--waveform-step of"),
    ],
)
def test_bad_input_is_status_2_and_writes_nothing(cli, recording, arguments, message):
    done = cli(*arguments)
    assert done.status == 2 and message in done.err
    assert not list(Path().glob("*rom*"))


def test_a_recording_and_its_csv_give_the_same_tone(cli, recording):
    assert cli("export", "tone.sigmf-meta", "-o", "tone.csv", "--json").json["samples"] == 200
    for arguments in (["tone.sigmf-meta"], ["tone.csv"], ["tone.csv", *EXPERIMENT_1_FLAGS]):
        found = cli("recover", *arguments, "--json").json
        (tone,) = found["tones"]
        assert tone["frequency_hz"] == pytest.approx(400e3, abs=0.1)
        assert (tone["amplitude"], found["offset"]) == pytest.approx((0.8, 1.65), abs=1e-4)
        assert found["sparse"] and found["residual"] < 1e-4


def test_recover_writes_the_waveform_and_a_plot(cli, recording):
    done = cli("recover", "tone", "--waveform", "rebuilt.csv", "--plot", "tone.png")
    assert "400 kHz" in done.out and "0.8 V" in done.out
    times, values = np.loadtxt("rebuilt.csv", delimiter=",", skiprows=1).T
    np.testing.assert_allclose(times * 1e6, np.arange(recording.steps[0], recording.steps[-1] + 1))
    np.testing.assert_allclose(values, 1.65 + 0.8 * np.sin(2 * np.pi * 400e3 * times), atol=1e-4)
    assert Path("tone.png").read_bytes().startswith(b"\x89PNG")


def test_recover_warns_when_the_signal_is_not_sparse(cli, bank):
    np.savetxt("noise.csv", np.c_[bank.times[0], np.random.default_rng(1).normal(size=100)])
    done = cli("recover", "noise.csv")
    assert done.status == 0 and "not sparse" in done.err


@pytest.mark.parametrize(
    ("flags", "way_out"),
    [
        (["-o", "out.png"], "--plot"),
        (["--time-unit", "us"], "leave out"),
        (["-o", "out.csv", "--plot", "bank.npz/a.png"], "cannot write"),
    ],
)
def test_recover_refuses_what_it_cannot_heed_before_it_writes(cli, recording, flags, way_out):
    done = cli("recover", "tone", *flags)
    assert done.status == 2 and way_out in done.err
    assert not list(Path().glob("out.*"))


def test_a_clocks_timestamps_get_advice_that_works(cli, bank):
    rows = np.c_[1.7e9 + bank.times[0], np.sin(2 * np.pi * 4e4 * bank.times[0])]
    np.savetxt("log.csv", rows, "%.6f")
    assert "from the first sample" in cli("recover", "log.csv").err
    assert "from the first sample" in cli("recover", "log.csv", "--grid", "1us", "-o", "w.csv").err
    assert (np.diff(np.loadtxt("w.csv", delimiter=",", skiprows=1)[:, 0]) > 0).all()
