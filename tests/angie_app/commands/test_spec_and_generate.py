import numpy as np
import pytest

import angie
from support import EXPERIMENT_1, EXPERIMENT_1_FLAGS


def test_spec_as_json(cli):
    done = cli("spec", "--duration", "1ms", "--grid", "3 µs", "--rate", "1e5", "--json")
    wanted = {"grid_points": 333, "samples": 100, "min_steps": 1, "max_steps": None}
    assert done.status == 0
    assert done.json.items() >= wanted.items()
    assert "duration of 999 µs, not 1 ms" in done.err


def test_flags_override_a_spec_file(cli, tmp_path):
    (tmp_path / "a.toml").write_text('duration = "1ms"\ngrid = 1e-6\nrate = "100kHz"\n')
    assert cli("spec", "--spec", "a.toml", "--rate", "50kHz", "--json").json["samples"] == 50


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["spec", "--duration", "1ms"], "lacks --grid, --rate"),
        (["spec", *EXPERIMENT_1_FLAGS, "--max-gap", "6us"], "raise the max gap to 15 µs"),
        (["spec", "--spec", "absent.toml"], "absent.toml"),
        (["generate", *EXPERIMENT_1_FLAGS, "--count", 10**12, "-o", "a.npz"], "count must be"),
        (["generate", *EXPERIMENT_1_FLAGS, "--generator", "\x1b[2J", "-o", "a.npz"], r"\x1b[2J"),
        (["generate", *EXPERIMENT_1_FLAGS, "-o", "a.docx"], "a.docx"),
    ],
)
def test_bad_input_is_one_line_and_status_2(cli, tmp_path, arguments, cause):
    done = cli(*arguments, "--json")
    assert done.status == 2
    assert cause in done.json["error"]
    assert done.err == f"error: {done.json['error']}\n"
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["bank.npz", "bank.txt"])
@pytest.mark.parametrize(
    ("flags", "keywords"),
    [
        ([], {}),
        (["--generator", "flat", "--best-of", 3], {"generator": "flat", "best_of": 3}),
        (["--balance", "--unique"], {"balance": True, "unique": True}),
    ],
)
def test_generate_writes_the_librarys_bank(cli, name, flags, keywords):
    done = cli("generate", *EXPERIMENT_1_FLAGS, "--count", 7, *flags, "-o", name, "--json")
    stored = angie.load(name)
    expected = angie.generate(EXPERIMENT_1, 7, seed=done.json["seed"], **keywords)
    assert np.array_equal(stored.points, expected.points)
    assert repr(stored) == repr(expected)


@pytest.mark.parametrize("name", ["folder.npz", "nuslist", "a.bin"])
def test_a_file_that_cannot_be_written_is_refused_before_balancing(
    cli, tmp_path, monkeypatch, name
):
    (tmp_path / "folder.npz").mkdir()
    monkeypatch.setattr(
        "angie.generation.refine.balance.balance_points", lambda *_: pytest.fail("too late")
    )
    assert cli("generate", *EXPERIMENT_1_FLAGS, "--balance", "-o", name).status == 2


def test_a_balanced_bank_stores_the_seed_that_was_drawn(cli):
    cli("generate", *EXPERIMENT_1_FLAGS, "--count", 2, "--balance", "--unique", "-o", "a.npz")
    bank = angie.load("a.npz")
    again = angie.generate(EXPERIMENT_1, 2, seed=bank.seed, balance=True, unique=True)
    assert bank.balance and bank.unique
    assert np.array_equal(bank.points, again.points)


def test_optimise_with_a_band_is_stored_and_checked(cli):
    spec = "--duration", "200us", "--grid", "1us", "--rate", "100kHz", "--count", 2
    made = cli("generate", *spec, "--optimise", "--band", "100kHz", "-o", "a.txt")
    found = cli("check", "a.txt", "--json").json
    assert f"worst alias of {found['worst_alias_in_band']:.3f} in the band" in made.out
    assert found["worst_alias_in_band"] < found["worst_alias"]


def test_a_poor_generator_for_the_spec_is_warned_of(cli):
    spec = "--duration", "1ms", "--grid", "1us", "--rate", "100kHz", "--seed", 1, "-o", "a.npz"
    assert "with --generator flat" in cli("generate", *spec, "--min-gap", "9us").err
    assert not cli("generate", *spec, "--min-gap", "5us").err
