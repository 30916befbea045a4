"""`angie`: the paper's algorithm 2 on vectors. `reference.angie` is the plain version."""

import numpy as np

from angie.generators import reference
from angie.generators.kernel import tiles
from angie.generators.kernel.bits import Key, make_key, scaled, words_at
from angie.generators.kernel.noise import State, draw_noise, gain_for, make_state, seed_streams
from angie.generators.kernel.simd import WIDTH, get, put, smaller
from angie.generators.kernel.tiles import ROWS, Tile, draw_between, make_tile, next_expected
from angie.generators.request import Fill, Request
from angie.points import Points
from angie.rules import limits_of
from angie.system.compiling import kernel


def prepare(request: Request) -> Fill:
    spec = request.spec
    keys = tuple(make_key(request.seed, use, request.variant) for use in ("first", "noise"))
    steps = limits_of(spec)
    period = reference.nearest_ratio(spec.grid_points, spec.samples + 1)
    gain = gain_for(request.variance)
    shared = *keys, gain, period, *steps
    return lambda out, start: _fill(out, start, make_tile(spec), make_state(), *shared)


@kernel()
def _fill(
    out: Points,
    start: int,
    tile: Tile,
    state: State,
    first_key: Key,
    noise_key: Key,
    gain: float,
    first_period: int,
    grid_points: int,
    min_steps: int,
    max_steps: int,
) -> None:
    count, samples = out.shape
    for first in range(0, count, WIDTH):
        seed_streams(state, noise_key, start + first)
        put(tile, 0, scaled(words_at(first_key, start + first, 1), np.uint32(first_period)))
        last = smaller(get(tile, 0) + 1, grid_points - min_steps * (samples - 1))
        for column in range(0, samples, ROWS):
            rows = min(ROWS, samples - column)
            draw_noise(tile, state, gain, column, rows)
            for row in range(rows):
                left = samples - column - row
                if left < samples:
                    expected = next_expected(last, grid_points, left + 1)
                    high = smaller(last + max_steps, grid_points - min_steps * (left - 1))
                    last = draw_between(last + min_steps, high, expected, get(tile, row))
                tiles.keep(out, first, column, tile, row, last)
            tiles.store(out, first, column, tile, rows)
