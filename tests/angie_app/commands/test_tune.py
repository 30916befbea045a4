import pytest

from support import EXPERIMENT_1_FLAGS

TUNE = "tune", *EXPERIMENT_1_FLAGS, "--count", 200, "--seed", 1


def test_the_recommendation_is_flags_that_generate_takes(cli):
    outcome = cli(*TUNE, "--generator", "angie-loop,js")
    flags = outcome.out.splitlines()[0].removeprefix("recommended: ").split()
    assert flags[:3] == ["--generator", "angie-loop", "--variance"]
    assert "times the noise floor" in outcome.out
    assert cli("generate", *EXPERIMENT_1_FLAGS, *flags, "-o", "bank.npz").status == 0


def test_no_generator_will_do(cli):
    flags = "--duration", "1ms", "--grid", "1us", "--rate", "150kHz", "--generator", "js"
    outcome = cli("tune", *flags, "--count", 20, "--json")  # its period of 7 overruns the frame
    assert (outcome.status, outcome.json["generator"]) == (1, None)
    assert "incorrect" in outcome.json["candidates"][0]["objection"]


@pytest.mark.slow
def test_tones_ranks_by_recovery_whatever_the_processes(cli):
    spec = "--duration", "200us", "--grid", "1us", "--rate", "150kHz"
    command = "tune", *spec, "--tones", 2, "--trials", 4, "--generator", "flat", "--seed", 1
    found = cli(*command, "--threads", 2, "--json").json
    (best,) = found["candidates"]
    assert (best["generator"], best["recovered"], best["trials"]) == ("flat", 4, 4)
    assert 60e3 <= found["lowest_rate_hz"] < 150e3
    text = cli(*command, "--threads", 1).out
    assert f"--rate {found['lowest_rate_hz'] / 1e3:g}kHz --generator flat recovers 100%" in text
    assert "add --tones" in cli("tune", *spec, "--trials", 4).err
