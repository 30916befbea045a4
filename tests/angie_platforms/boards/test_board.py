from fractions import Fraction

import pytest
from amaranth_boards.icebreaker import ICEBreakerPlatform

from angie_platforms.boards import find_board

USUAL = 32_768, 12 * 10**6, 14_318_180, 14_745_600, 27 * 10**6, 10**8, 122_880_000, 156_250_000


@pytest.mark.parametrize("hertz", [*USUAL, Fraction(10**8, 3), Fraction(10**9, 3)])
def test_the_clock_is_exact_even_if_amaranth_rounds_its_period_to_femtoseconds(hertz):
    for stated in float(hertz), 10**15 / round(10**15 / hertz):
        platform = type("Own", (ICEBreakerPlatform,), {"default_clk_frequency": stated})
        assert find_board(platform).clock_hz == hertz
