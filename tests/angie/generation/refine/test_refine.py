import re

import numpy as np
import pytest

import angie
from angie.generation.refine.unique import count_patterns
from angie.metrics.sidelobes import mask_spectrum, peak_sidelobes
from support import CASE_A, CASE_B, EXPERIMENT_1, random_spec, steps_spec
from support.plain import (
    assert_correct,
    correct_patterns,
    density_error,
    good_seams,
    rings,
    sidelobe,
)


def median_sidelobe(bank):
    return np.median(peak_sidelobes(bank.spec, bank.points))


def distinct(bank):
    return len(np.unique(bank.points, axis=0))


def test_sidelobes_equal_the_plain_sum():
    for spec in CASE_B, steps_spec(101, 7):
        rows = angie.generate(spec, 20, "ars", 1, seed=1).points
        expected = [sidelobe(spec, row[row > 0]) if row[0] else np.nan for row in rows]
        np.testing.assert_allclose(peak_sidelobes(spec, rows), expected)


def test_uniform_sampling_aliases_at_its_rate():
    frequencies, magnitudes = mask_spectrum(EXPERIMENT_1, np.arange(10, 1001, 10))
    assert frequencies[magnitudes > 0.999] == pytest.approx([0, 1e5, 2e5, 3e5, 4e5, 5e5])


@pytest.mark.slow
@pytest.mark.parametrize("generator", ["angie-loop", "angie", "flat"])
@pytest.mark.parametrize("seed", range(3))
def test_twenty_balanced_patterns_cover_the_grid(generator, seed):
    drawn = angie.generate(EXPERIMENT_1, 20, generator, seed=seed)
    bank = angie.generate(EXPERIMENT_1, 20, generator, seed=seed, balance=True)
    assert_correct(bank, looped=generator != "angie")
    assert density_error(EXPERIMENT_1, bank.points) <= 0.002
    assert median_sidelobe(bank) <= 1.05 * median_sidelobe(drawn)


def test_balancing_any_spec_breaks_nothing_and_never_loses():
    for seed in range(60):
        spec, count = random_spec(seed, 80), 1 + seed % 9
        generator = ["angie-loop", "angie"][seed % 2]
        drawn = angie.generate(spec, count, generator, seed=seed)
        bank = angie.generate(spec, count, generator, seed=seed, balance=True)
        assert_correct(bank, looped=False)
        assert np.all(np.array(good_seams(bank)) >= good_seams(drawn))
        assert density_error(spec, bank.points) <= density_error(spec, drawn.points) + 1e-12
        assert not median_sidelobe(bank) > 1.05 * median_sidelobe(drawn)


@pytest.mark.slow
def test_balancing_parts_coinciding_points_on_the_largest_grid():
    spec = steps_spec(2**31, 4, 2**29 - 10)
    bank = angie.generate(spec, 30, variance=0, seed=1, balance=True)
    assert_correct(bank, looped=True)
    assert len(np.unique(bank.points)) == bank.points.size


@pytest.mark.parametrize("generator", ["angie-loop", "flat", "angie"])
@pytest.mark.parametrize("spec", [EXPERIMENT_1, CASE_A, CASE_B, steps_spec(203, 20, 10)], ids=repr)
def test_best_of_lowers_sidelobes_and_keeps_seams(spec, generator):
    drawn = angie.generate(spec, 20, generator, seed=1)
    bank = angie.generate(spec, 20, generator, seed=1, best_of=30)
    assert_correct(bank, looped=generator != "angie")
    before, after = (peak_sidelobes(spec, each.points) for each in (drawn, bank))
    assert np.all(after <= before + 1e-9)
    assert after.mean() < before.mean()


def test_all_three_together():
    drawn = angie.generate(EXPERIMENT_1, 20, seed=1)
    bank = angie.generate(EXPERIMENT_1, 20, seed=1, best_of=100, balance=True, unique=True)
    assert_correct(bank, looped=True)
    assert density_error(EXPERIMENT_1, bank.points) <= 0.002
    assert median_sidelobe(bank) < 0.9 * median_sidelobe(drawn)
    assert (distinct(bank), bank.best_of, bank.balance, bank.unique) == (20, 100, True, True)


@pytest.mark.parametrize(
    ("spec", "generator", "variance"),
    [(CASE_B, "angie-loop", 0.3), (CASE_B, "flat", None), (EXPERIMENT_1, "angie-loop", 0)],
)
def test_unique_moves_only_the_repeats(spec, generator, variance):
    drawn = angie.generate(spec, 3000, generator, variance, 1)
    bank = angie.generate(spec, 3000, generator, variance, 1, unique=True)
    assert_correct(bank, looped=True)
    assert distinct(drawn) < distinct(bank) == 3000
    assert (bank.points == drawn.points).all(axis=1).sum() == distinct(drawn)


@pytest.mark.parametrize("seed", range(40))
def test_unique_up_to_the_last_pattern(seed):
    spec = random_spec(seed, 14)
    exist = len(correct_patterns(spec))
    assert count_patterns(spec) == exist
    with pytest.raises(angie.InputError, match=f"only {exist} exist"):
        angie.generate(spec, exist + 1, unique=True)
    everything = angie.generate(spec, exist, "angie", seed=seed, unique=True)
    assert sorted(map(tuple, everything.points.tolist())) == correct_patterns(spec)

    try:
        count = len(bank := angie.generate(spec, exist, seed=seed, unique=True))
    except angie.InputError as error:
        count = int(re.search(r"lower the count to (\d+)", str(error))[1])
        bank = angie.generate(spec, count, seed=seed, unique=True)
    assert_correct(bank, looped=True)
    assert distinct(bank) == count
    gaps = [spec.samples * limit for limit in (spec.min_steps, spec.max_steps or 0)]
    if spec.samples > 1 and spec.grid_points not in gaps:  # otherwise a ring cannot turn
        assert count >= len(rings(spec))
