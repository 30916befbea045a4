import random

import numpy as np
import pytest

import angie
from angie.metrics.aliases import worst_aliases
from angie.presets import PRESETS
from support import steps_spec
from support.plain_metrics import bag, plain_alias


@pytest.mark.parametrize("seed", range(8))
def test_against_the_direct_sum_on_any_small_grid(seed):
    rng = random.Random(seed)
    for _ in range(25):
        grid = rng.choice([2, 3, 4, 5, 7, rng.randint(8, 80)])
        points = sorted(rng.choices(range(1, grid + 1), k=rng.randint(1, grid)))
        low, high = sorted(rng.uniform(1 / grid, 0.5) for _ in range(2))
        spec, rows = steps_spec(grid, 1), np.array([points])
        assert worst_aliases(spec, rows)[0] == pytest.approx(plain_alias(grid, points), abs=1e-4)
        expected = plain_alias(grid, points, low, high)
        assert worst_aliases(spec, rows, [(low, high)])[0] == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize(
    "points",
    [range(1, 31), range(1, 102), range(1, 102, 2), [1, 101], [1, 2, 3, 99, 100, 101]],
    ids=["at the lowest offset", "every step", "at a half", "narrowest lobes", "two clumps"],
)
def test_the_ends_of_the_range(points):
    found = angie.evaluate(bag(steps_spec(101, 1), [list(points), []]))
    assert found.worst_alias == pytest.approx(plain_alias(101, points), abs=1e-4)


def test_it_is_the_median_and_sees_what_best_of_hides_between_the_bins():
    bank = angie.generate(PRESETS["experiment-1"], 3, seed=1, best_of=300)
    found = angie.evaluate(bank)
    expected = np.median([plain_alias(1000, row) for row in bank.points])
    assert found.worst_alias == pytest.approx(expected, abs=1e-4)
    assert found.worst_alias > 1.05 * found.peak_sidelobe
