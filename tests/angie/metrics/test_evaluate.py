import random
import tracemalloc
from dataclasses import asdict, fields
from itertools import combinations, pairwise

import numpy as np
import pytest

import angie
from angie import rules
from angie.metrics import METRICS, Metrics, Tally, evaluate, format_value, kernels, list_faults
from support import EXPERIMENT_1, random_spec, steps_spec
from support.plain_metrics import bag, plain_metrics, plain_sidelobe

SMALL = steps_spec(12, 3, min_steps=2, max_steps=5)
MIXED = [[1, 5, 9], [1, 5, 9], [2, 3, 12], [4, 8], [2, 6, 10], [7]]


def random_bag(seed):
    """Correct patterns, repeats, and patterns that are short, long, empty or crowded."""
    rng, spec = random.Random(seed), random_spec(seed, 60)
    patterns = angie.generate(spec, 6, variance=1, seed=seed).points.tolist()
    for _ in range(rng.randrange(8)):
        length = min(spec.grid_points, rng.choice([0, 1, spec.samples, spec.samples + 1]))
        patterns.append(sorted(rng.sample(range(1, spec.grid_points + 1), length)))
    return spec, rng.choices(patterns, k=rng.randint(1, 20))


def assert_matches(spec, patterns, metrics):
    expected = plain_metrics(spec, patterns)
    found = {key: getattr(metrics, key) for key in expected}
    assert found == pytest.approx(expected)


def test_a_bag_worked_by_hand():
    found = evaluate(bag(SMALL, MIXED))
    assert (found.patterns, found.incorrect, found.unique, found.unique_star) == (6, 3, 5, 2)
    assert (found.gamma_f, found.gamma_min, found.gamma_max) == (2 / 6, 1 / 6, 1 / 6)
    assert found.gamma == 3 / 6
    assert found.e_f == pytest.approx(((1 / 3) ** 2 + (2 / 3) ** 2) / 6)
    assert found.e_min == found.e_max == (1 / 2) ** 2 / 6  # both gaps of [2, 3, 12]
    # Of 15 samples, four points have two, seven have one, and point 11 has none.
    assert found.e_p == pytest.approx((4 * (24 / 15 - 1) ** 2 + 7 * (12 / 15 - 1) ** 2 + 1) / 12)
    assert found.e_p_star == pytest.approx((3 * (24 / 9 - 1) ** 2 + 3 * (12 / 9 - 1) ** 2 + 6) / 12)
    assert found.noise_floor == (12 / 3 - 1) / 6
    assert found.bad_seams == 3  # of 4, 5, 4, 6, 9 and the closing 6


def test_uniform_patterns_that_tile_the_grid():
    found = evaluate(bag(SMALL, [[1, 5, 9], [2, 6, 10], [3, 7, 11], [4, 8, 12]]))
    assert (found.gamma, found.e_p, found.e_p_star) == (0, 0, 0)
    assert found.bad_seams == 1  # from 12 back to 1
    assert found.peak_sidelobe == pytest.approx(1)


def test_what_is_undefined_is_none():
    assert evaluate(bag(SMALL, [[1, 2, 3]])).e_p_star is None
    empty = evaluate(bag(SMALL, [[], []]))
    assert (empty.e_p, empty.peak_sidelobe, empty.e_f, empty.unique) == (None, None, 1, 1)


def test_a_repeated_point_is_a_gap_that_is_too_short():
    assert evaluate(bag(steps_spec(12, 3), [[4, 4, 8]])).gamma_min == 1


def test_limits_wider_than_the_points_type():
    spec = steps_spec(100, 2, max_steps=2**32 + 5)
    assert evaluate(bag(spec, [[1, 100]])).gamma == 0


@pytest.mark.parametrize("seed", range(60))
def test_against_the_plain_reference(seed):
    spec, patterns = random_bag(seed)
    bank = bag(spec, patterns)
    found = evaluate(bank)
    assert_matches(spec, patterns, found)
    assert found.bad_seams == rules.bad_seams(bank)
    assert len(list_faults(bank, 100)) == found.incorrect
    if spec.grid_points > 1 and any(patterns):
        assert found.peak_sidelobe == pytest.approx(plain_sidelobe(spec, patterns), abs=1e-6)


@pytest.mark.parametrize("seed", range(30))
def test_any_split_into_chunks_and_merges_gives_the_same(seed):
    spec, patterns = random_bag(seed)
    rng = random.Random(seed)
    cuts = sorted({0, len(patterns), *rng.choices(range(len(patterns)), k=4)})
    whole = Tally(spec)
    for start, stop in pairwise(cuts):
        rows = bag(spec, patterns[start:stop]).points  # each chunk has its own width
        if rng.random() < 0.5:
            whole.add(rows)
        else:
            part = Tally(spec)
            part.add(rows)
            whole.merge(part)
    assert whole.metrics() == evaluate(bag(spec, patterns))


def test_threads_do_not_change_the_result():
    bank = angie.generate(EXPERIMENT_1, 35_000, "ars", 0.02, seed=1)
    assert evaluate(bank, threads=3) == evaluate(bank, threads=1)


def test_every_pattern_of_a_small_grid_has_its_own_hash():
    patterns = [list(points) for size in range(15) for points in combinations(range(1, 15), size)]
    assert evaluate(bag(steps_spec(14, 7), patterns * 2)).unique == 2**14


def test_long_patterns_that_differ_by_steps_that_cancel():
    rows = np.tile(np.arange(10, 50_010, 10), (3, 1))
    rows[1, [5, 2048 + 5]] += 1, -1
    rows[2, -1] -= 1
    assert evaluate(angie.Bank(steps_spec(50_000, 5000), rows)).unique == 3


def test_patterns_count_apart_if_half_their_hash_collides(monkeypatch):
    keys = kernels._KEYS.copy()
    keys[0] = 1  # the first word is now the sum of the points
    monkeypatch.setattr(kernels, "_KEYS", keys)
    assert evaluate(bag(SMALL, [[1, 6, 11], [2, 6, 10]] * 3)).unique == 2


def test_the_largest_grid_needs_no_table():
    spec = steps_spec(2**31, 3, min_steps=10, max_steps=2**30)
    patterns = [[1, 2**30 + 1, 2**31], [1, 2, 2**31], [7, 2**29, 2**30], [7, 2**29, 2**30]]
    bank = bag(spec, patterns)
    evaluate(bank)  # compiling allocates too
    tracemalloc.start()
    found = evaluate(bank)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert_matches(spec, patterns, found)
    assert (found.peak_sidelobe, found.sidelobe_patterns) == (None, 0)
    assert peak < 2**20


def test_a_large_grid_turns_from_a_list_to_a_table():
    spec = steps_spec(3_000_000, 100_000)
    rng = np.random.default_rng(1)
    rows = np.cumsum(rng.integers(1, 30, (24, 100_000)), axis=1).astype(np.uint32)
    tally = Tally(spec)
    for stop in (8, 16, 24):
        tally.add(rows[stop - 8 : stop])
        uses = np.bincount(rows[:stop].ravel(), minlength=3_000_001)[1:]
        assert tally.means()["e_p"] == pytest.approx(np.mean((uses / uses.mean() - 1) ** 2))


def test_faults_name_the_first_patterns_and_why():
    assert [str(fault) for fault in list_faults(bag(SMALL, MIXED), 2)] == [
        "pattern 3 has a gap of 1 from point 2 to 3, below the minimum of 2; "
        "has a gap of 9 from point 3 to 12, above the maximum of 5",
        "pattern 4 has 2 points, not 3",
    ]


def test_every_metric_is_explained():
    counts = {"incorrect", "sidelobe_patterns"}
    assert set(METRICS) == {field.name for field in fields(Metrics)} - counts
    assert {type(value) for value in asdict(evaluate(bag(SMALL, MIXED))).values()} == {int, float}


def test_values_for_people():
    shown = [format_value(value) for value in (None, 12345, 0.022849, 0.99998)]
    assert shown == ["undefined", "12,345", "0.0228", "0.99998"]


def test_an_array_is_refused_with_the_way_out():
    with pytest.raises(angie.InputError, match=r"angie.Bank\(spec, points\)"):
        evaluate(np.ones((2, 2), int))
