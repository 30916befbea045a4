"""`angie-loop`: ANGIE aimed at the next pattern's first point, so that every seam is good.

`reference.angie_loop` is the plain version.
"""

from typing import NamedTuple

from angie.generators.kernel import tiles
from angie.generators.kernel.bits import Key, below, make_key, word_at
from angie.generators.kernel.noise import State, draw_noise, gain_for, make_state, seed_streams
from angie.generators.kernel.simd import WIDTH, get, larger, smaller
from angie.generators.kernel.tiles import ROWS, Tile, draw_between, make_tile, next_expected
from angie.generators.request import Fill, Request
from angie.points import Points
from angie.rules import limits_of
from angie.system.compiling import kernel


class Firsts(NamedTuple):
    """How a bank's first points are drawn."""

    key: Key
    patterns: int
    period: int  # first points lie from 1 to this
    slack: int  # how far two neighbours' first points may differ


def plan_firsts(request: Request) -> Firsts:
    """Ks gaps lead from one first point to the next, so the two differ by no more than the gaps'
    sum can differ from Kg."""
    spec = request.spec
    slack = spec.grid_points - spec.samples * spec.min_steps
    if spec.max_steps is not None:
        slack = min(slack, spec.samples * spec.max_steps - spec.grid_points)
    return Firsts(
        make_key(request.seed, "first"), request.count, spec.grid_points // spec.samples, slack
    )


@kernel()
def first_point(firsts: Firsts, index: int) -> int:
    """The first point of a pattern; the one after the last is the first. Each is uniform."""
    key, count, period, slack = firsts
    if index >= count:
        index = 0
    word = word_at(key, index)
    if slack >= period - 1:
        return 1 + below(word, period)
    # Too little slack for independent draws. Half of it goes to a drift, out to the middle of the
    # bank and back so that the loop closes, and half to jitter. Folding keeps neighbours as near.
    drift, circle = (slack + 1) // 2, 2 * period
    out = min(index, count - index) % circle * drift
    place = (below(word_at(key, -1), circle) + out + below(word, slack - drift + 1)) % circle
    return 1 + min(place, circle - 1 - place)


def prepare(request: Request) -> Fill:
    spec = request.spec
    firsts, key = plan_firsts(request), make_key(request.seed, "noise", request.variant)
    steps = limits_of(spec)
    gain = gain_for(request.variance)
    shared = firsts, key, gain, *steps
    return lambda out, start: _fill(out, start, make_tile(spec), make_state(), *shared)


@kernel()
def _fill(
    out: Points,
    start: int,
    tile: Tile,
    state: State,
    firsts: Firsts,
    key: Key,
    gain: float,
    grid_points: int,
    min_steps: int,
    max_steps: int,
) -> None:
    count, samples = out.shape
    for first in range(0, count, WIDTH):
        seed_streams(state, key, start + first)
        point = first_point(firsts, start + first)
        for element in range(WIDTH):
            tile[0, element] = point
            point = first_point(firsts, start + first + element + 1)
            tile[1, element] = grid_points + point
        last, target = get(tile, 0), get(tile, 1)
        for column in range(0, samples, ROWS):
            rows = min(ROWS, samples - column)
            draw_noise(tile, state, gain, column, rows)
            for row in range(rows):
                left = samples - column - row
                if left < samples:
                    expected = next_expected(last, target, left + 1)
                    low = larger(last + min_steps, target - max_steps * left)
                    in_frame = grid_points - min_steps * (left - 1)
                    high = smaller(last + max_steps, smaller(target - min_steps * left, in_frame))
                    last = draw_between(low, high, expected, get(tile, row))
                tiles.keep(out, first, column, tile, row, last)
            tiles.store(out, first, column, tile, rows)
