"""`angie recover` on signals that are no tones, on instruments' files and on triggered frames."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from scipy.io import wavfile

import angie
from angie import Recording, Trigger
from support import EXPERIMENT_1, waveforms
from support.link import looped_steps

GRID = np.arange(4001) * 1e-6


@pytest.fixture
def steps():
    return looped_steps(angie.generate(EXPERIMENT_1, 4, seed=1), 4)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "volts", "key", "printed"),
    [
        ("bands", waveforms.channel(np.random.default_rng(1), GRID, 310e3).real, "bands", "V²"),
        ("varying", np.cos(2e8 * GRID**2), "spectrogram", "strongest at"),
        ("periodic", (GRID * 1e4 + 0.005) % 1, "harmonics", "period 100 µs"),
        ("damped", np.exp(-GRID / 1e-3) * np.cos(2e6 * GRID), "lines", "decay time"),
    ],
    ids=["bands", "varying", "periodic", "damped"],
)
def test_each_model_is_chosen_and_reported(cli, steps, model, volts, key, printed):
    Recording(EXPERIMENT_1, steps, volts[steps]).save("take")
    found = cli("recover", "take", "--max-tones", 10, "--json", "-o", "rebuilt.npy").json
    assert found["model"] == model and found["held_out_error"] < 0.06
    assert 0 < found["waveform_error"] < 0.1 and found["left_out"] == 0
    assert found[key] and "tones" in found
    assert waveforms.error_db(np.load("rebuilt.npy"), volts[steps[0] : steps[-1] + 1]) < -25
    text = cli("recover", "take", "--max-tones", 10, "--model", model).out
    assert printed in text and "held out" in text and "chosen" not in text


def test_iq_from_a_table_is_accounted_for_and_written_as_uniform_files(cli, steps):
    truth = 0.5 * np.exp(-2j * np.pi * 123e3 * GRID)
    rows = np.c_[steps, 1e3 * truth[steps].real, 1e3 * truth[steps].imag]
    np.savetxt("iq.csv", rows, delimiter=",", header="Time (us),I (mV),Q (mV)", comments="")
    flags = "recover", "iq.csv", "--column", "I", "--q-column", "Q"
    text = " ".join(cli(*flags, "-o", "out.sigmf-meta").out.split())
    assert "-123 kHz" in text and "tones, chosen by held-out samples" in text
    assert "Time (us)" in text and "Q (mV)" in text and "step 1 µs" in text
    header = json.loads(Path("out.sigmf-meta").read_text())["global"]
    assert (header["core:datatype"], header["core:sample_rate"]) == ("cf32_le", 1e6)
    wanted = truth[steps[0] : steps[-1] + 1]
    np.testing.assert_allclose(np.fromfile("out.sigmf-data", "<c8"), wanted, atol=1e-4)
    assert cli(*flags, "-o", "out.wav", "--json").json["read"]["step_s"] == pytest.approx(1e-6)
    rate, pairs = wavfile.read("out.wav")
    assert rate == 1e6
    np.testing.assert_allclose(pairs @ [1, 1j], wanted, atol=1e-4)


def test_triggered_frames_fold_and_the_steps_never_hit_are_named(cli, steps):
    points = (steps - 1) % 1000 + 1
    Recording(EXPERIMENT_1, steps, np.sin(points / 50), trigger=Trigger(0, 1e-8)).save("take")
    done = cli("recover", "take", "--json", "-o", "out.npy", "--plot", "out.png")
    named = [n for first, last in done.json["never_hit"] for n in range(first, last + 1)]
    assert named == sorted(set(range(1, 1001)) - set(points))
    assert f"{len(named)} of 1,000 steps were never hit" in done.err
    np.testing.assert_allclose(np.load("out.npy")[points - 1], np.sin(points / 50), atol=1e-6)
    (tone,) = cli("recover", "take", "--model", "tones", "--json").json["tones"]
    assert tone["frequency_hz"] == pytest.approx(1e6 / (100 * np.pi), abs=0.1)


def test_a_search_beyond_the_inputs_bandwidth_gets_a_warning(cli, steps):
    def warnings(hertz, *flags):
        volts = np.sin(2e-6 * np.pi * hertz * steps)
        Recording(EXPERIMENT_1, steps, volts, bandwidth=2e5).save("take")
        return " ".join(cli("recover", "take", *flags, "--json").json["warnings"])

    assert "the signal reaches 412 kHz, beyond" in warnings(412e3)
    assert warnings(112e3).endswith("--max-frequency 200kHz")
    assert warnings(112e3, "--max-frequency", "200kHz") == ""


@pytest.mark.slow
def test_near_the_converters_limit_the_answer_is_not_to_be_trusted(cli):
    spec = "--duration", "1ms", "--grid", "100ns", "--rate", "880kHz", "--min-gap", "1.1us"
    cli("generate", *spec, "--count", 2, "--seed", 1, "-o", "b.npz")
    cli("capture", "b.npz", "--port", "sim", "--signal", "channel:1.3MHz", "--frames", 2, "-o", "c")
    done = cli("recover", "c.sigmf-meta")
    assert re.match(r"waveform error .*: do not trust it\n", done.out)
    assert re.search(r"cannot tell a signal at 1\.(29|3|31) MHz from .* 2\.1\d MHz", done.err)


@pytest.mark.slow
@pytest.mark.parametrize("command", ["recover", "spectrum"])
def test_a_marker_is_left_out_unless_every_sample_is_kept(cli, steps, command):
    values = 20 + np.sin(2 * np.pi * 0.2173 * steps)
    values[123] = -999
    np.savetxt("log.csv", np.c_[steps * 1e-3, values], delimiter=",")
    done = cli(command, "log.csv", "--json")
    assert (done.json["left_out"], done.json["samples"]) == (1, 399)
    assert f"(-999 at {steps[123] / 1000:g} s)" in done.err and "--keep-all" in done.err
    assert re.search(r"left out +1 sample", cli(command, "log.csv").out)
    assert cli(command, "log.csv", "--keep-all", "--json").json["left_out"] == 0


@pytest.mark.slow
def test_two_simulated_channels_give_their_phase_and_an_iq_tone(cli):
    angie.generate(EXPERIMENT_1, 2, seed=1).save("bank.npz")
    capture = "capture bank.npz --port sim --channels 2 --tone 400kHz --frames 2 -o iq"
    assert cli(*capture.split()).status == 0
    both = cli("recover", "iq", "--json", "-o", "both.npy", "--plot", "both.png").json
    (shared,) = both["shared_tones"]
    assert shared["relative_phases"][1] == pytest.approx(-np.pi / 2, abs=0.001)
    assert len(both["channels"]) == 2 and np.load("both.npy").shape[1] == 2
    assert re.search(r"400 kHz +1 .* -(90\.0|89\.9)\d°", cli("recover", "iq").out)
    (joined,) = cli("recover", "iq", "--iq", "--json").json["tones"]
    assert joined["frequency_hz"] == pytest.approx(400e3, abs=1)
    assert joined["amplitude"] == pytest.approx(shared["amplitudes"][0], rel=0.001)


def test_flatten_takes_the_recordings_bandwidth_or_a_flag(cli, steps):
    values = (np.exp(2j * np.pi * 412e3 * GRID[steps]) / (1 + 412j / 94.6)).real
    Recording(EXPERIMENT_1, steps, values, converter="xadc", bandwidth=94.6e3).save("take")
    Recording(EXPERIMENT_1, steps, values).save("take.csv")
    for arguments in ["take"], ["take.csv", "--bandwidth", "94.6kHz"]:
        (found,) = cli("recover", *arguments, "--flatten", "--json").json["tones"]
        assert (found["amplitude"], found["phase"]) == pytest.approx((1, 0), abs=1e-4)
    assert "filter of 1 pole at 94.6 kHz" in cli("recover", "take", "--flatten").out
    refused = cli("recover", "take.csv", "--flatten")
    assert refused.status == 2 and "--bandwidth" in refused.err
