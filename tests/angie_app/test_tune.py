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
