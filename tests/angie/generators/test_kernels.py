"""The vector kernels against the plain generators, and a separate implementation's figures."""

from itertools import product

import numpy as np
import pytest

import angie
from angie import rules
from angie.generation.drawing import make_request
from angie.generators import reference
from angie.generators.kernel.bits import make_key, word_at
from angie.generators.kernel.noise import draw_noise, gain_for, seed_streams
from angie.generators.kernel.simd import WIDTH
from angie.generators.kernel.tiles import make_tile, store
from angie.points import point_type
from angie.studies import baselines
from support import CASE_A, CASE_B, CASE_D, EXPERIMENT_1, need_tool, random_spec, steps_spec
from support.plain import assert_correct, density_error

EDGES = [
    steps_spec(2**20, 300, 7),  # the largest grid in float32
    steps_spec(2**20, 2),
    steps_spec(2**20 + 1, 300, 100, 9000),
    steps_spec(2**31, 1),
    steps_spec(2**31, 2),
    steps_spec(2**31, 150, 10**6, 3 * 10**7),
    steps_spec(2**31, 128, 2**24, 2**24),
    steps_spec(2**31 - 1, 128, 1, 2**24),
    steps_spec(65_535, 130),
    steps_spec(65_536, 9, 1, 10**12),
]
SPECS = [EXPERIMENT_1, CASE_A, CASE_B, CASE_D, *EDGES, *map(random_spec, range(40))]


def noise_of(spec, variance, seed, index):
    """What the kernels draw for one pattern, in the float that they compute in."""
    state = np.empty((3, WIDTH), np.uint32)
    tile = np.empty((spec.samples + 1, WIDTH), make_tile(spec).dtype)
    seed_streams(state, make_key(seed, "noise"), index)
    draw_noise(tile, state, gain_for(variance), 0, spec.samples)
    return tile[:, 0]


def plain_pattern(bank, index):
    spec, firsts = bank.spec, bank.points[:, 0].tolist()
    noise = noise_of(spec, bank.variance, bank.seed, index)
    if bank.generator == "angie":
        with np.errstate(over="ignore"):
            uniform = (int(word_at(make_key(bank.seed, "first"), index)) + 1) / 2**64
        return reference.angie(spec, uniform, iter(noise[1:]))
    if bank.generator == "angie-loop":
        following = firsts[(index + 1) % len(bank)]
        return reference.angie_loop(spec, firsts[index], following, iter(noise[1:]))
    points = {"js": reference.jittered, "ars": reference.additive}[bank.generator](
        spec, iter(noise)
    )
    return points + [0] * (spec.samples - len(points))


@pytest.mark.slow
@pytest.mark.parametrize("generator", ["angie", "angie-loop", "js", "ars"])
def test_kernels_equal_the_plain_versions(generator):
    for seed, (spec, variance) in enumerate(product(SPECS, [0.02, 3])):
        bank = angie.generate(spec, [3, 45][seed // 2 % 2], generator, variance, seed)
        for index, pattern in enumerate(bank.points.tolist()):
            assert pattern == plain_pattern(bank, index), (bank, index)


@pytest.mark.parametrize("grid_points", [100, 70_000, 2**21])
def test_a_tile_is_stored_in_its_own_patterns_and_nowhere_else(grid_points):
    tile = make_tile(spec := steps_spec(grid_points, 1))
    tile[:] = np.random.default_rng(1).integers(1, grid_points, tile.shape)
    for samples, count in product([1, 2, 5, 7, 8, 9, 17], [1, 8, 31, 32, 33, 39, 40, 41, 72]):
        out = np.zeros((count + 8, samples), point_type(spec))
        for first in range(0, count, WIDTH):
            store(out[:count], first, 0, tile, samples)
        assert (out[:count] == np.tile(tile[:samples].T, (3, 1))[:count]).all()
        assert not out[count:].any()


@pytest.mark.slow
@pytest.mark.parametrize("generator", ["angie", "angie-loop", "flat"])
def test_every_small_spec_is_always_correct(generator):
    seed = 0
    for steps in range(1, 14):
        for samples in range(1, steps + 1):
            least = -(-steps // samples)
            for limits in product(range(1, steps // samples + 1), [None, *range(least, least + 3)]):
                spec = steps_spec(steps, samples, *limits)
                for count in 1, 2, 3, 24:
                    bank = angie.generate(spec, count, generator, 4, seed := seed + 1)
                    assert_correct(bank, looped=generator != "angie")


@pytest.mark.slow
@pytest.mark.parametrize("generator", ["angie", "angie-loop", "flat"])
def test_large_and_random_specs_are_always_correct(generator):
    for seed, spec in enumerate([*EDGES, *(random_spec(seed, 3000) for seed in range(100))]):
        bank = angie.generate(spec, 1 + seed % 70, generator, [0, 0.3, 1e12][seed % 3], seed)
        assert_correct(bank, looped=generator != "angie")


def test_first_points_still_cover_a_tight_spec():
    bank = angie.generate(steps_spec(1002, 100, 10), 100, seed=1)
    assert set(bank.points[:, 0].tolist()) == set(range(1, 11))


@pytest.mark.parametrize(
    ("spec", "generator", "variance", "gamma", "e_p"),
    [
        (EXPERIMENT_1, "angie", 0.01, 0, 0.228),
        (EXPERIMENT_1, "angie", 0.1, 0, 0.0235),
        (EXPERIMENT_1, "angie", 1, 0, 0.0052),
        (EXPERIMENT_1, "js", 0.01, 0.313, 1.72),
        (EXPERIMENT_1, "ars", 0.01, 0.482, 0.0477),
        (CASE_A, "angie", 1, 0, 0.0111),
        (CASE_B, "angie", 1, 0, 0.438),
        (CASE_B, "angie", 30, 0, 0.132),
    ],
)
def test_figures_of_a_separate_implementation(spec, generator, variance, gamma, e_p):
    points = angie.generate(spec, 100_000, generator, variance, 1).points
    assert rules.incorrect(spec, points).mean() == pytest.approx(gamma, rel=0.05)
    assert density_error(spec, points) == pytest.approx(e_p, rel=0.05)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["python", "numpy", "polar", "ziggurat"])
def test_baselines_do_the_same_job(name):
    run = {"python": baselines.plain_python, "numpy": baselines.across_patterns}.get(name)
    if run is None:
        need_tool("gcc")
        run = baselines.scalar_c(ziggurat=name == "ziggurat")
    points = run(CASE_B, 50_000, 1.0, 1)
    assert not rules.incorrect(CASE_B, points).any()
    kernel = angie.generate(CASE_B, 50_000, "angie", 1, 1).points
    np.testing.assert_allclose(points.mean(axis=0), kernel.mean(axis=0), atol=0.2)
    np.testing.assert_allclose(np.diff(points).std(axis=0), np.diff(kernel).std(axis=0), rtol=0.02)


def test_a_request_without_a_variance_takes_the_generators_own():
    assert make_request(CASE_B, 1, "angie-loop", None, 0).variance == 0.3
