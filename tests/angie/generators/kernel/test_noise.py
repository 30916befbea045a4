import numpy as np
import pytest
from scipy import stats

from angie.generators.kernel.bits import make_key, subkey
from angie.generators.kernel.noise import draw_noise, gain_for, normal_pair, seed_streams
from angie.generators.kernel.simd import WIDTH, get, put
from angie.system.compiling import kernel


def elements_of(seed, rows, first=0):
    state, tile = np.empty((3, WIDTH), np.uint32), np.empty((rows, WIDTH), np.float32)
    seed_streams(state, make_key(seed, "noise"), first)
    start = state.copy()
    draw_noise(tile, state, gain_for(1), 0, rows)
    return start, tile


def box_muller(radial, angular):
    """The same mapping from two words, with the maths library's functions."""
    radius = np.sqrt(-2 * np.log(((radial >> 1) + 0.5) / 2**31))
    angle = np.pi / 4 * (1 - angular.view(np.int32) / 2**31)
    signs = 1 - 2.0 * (np.array([radial, angular]) & 1)
    return signs * radius * np.array([np.cos(angle), np.sin(angle)])


def test_against_plain_sfc32_and_box_muller():
    (a, b, c), tile = elements_of(1, 200)
    words = []
    for counter in range(200):
        words.append(a + b + np.uint32(counter))
        a, b, c = b ^ (b >> 9), c * np.uint32(9), ((c << 21) | (c >> 11)) + words[-1]
    even, odd = box_muller(np.array(words[::2]), np.array(words[1::2]))
    np.testing.assert_allclose(tile[::2], even, atol=2e-4)
    np.testing.assert_allclose(tile[1::2], odd, atol=2e-4)


@pytest.mark.parametrize("first", [0, 77, 2**40])
def test_each_stream_starts_from_its_patterns_own_key(first):
    with np.errstate(over="ignore"):
        keys = [map(int, subkey(make_key(5, "noise"), first + at)) for at in range(WIDTH)]
    expected = [[low % 2**32, low >> 32, high % 2**32] for low, high in keys]
    assert elements_of(5, 2, first)[0].T.tolist() == expected


def test_the_rarest_words_reach_far_into_the_tails():
    @kernel()
    def convert(out, words, gain):
        even, odd = normal_pair(get(words, 0), get(words, 1), gain)
        put(out, 0, even)
        put(out, 1, odd)

    words = np.array([2 ** np.arange(1, WIDTH + 1) - 1, np.full(WIDTH, 2**31 - 1)], np.uint32)
    convert(normals := np.empty((2, WIDTH), np.float32), words, gain_for(1))
    np.testing.assert_allclose(normals, box_muller(*words), atol=3e-4)
    assert normals.min() < -6.6


def test_the_law_is_normal_out_to_the_tails():
    draws = elements_of(2, 400_000)[1].ravel()
    edges = np.array([-np.inf, *np.arange(-4.75, 5, 0.25), np.inf])
    expected = np.diff(stats.norm.cdf(edges)) * len(draws)
    assert stats.chisquare(np.histogram(draws, edges)[0], expected).pvalue > 0.001


@pytest.mark.parametrize("power", [1, 2])
def test_streams_steps_and_seeds_are_uncorrelated(power):
    one, other = (elements_of(seed, 20_000)[1] ** power for seed in (0, 1))
    series = np.hstack([one[1:], one[:-1], other[1:]])
    correlations = np.corrcoef(series.T) - np.eye(series.shape[1])
    assert np.abs(correlations).max() < 4.8 / np.sqrt(len(series))
