from collections import Counter
from itertools import pairwise
from math import comb

import numpy as np
import pytest
from scipy import stats

import angie
from angie.generators.flat import weights
from angie.generators.flat.ends import Ends
from angie.generators.flat.rings import Rings
from angie.generators.flat.weights import tabulate
from angie.system.compiling import kernel
from support import CASE_A, CASE_B, CASE_D, EXPERIMENT_1, steps_spec
from support.plain import density_error, rings

draw, draw_from = map(kernel(), (weights.draw, weights.draw_from))

SMALL = [
    steps_spec(9, 3),
    steps_spec(12, 3, 2),
    steps_spec(13, 3, 3, 6),
    steps_spec(14, 4, 2, 4),  # most gaps long
    steps_spec(16, 6, 2, 4),  # two rounds of halving
    steps_spec(9, 2, 3),
    steps_spec(7, 1),
]


def assert_uniform(spec, patterns):
    counts = Counter(map(tuple, patterns))
    assert sorted(counts) == rings(spec)
    assert stats.chisquare(list(counts.values())).pvalue > 1e-4


@pytest.mark.parametrize("spec", SMALL, ids=repr)
def test_a_long_bank_is_uniform_over_all_rings(spec):
    # Neighbours share a seam, so only distant patterns count as independent draws.
    assert_uniform(spec, angie.generate(spec, 600_000, "flat", seed=1).points[::30].tolist())


@pytest.mark.slow
@pytest.mark.parametrize("count", [1, 2, 3, 4])
def test_closing_a_short_bank_leaves_every_pattern_uniform(count):
    spec = steps_spec(10, 3, 3, 4) if count % 2 else steps_spec(8, 2, 2, 6)
    banks = np.array([angie.generate(spec, count, "flat", seed=n).points for n in range(1200)])
    for index in range(count):
        assert_uniform(spec, banks[:, index].tolist())


@pytest.mark.slow
@pytest.mark.parametrize("spec", [EXPERIMENT_1, CASE_A, CASE_B, CASE_D], ids=repr)
def test_the_law_of_a_gap_equals_exact_counting(spec):
    others, spare = spec.samples - 1, spec.grid_points - spec.samples * spec.min_steps
    lengths = (spec.max_steps or spec.grid_points) - spec.min_steps + 1

    def ways(total):
        return sum(
            (-1) ** k * comb(others, k) * comb(total - k * lengths + others - 1, others - 1)
            for k in range(min(others, total // lengths) + 1)
        )

    table = Rings.of(spec).gaps()
    exact = [ways(spare + spec.min_steps - gap) for gap in range(table.low, table.end)]
    shares = -np.diff(table.tails) / table.tails[0]
    np.testing.assert_allclose(shares, [count / sum(exact) for count in exact], atol=1e-12)


@pytest.mark.parametrize(
    "spec", [steps_spec(2**31, 2), steps_spec(2**31, 5), steps_spec(10**8, 6, 10**6, 3 * 10**7)]
)
def test_grids_too_large_to_tabulate_are_flat(spec):
    points = angie.generate(spec, 60_000, "flat", seed=1).points[::6]
    counts = np.histogram(points, 50, (1, spec.grid_points + 1))[0]
    assert stats.chisquare(counts).pvalue > 1e-4


@pytest.mark.parametrize(
    ("spec", "count", "seeds"),
    [(EXPERIMENT_1, 20_000, 4), (CASE_A, 10_000, 4), (CASE_B, 20_000, 40), (CASE_D, 2000, 1)],
)
def test_density_is_at_the_noise_floor(spec, count, seeds):
    banks = (angie.generate(spec, count, "flat", seed=seed) for seed in range(seeds))
    e_p = np.mean([density_error(spec, bank.points) for bank in banks])
    assert e_p < 1.2 * (spec.grid_points / spec.samples - 1) / count


def test_case_b_seldom_repeats():
    assert len(np.unique(angie.generate(CASE_B, 10_000, "flat", seed=1).points, axis=0)) >= 9700


@pytest.mark.parametrize("tilt", [0, 0.01, 2])
def test_a_draw_is_the_inverse_of_the_cumulative_weights(tilt):
    table = tabulate(3, 322, lambda value: np.exp(-tilt * value))
    edges = np.arange(0, 4096, 37, dtype=np.uint64) << np.uint64(52)  # of the guide's shares
    for word in np.concatenate((edges, edges - np.uint64(1), edges + np.uint64(2**51))):
        share = int(word >> 11) / 2**53
        assert draw(table, word) == 2 + np.sum(table.tails > share * table.tails[0])
        for least in 1, 3, 4, 90, 322:
            total = table.tails[max(0, least - 3)]
            assert draw_from(table, least, word) == 2 + np.sum(table.tails > share * total)


@pytest.mark.parametrize("count", [1, 2, 1024, 2500])
def test_the_ends_are_the_same_however_the_bank_is_cut(count):
    ends = Ends(Rings.of(CASE_B), count, seed=1)
    cuts = sorted({0, 1, count // 2, count // 2 + 1, *range(0, count, 511), count - 1, count})
    parts = [ends.of(*cut) for cut in pairwise(cuts)]
    np.testing.assert_array_equal(np.concatenate(parts), ends.of(0, count))
