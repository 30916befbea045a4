"""`angie-int`: the on-chip generator's twin, bit for bit, from any frame on."""

from angie.generators.integer.constants import BYTE_SUM_MEAN, IntegerConstants
from angie.generators.integer.reference import first_point
from angie.generators.integer.xorshift import WORD_BITS, State, jump, seeded, step
from angie.generators.request import Fill, Request
from angie.points import Points
from angie.system.compiling import kernel


def prepare(request: Request) -> Fill:
    """The function that fills rows with the chip's frames."""
    return filler(IntegerConstants(request.spec, request.variance, request.seed))


def filler(constants: IntegerConstants) -> Fill:
    """Word 0 opens frame 0. Each frame then takes Ks words: the next first point, then noise."""
    spec, origin = constants.spec, seeded(constants.seed)
    slack = constants.span, constants.horizon, constants.base_slack
    frame = spec.grid_points, spec.min_steps, *slack
    draws = constants.firsts, constants.uniform_bits, constants.gain, constants.shift

    def fill(out: Points, start: int) -> None:
        if start == 0:
            first = max(first_point(constants, origin[2]), constants.least_opening)
        else:
            first = first_point(constants, jump(origin, 1 + (start - 1) * spec.samples)[2])
        _kernel(out, jump(origin, start * spec.samples), first, frame, draws)

    return fill


@kernel()
def _kernel(
    out: Points, state: State, first: int, frame: tuple[int, ...], draws: tuple[int, ...]
) -> None:
    grid_points, min_steps, span, horizon, base_slack = frame
    firsts, uniform_bits, gain, shift = draws
    samples = out.shape[1]
    mean_excess, fraction = grid_points // samples - min_steps, grid_points % samples
    x, y, z = state
    for row in out:
        x, y, z = step(x, y, z)
        next_first = 1 + ((z >> (WORD_BITS - uniform_bits)) * firsts >> uniform_bits)
        reserve = max(0, next_first - min_steps)
        slack, gaps = base_slack + next_first - first, horizon
        carry = horizon * fraction % samples
        row[0] = last = first
        for placed in range(1, samples):
            x, y, z = step(x, y, z)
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
