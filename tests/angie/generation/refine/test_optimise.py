import hashlib
import random

import numpy as np
import pytest

import angie
from angie import rules
from angie.bank import origin
from angie.generation.refine import optimise
from angie.metrics.aliases import worst_aliases
from angie.metrics.signal_band import band_offsets
from support import EXPERIMENT_1, steps_spec
from support.plain_metrics import plain_alias

SMALL = steps_spec(200, 20, min_steps=4, max_steps=18)


@pytest.fixture
def hasty(monkeypatch):
    monkeypatch.setattr(optimise, "_WORK", 0)
    monkeypatch.setattr(optimise, "_FEWEST_VISITS", 2000)


@pytest.mark.slow
@pytest.mark.parametrize(("min_gap", "target"), [("5us", 0.20), ("9us", 0.26)])
def test_the_worst_alias_falls_to_its_target(min_gap, target):
    bank = angie.generate(angie.Spec("1ms", "1us", "100kHz", min_gap), 2, seed=1, optimise=True)
    assert max(plain_alias(1000, row) for row in bank.points) < target


@pytest.mark.slow
def test_a_balanced_bank_stays_balanced(monkeypatch):
    monkeypatch.setattr(optimise, "_WORK", optimise._WORK // 5)
    found = angie.evaluate(angie.generate(EXPERIMENT_1, 20, seed=1, balance=True, optimise=True))
    assert (found.incorrect, found.bad_seams) == (0, 0)
    assert found.worst_alias < 0.225
    assert found.e_p < 0.03


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(40))
def test_limits_and_seams_are_kept_and_no_alias_rises(seed, hasty):
    rng = random.Random(seed)
    samples = rng.choice([1, 2, 3, 7, 20, 300])
    grid = samples * rng.randint(1, 6) + rng.randrange(samples)
    longest = rng.choice([None, -(-grid // samples) + rng.randint(0, 3)])
    spec = steps_spec(grid, samples, min_steps=rng.randint(1, grid // samples), max_steps=longest)
    generator = rng.choice(["angie-loop", "angie", "flat", "angie-int"])
    given = spec, rng.randint(1, 5), generator, None, seed, None, rng.random() < 0.5
    best_of = 2 if generator != "angie-int" and rng.random() < 0.3 else None
    drawn, bank = (angie.generate(*given, best_of=best_of, optimise=on) for on in (False, True))
    assert not rules.incorrect(spec, bank.points).any()
    was_bad, is_bad = (rules.outside_limits(spec, rules.seams(each)) for each in (drawn, bank))
    assert not (is_bad & ~was_bad).any()
    rise = worst_aliases(spec, bank.points) - worst_aliases(spec, drawn.points)
    assert not (rise.mean() if bank.balance else rise.max()) > 1e-3


def test_a_long_pattern_is_tapered_within_its_limits(hasty):
    spec = steps_spec(4000, 1000, min_steps=2, max_steps=6)
    found = angie.evaluate(angie.generate(spec, 2, "flat", seed=1, optimise=True))
    assert (found.incorrect, found.bad_seams) == (0, 0)
    assert found.worst_alias < 0.19  # the frame's own leak is 0.217


def test_unique_has_the_last_word(hasty):
    bank = angie.generate(steps_spec(12, 3, min_steps=2), 30, seed=1, optimise=True, unique=True)
    found = angie.evaluate(bank)
    assert (found.unique_star, found.bad_seams) == (30, 0)


def test_threads_change_nothing_and_progress_runs_to_its_end(hasty):
    seen = []
    one = angie.generate(SMALL, 7, seed=1, optimise=True, threads=1)
    many = angie.generate(
        SMALL, 7, seed=1, optimise=True, threads=4, progress=lambda *step: seen.append(step)
    )
    assert (one.points == many.points).all()
    assert seen == [(done + 1, len(seen)) for done in range(len(seen))] != []


@pytest.mark.parametrize(("balance", "digest"), [(False, "d9dc7142d93f"), (True, "0e9e35807a75")])
def test_the_bank_that_a_seed_gives_stays(balance, digest):
    bank = angie.generate(SMALL, 3, seed=1, optimise=True, balance=balance)
    assert hashlib.sha256(bank.points.tobytes()).hexdigest()[:12] == digest


@pytest.mark.parametrize("suffix", ["npz", "mat", "txt"])
def test_a_stored_bank_can_be_drawn_again(suffix, tmp_path, hasty):
    spec = angie.Spec("200us", "1us", "100kHz")
    angie.generate(spec, 2, optimise=True, band=(1e5, "0.15MHz")).save(tmp_path / f"a.{suffix}")
    bank = angie.load(tmp_path / f"a.{suffix}")
    assert (bank.optimise, bank.band) == (True, "100kHz:150kHz")
    assert (angie.generate(bank.spec, len(bank), **origin(bank)).points == bank.points).all()


def test_other_banks_store_nothing_of_it(tmp_path):
    angie.generate(SMALL, 2, seed=1).save(tmp_path / "a.npz")
    assert str(np.load(tmp_path / "a.npz")["metadata"]).endswith('"unique": false}')


@pytest.mark.parametrize(("low", "high"), [(0, 60), (100, 130), (240, 270), (400, 500), (0, 500)])
def test_a_bands_offsets_are_the_distances_between_its_tones_and_images(low, high):
    tones = np.arange(2 * low, 2 * high + 1) / 2
    apart = np.abs(np.subtract.outer(tones, np.append(tones, -tones)))
    expected = {each for each in np.minimum(apart, 1000 - apart).ravel() if each >= 1}
    offsets = np.round(np.multiply(band_offsets(EXPERIMENT_1, f"{low}kHz:{high}kHz"), 2000))
    assert {each / 2 for near, far in offsets for each in np.arange(near, far + 1)} == expected


def test_a_band_buys_lower_aliases_within_it(hasty):
    offsets = band_offsets(EXPERIMENT_1, "400kHz:450kHz")
    whole, banded = (
        angie.generate(EXPERIMENT_1, 3, seed=1, optimise=True, band=band).points
        for band in (None, "400kHz:450kHz")
    )
    within = (worst_aliases(EXPERIMENT_1, each, offsets).mean() for each in (banded, whole))
    assert next(within) < 0.92 * next(within)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"band": "600kHz"}, "at most 500 kHz"),
        ({"band": "9kHz:2kHz"}, "must rise"),
        ({"band": "1:2:3"}, "LOW:HIGH"),
        ({"band": "5us"}, "`band`"),
        ({"band": "10kHz:10.5kHz"}, "resolves only 1 kHz"),
        ({"band": "9kHz", "optimise": False}, "only steers"),
        ({"generator": "ars"}, "optimising needs correct patterns"),
        ({"spec": steps_spec(2**20 + 1, 5)}, "at most 1,048,576 steps"),
        ({"spec": steps_spec(2**18, 2**17)}, "at most 65,536 samples"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(angie.InputError, match=message):
        angie.generate(**{"spec": EXPERIMENT_1, "count": 20, "seed": 1, "optimise": True} | options)
