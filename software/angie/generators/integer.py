"""`angie-int`: the on-chip generator's twin, bit for bit, from any frame on."""

import numpy as np
from numba import njit

from angie import limits
from angie.bank import Bank, Points, point_type, trusted_bank
from angie.errors import whole_number
from angie.generation import make_request, require_memory
from angie.generators import Fill, Request, integer_bits
from angie.generators.integer_bits import WORD_BITS, State, jump, seeded
from angie.generators.integer_plan import BYTE_SUM_MEAN, NAME, Plan
from angie.generators.integer_reference import first_point
from angie.machine import fill_rows
from angie.spec import Spec

LAST_FRAME = 2**64 - 1

_step = njit(inline="always")(integer_bits.step)


def rebuild(
    spec: Spec, frame: int, *, seed: int, variance: float | None = None, count: int = 1
) -> Bank:
    """The `count` patterns that the on-chip generator plays from `frame` on, counting from 0.

    The frames before it are not replayed, so a late frame costs no more than an early one.
    """
    frame = whole_number("frame", frame, 0, LAST_FRAME)
    request = make_request(spec, count, NAME, variance, whole_number("seed", seed, 0, limits.SEED))
    require_memory(request)
    points = np.empty((request.count, spec.samples), point_type(spec))
    fill_rows(prepare(request), points, frame, None)
    # It carries no origin, because `angie.generate` would start from frame 0.
    return trusted_bank(spec, points)


def prepare(request: Request) -> Fill:
    """The function that fills rows with the chip's frames."""
    return filler(Plan(request.spec, request.variance, request.seed))


def filler(plan: Plan) -> Fill:
    """Word 0 opens frame 0. Each frame then takes Ks words: the next first point, then noise."""
    spec, origin = plan.spec, seeded(plan.seed)

    def fill(out: Points, start: int) -> None:
        if start == 0:
            first = max(first_point(plan, origin[2]), plan.least_opening)
        else:
            first = first_point(plan, jump(origin, 1 + (start - 1) * spec.samples)[2])
        _kernel(
            out,
            jump(origin, start * spec.samples),
            first,
            (spec.grid_points, spec.min_steps, plan.span, plan.horizon, plan.base_slack),
            (plan.firsts, plan.uniform_bits, plan.gain, plan.shift),
        )

    return fill


@njit(cache=True, nogil=True, error_model="numpy")
def _kernel(
    out: Points, state: State, first: int, frame: tuple[int, ...], draws: tuple[int, ...]
) -> None:
    grid_points, min_steps, span, horizon, base_slack = frame
    firsts, uniform_bits, gain, shift = draws
    samples = out.shape[1]
    mean_excess, fraction = grid_points // samples - min_steps, grid_points % samples
    x, y, z = state
    for row in out:
        x, y, z = _step(x, y, z)
        next_first = 1 + ((z >> (WORD_BITS - uniform_bits)) * firsts >> uniform_bits)
        reserve = max(0, next_first - min_steps)
        slack, gaps = base_slack + next_first - first, horizon
        carry = horizon * fraction % samples
        row[0] = last = first
        for placed in range(1, samples):
            x, y, z = _step(x, y, z)
            total = (z & 255) + (z >> 8 & 255) + (z >> 16 & 255) + (z >> 24)
            mean = (slack + gaps // 2) // gaps
            low, high = max(0, slack - span * (gaps - 1)), min(span, slack - reserve)
            room = min(mean - low, abs(high - mean))
            offset = ((total - BYTE_SUM_MEAN) * gain * room + (1 << (shift - 1))) >> shift
            excess = min(max(mean + offset, low), high)
            last += min_steps + excess
            row[placed] = last
            slack -= excess
            if placed + horizon > samples:
                gaps -= 1
            else:
                extra = int(carry + fraction >= samples)
                carry += fraction - extra * samples
                slack += mean_excess + extra
        first = next_first
