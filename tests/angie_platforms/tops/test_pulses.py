import random
from fractions import Fraction

import pytest
from amaranth.sim import Simulator

from angie import InputError
from angie_platforms.tops.clocking import Clocking
from angie_platforms.tops.pulses import Stretcher, pulse_slots
from support import EXPERIMENT_1, steps_spec

AT_12_MHZ = Clocking(Fraction(12_000_000), 12)


def stretched(lanes, width, starts, slots):
    stretcher, high = Stretcher(lanes, width), []

    async def bench(context):
        for at in range(0, slots, lanes):
            context.set(stretcher.i, sum(1 << lane for lane in range(lanes) if at + lane in starts))
            word = context.get(stretcher.o)
            high.extend(at + lane for lane in range(lanes) if word >> lane & 1)
            await context.delay(1e-6)

    simulator = Simulator(stretcher)
    simulator.add_clock(1e-6, if_exists=True)
    simulator.add_testbench(bench)
    simulator.run()
    return high


@pytest.mark.parametrize("lanes", [1, 2, 4, 8])
@pytest.mark.parametrize("width", [1, 2, 3, 7, 8, 9, 16, 17, 37])
def test_each_pulse_lasts_its_width_after_one_fixed_delay(lanes, width):
    rng, starts = random.Random(width), [3]
    for _ in range(12):
        starts.append(starts[-1] + width + rng.choice([1, 1, 2, rng.randint(1, 20)]))
    high = stretched(lanes, width, set(starts), starts[-1] + width + 10 * lanes)
    delay = high[0] - starts[0]
    assert high == [start + delay + slot for start in starts for slot in range(width)]


def test_a_width_is_rounded_up_to_whole_clocks_and_says_so():
    assert pulse_slots(EXPERIMENT_1, AT_12_MHZ, None) == (1, [])
    assert pulse_slots(EXPERIMENT_1, AT_12_MHZ, "250ns") == (3, [])
    slots, (note,) = pulse_slots(EXPERIMENT_1, AT_12_MHZ, "100ns")
    assert slots == 2 and "166.667 ns, not 100 ns" in note


def test_a_width_that_would_merge_pulses_is_refused_with_one_that_works():
    with pytest.raises(InputError, match=r"min gap of 5 µs: shorten it to 4\.916 µs"):
        pulse_slots(EXPERIMENT_1, AT_12_MHZ, "5us")
    assert pulse_slots(EXPERIMENT_1, AT_12_MHZ, "4.916us")[0] == 59


@pytest.mark.parametrize("width", ["0", "-1us", "wide", "5 kHz"])
def test_a_width_that_is_no_time_is_refused(width):
    with pytest.raises(InputError, match="pulse width"):
        pulse_slots(EXPERIMENT_1, AT_12_MHZ, width)


def test_pulses_that_must_touch_get_a_note():
    _, (note,) = pulse_slots(steps_spec(10, 5), Clocking(Fraction(10**6)), None)
    assert "merge" in note
