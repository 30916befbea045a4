"""`js` and `ars`: the paper's algorithm 1, which heeds no gap limit and may lose points.

`reference.jittered` and `reference.additive` are the plain versions.
"""

from functools import partial

from angie.generators import reference
from angie.generators.kernel.bits import Key, make_key
from angie.generators.kernel.noise import State, draw_noise, gain_for, make_state, seed_streams
from angie.generators.kernel.ordering import make_marks, put_in_order
from angie.generators.kernel.simd import WIDTH, get, nearest, on_grid_or
from angie.generators.kernel.tiles import ROWS, Tile, keep, make_tile, store
from angie.generators.request import Fill, Request
from angie.points import Points
from angie.system.compiling import kernel


def _prepare(request: Request, adds: bool) -> Fill:
    spec = request.spec
    key, gain = make_key(request.seed, "noise", request.variant), gain_for(request.variance)
    period = reference.nearest_ratio(spec.grid_points, spec.samples)

    def fill(out: Points, start: int) -> None:
        _draw(out, start, make_tile(spec), make_state(), key, gain, spec.grid_points, period, adds)
        put_in_order(out, make_marks(spec.grid_points, spec.samples))

    return fill


jittered, additive = partial(_prepare, adds=False), partial(_prepare, adds=True)


@kernel()
def _draw(
    out: Points,
    start: int,
    tile: Tile,
    state: State,
    key: Key,
    gain: float,
    grid_points: int,
    period: int,
    adds: bool,
) -> None:
    """The points as drawn, with 0 for each that misses the grid."""
    count, samples = out.shape
    for first in range(0, count, WIDTH):
        seed_streams(state, key, start + first)
        tile[0] = 0
        last = get(tile, 0)
        for column in range(0, samples, ROWS):
            rows = min(ROWS, samples - column)
            draw_noise(tile, state, gain, column, rows)
            for row in range(rows):
                expected = last + period
                drawn = expected + nearest(get(tile, row) * period)
                keep(out, first, column, tile, row, on_grid_or(drawn, grid_points, 0))
                last = on_grid_or(drawn, grid_points, last) if adds else expected
            store(out, first, column, tile, rows)
