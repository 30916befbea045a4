import shlex
from pathlib import Path

import numpy as np
import pytest
from scipy.io import wavfile

import angie
from angie.planning.choosing import Chooser
from angie.planning.signals import OfFile, OfKind, OfTones
from angie.planning.trial import SignalTrial
from angie_platforms.tops import capture as capture_top
from angie_sim import Wave
from angie_sim.converters.signals import mixed
from support.link import FakeBoard, terminal
from support.pages import blocks, commands
from support.waveforms import error_db

TONES = "plan", "--tones", 2, "--max-frequency", "500kHz", "--length", "1ms", "--seed", 1
HERE = "--threads", 1


@pytest.fixture(autouse=True)
def few_trials(monkeypatch):
    for kind in (OfFile, OfKind, OfTones):
        monkeypatch.setattr(kind, "trials", lambda *_: 4)


def follow(cli, found):
    return [cli(*shlex.split(command)[1:]) for command in found["next"]]


class Reached(BaseException):
    """The build made and checked its choices. The platforms' own tests do the rest."""


@pytest.mark.slow
def test_the_tutorial_gets_the_error_that_it_planned(cli, monkeypatch):
    plan, simulate, recover, build, _, capture, recover_real = commands("docs/tutorial.md")
    monkeypatch.setattr(Chooser, "highest", lambda _, lowest: lowest)  # the range is costly
    found = cli(*plan, *HERE, "--json").json
    assert [shlex.split(found["next"][at])[1:] for at in (0, 2)] == [simulate, build]
    assert [cli(*command).status for command in (simulate, recover)] == [0, 0]
    spec, (rate, values) = angie.load("bank.npz").spec, wavfile.read("trial.wav")
    times = angie.load_recording("trial").times[0] + np.arange(len(values)) / rate
    truth = mixed([Wave("channel", "306.66kHz", 1.485, width="20kHz")], spec, 1.65, 1)[0](times)
    error = error_db(values - values.mean() + truth.mean(), truth)
    assert found["typical_error_db"] - 15 < error < found["error_db"] < -30

    def stop(*arguments):
        raise Reached

    monkeypatch.setattr(capture_top.sources, "board_sources", stop)
    with pytest.raises(Reached):
        cli(*build)
    with terminal(FakeBoard(spec)) as port:
        assert cli(*(word.replace("/dev/ttyUSB1", port) for word in capture)).status == 0
    angie.load_recording("trial").save("real")  # that board's codes only count
    assert cli(*recover_real[:3]).status == 0


@pytest.mark.slow
def test_a_file_is_planned_for_and_then_captured_with_that_error(cli):
    times = np.arange(3000) / 100_000
    wave = np.sin(2 * np.pi * 31e3 * times) + 0.5 * np.cos(2 * np.pi * 44.4e3 * times)
    wavfile.write("my signal.wav", 100_000, (9000 * wave).astype("i2"))
    signal = "--signal", "my signal.wav", "--adc", "ad7476a", "--noise", "5mV", *HERE, "--json"
    found = cli("plan", *signal, "--error=-45dB", "-o", "bank.npz", "--seed", 1).json
    assert found["feasible"] and found["spec"]["grid"] == "10us" and found["rate_hz"] < 5e3
    assert found["uniform_rate_hz"] == pytest.approx(2 * 44.4e3, rel=0.1)
    assert [outcome.status for outcome in follow(cli, found)] == [0, 0]
    recording = angie.load_recording("trial")
    steps = slice(recording.steps[0], recording.steps[-1])
    rebuilt = angie.recover(recording).waveform(times[steps])
    truth = 1.65 + 1.485 * (wave - (wave.max() + wave.min()) / 2) / (np.ptp(wave) / 2)
    assert error_db(rebuilt, truth[steps]) == pytest.approx(found["typical_error_db"], abs=6)
    judged = cli("plan", "bank.npz", *signal, "--seed", 1).json
    assert judged["error_db"] == found["error_db"] and judged["feasible"]


@pytest.mark.slow
def test_the_seed_gives_the_same_plan_in_processes_and_the_next_command_writes_it(cli):
    found = cli(*TONES, "--error", "1%", "--threads", 2, "--json", "--plot", "plan.png").json
    assert found["goal_db"] == -40 and Path("plan.png").read_bytes().startswith(b"\x89PNG")
    again = cli(*shlex.split(found["next"][0])[1:], *HERE)
    assert angie.load("bank.npz").spec.as_dict() == found["spec"]
    assert again.out.endswith("next:\n  angie verilog bank.npz -o driver.v\n")
    assert f"{found['error_db']:.1f} dB" in again.out.splitlines()[0]


def test_an_impossible_goal_has_status_1_and_writes_no_bank(cli, monkeypatch):
    monkeypatch.setattr(SignalTrial, "error_db", lambda trial: -len(trial.steps) / 10)
    outcome = cli(*TONES, "--error=-60dB", "--min-gap", "5us", "-o", "bank.npz", *HERE)
    assert outcome.status == 1 and not Path("bank.npz").exists()
    said = " ".join(outcome.out.split())
    assert "is not met: the best is -19.8 dB" in said and "shorten the --min-gap" in said
    again = shlex.split(outcome.out.partition("next:")[2].replace("\\\n", ""))[1:]
    assert cli(*again, *HERE).status == 0


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["-o", "bank.xyz"], "bank.xyz"),
        (["--plot", "plan.doc"], "end the name in .png"),
        (["--column", "2"], "leave out --column"),
        (["--board", "icebraker"], "did you mean icebreaker"),
    ],
)
def test_bad_flags_are_refused_before_any_trial(cli, monkeypatch, flags, message):
    monkeypatch.delattr(SignalTrial, "error_db")
    outcome = cli(*TONES, "--error=-40dB", *flags)
    assert outcome.status == 2 and message in outcome.err


@pytest.mark.slow
def test_the_planning_pages_python(capsys):
    exec(blocks("docs/planning.md", "python")[0], {})
    headline, error = capsys.readouterr().out.splitlines()
    assert "meets the goal" in headline and float(error) < -40
