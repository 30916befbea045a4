# amaranth: UnusedElaboratable=no
import random

import numpy as np
import pytest
from amaranth import Fragment, Module, Mux, Signal

import angie
from angie import Bank, InputError
from angie.bank import trusted_bank
from angie_gateware import Design, Driver, Source
from angie_gateware.driver.rom import MOST_SAMPLES, rom_shape
from angie_sim import play
from support import CASE_A, CASE_B, CASE_D, EXPERIMENT_1, random_spec, steps_spec
from support.driving import bank_of, hold, in_amaranth, looped, slots

EDGES = {
    "one step": bank_of(1, [[1]]),
    "one sample a frame": bank_of(7, [[7], [1], [4]]),
    "every step": bank_of(5, [[1, 2, 3, 4, 5]]),
    "one step across each seam": bank_of(9, [[1, 5, 9], [1, 2, 9]]),
    "at the minimum": bank_of(12, [[4, 8, 12]], 4),
    "first point below the minimum": bank_of(20, [[1, 8], [1, 14]], 7),
    "gap of a power of two": bank_of(17, [[1, 17], [16, 17]]),
}
PACES = [{}, {"clocks_per_step": 3}, {"lanes": 2}, {"lanes": 5}, {"lanes": 32}]
SHORT_SEAMS = bank_of(12, [[1, 6, 12], [1, 7, 12]], 4)


def assert_loops(bank, frames, **options):
    played = play(Driver(bank, **options), frames=frames)
    assert played.steps.tolist() == looped(bank, frames)
    assert played.frame_steps.tolist() == [n * bank.spec.grid_points for n in range(frames)]


@pytest.mark.parametrize(
    ("spec", "count", "options"),
    [
        (EXPERIMENT_1, 3, {}),
        (EXPERIMENT_1, 3, {"lanes": 2}),
        (EXPERIMENT_1, 3, {"lanes": 4}),
        (EXPERIMENT_1, 3, {"lanes": 8}),
        (CASE_A, 2, {}),
        (CASE_B, 4, {"clocks_per_step": 8}),
        (CASE_D, 1, {"lanes": 7}),
        (CASE_D, 3, {"lanes": 32}),
    ],
)
def test_the_papers_cases_loop_exactly(spec, count, options):
    assert_loops(angie.generate(spec, count, seed=1), count + 1, **options)


@pytest.mark.slow
@pytest.mark.parametrize("pace", PACES, ids=str)
@pytest.mark.parametrize("edge", EDGES)
def test_edge_cases_loop_exactly(edge, pace):
    assert_loops(EDGES[edge], 7 + 2 * pace.get("lanes", 0), **pace)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(30))
def test_random_specs_in_both_modes(seed):
    rng = random.Random(seed)
    bank = angie.generate(random_spec(seed, 60), rng.randint(1, 4), "angie", seed=seed)
    pace = rng.choice([{}, {"clocks_per_step": rng.randint(2, 4)}, {"lanes": rng.randint(2, 32)}])
    assert_loops(bank, 2 * len(bank) + 1, allow_bad_seams=True, **pace)
    played = play(Driver(bank, triggered=True, **pace), frames=2 * len(bank))
    assert np.array_equal(played.points, np.tile(bank.points, (2, 1)))


def test_bad_seams_are_refused_unless_allowed():
    with pytest.raises(InputError, match=r"2 of the bank's 2 seams.*angie-loop.*allow_bad_seams"):
        Driver(SHORT_SEAMS)
    with pytest.raises(InputError, match="1 of the bank's 2 seams"):
        Driver(bank_of(10, [[1, 5], [5, 9]], 1, 6))
    assert_loops(SHORT_SEAMS, 5, allow_bad_seams=True)


@pytest.mark.slow
@pytest.mark.parametrize("pace", PACES[:4], ids=str)
@pytest.mark.parametrize("stop", [{"enable": 0}, {"rst": 1}], ids=str)
def test_a_stop_in_any_clock_is_at_once_and_keeps_the_gap(stop, pace):
    bank, go = bank_of(24, [[1, 13], [2, 14]], 11), {"enable": 1, "rst": 0}
    lanes, per_step = pace.get("lanes", 1), pace.get("clocks_per_step", 1)
    runs = [40 * per_step // lanes + 12 + extra for extra in range(14 * per_step // lanes + 1)]
    stimulus = [levels for run in runs for levels in (*hold(run, **go), stop)]
    seen = in_amaranth(Driver(bank, **pace), stimulus)
    samples, starts = slots(seen["sample_now"], lanes), slots(seen["frame_start"], lanes)
    assert np.diff(samples).min() >= 11 * per_step
    ends = np.cumsum(np.add(runs, 1)) * lanes
    for begin, end in zip([0, *ends], ends, strict=False):
        start = starts[starts >= begin][0]
        due = [start + at for at in looped(bank, 4, per_step) if start + at < end]
        assert samples[(samples >= begin) & (samples < end)].tolist() == due != []


@pytest.mark.parametrize("options", [{"lanes": 2}, {"lanes": 3, "triggered": True}], ids=str)
def test_a_reset_right_after_a_pulse_waits_out_a_long_minimum(options):
    driver = Driver(bank_of(90, [[1]], 90), **options)
    stimulus = [{"enable": 1, "rst": int(clock == 12)} for clock in range(90)]
    for clock, levels in enumerate(stimulus if driver.triggered else []):
        levels["trigger"] = clock % 2
    first, second, *_ = slots(in_amaranth(driver, stimulus)["sample_now"], driver.lanes)
    assert first < 13 * driver.lanes and second - first >= 90


def test_nothing_fires_while_disabled():
    seen = in_amaranth(Driver(EDGES["every step"]), hold(30, enable=0))
    assert not seen["sample_now"].any() and not seen["frame_start"].any()


def triggers(clocks, end):
    return [{"enable": 1, "trigger": int(clock in clocks)} for clock in range(end)]


@pytest.mark.parametrize("pace", PACES, ids=str)
def test_each_trigger_plays_one_pattern_after_a_fixed_latency(pace):
    bank = EDGES["one step across each seam"]
    driver = Driver(bank, triggered=True, **pace)
    period = driver.trigger_period
    assert period == max(2, -(-9 * driver.clocks_per_step // driver.lanes))
    at = 10 + np.cumsum([0, period, period, period + 1, period + 17])
    seen = in_amaranth(driver, triggers(at, at[-1] + 3 * period + 9))
    starts = (at + driver.trigger_latency) * driver.lanes
    due = starts[:, None] + (bank.points[[0, 1, 0, 1, 0]] - 1) * driver.clocks_per_step
    assert slots(seen["frame_start"], driver.lanes).tolist() == starts.tolist()
    assert slots(seen["sample_now"], driver.lanes).tolist() == due.ravel().tolist()
    assert not seen["early_trigger"].any()


def test_an_early_trigger_is_reported_and_ignored():
    driver = Driver(EDGES["one step across each seam"], triggered=True)
    seen = in_amaranth(driver, triggers([1, 10, 12, 18, 30], 50))
    assert slots(seen["early_trigger"]).tolist() == [2, 13, 19]
    assert slots(seen["frame_start"]).tolist() == [13, 33]
    assert seen["ready"][10:21].tolist() == [1, *[0] * 8, 1, 1]


def test_a_trigger_that_stays_high_plays_one_pattern():
    driver = Driver(EDGES["every step"], triggered=True)
    seen = in_amaranth(driver, hold(10, enable=1) + hold(40, trigger=1))
    assert seen["frame_start"].sum() == 1 and not seen["early_trigger"].any()


def test_a_trigger_while_disabled_is_not_early():
    stimulus = hold(3, trigger=0) + hold(3, trigger=1)
    assert not in_amaranth(Driver(SHORT_SEAMS, triggered=True), stimulus)["early_trigger"].any()


def test_a_trigger_that_is_high_from_the_start_is_no_edge():
    seen = in_amaranth(Driver(SHORT_SEAMS, triggered=True), hold(20, enable=1, trigger=1))
    assert not seen["early_trigger"].any() and not seen["frame_start"].any()


@pytest.mark.parametrize("lanes", [1, 2])
def test_a_stop_in_any_clock_of_a_triggered_frame_starts_afresh(lanes):
    bank, stimulus, clocks = bank_of(40, [[1, 3, 30], [2, 4, 9]]), [], 40 // lanes
    for played in range(8):
        stimulus += triggers([9], 10 + played) + hold(1, enable=0, trigger=0)
        stimulus += triggers([9], 14 + clocks) + hold(1, enable=0)
    seen = in_amaranth(Driver(bank, triggered=True, lanes=lanes), stimulus)
    samples, starts = slots(seen["sample_now"], lanes), slots(seen["frame_start"], lanes)
    whole = [at for at in starts if at + 29 in samples]
    assert len(whole) == 8 and not seen["early_trigger"].any()
    assert all((samples[samples >= at][:3] - at).tolist() == [0, 2, 29] for at in whole)


def test_triggers_cannot_make_a_short_seam():
    driver = Driver(SHORT_SEAMS, triggered=True)
    assert driver.trigger_period == 12 + 3
    assert np.diff(play(driver, frames=4).steps).min() == 4


class Slow(Source):
    """Gaps of 3 steps, of which the fifth after each restart never comes."""

    def __init__(self, **members):
        super().__init__(steps_spec(9, 3, 3), longest_gap=3, **members)

    def elaborate(self, platform):
        m = Module()
        taken = Signal(3)
        m.d.comb += self.gaps.payload.eq(3), self.gaps.valid.eq(taken < 4)
        with m.If(self.restart):
            m.d.sync += taken.eq(0)
        with m.Elif(self.gaps.valid & self.gaps.ready):
            m.d.sync += taken.eq(taken + 1)
        return m


@pytest.mark.parametrize("lanes", [1, 2])
def test_an_underrun_stops_the_pulses_and_is_kept_until_reset(lanes):
    stimulus = hold(30, enable=1) + hold(3, enable=0) + hold(30, enable=1) + hold(3, rst=1)
    seen = in_amaranth(Driver(Slow(), lanes=lanes), stimulus)
    samples = slots(seen["sample_now"], lanes).reshape(2, 4)
    assert (np.diff(samples) == 3).all()
    assert slots(seen["underrun"]).tolist() == list(range(samples[0, -1] // lanes + 1, 64))


def test_a_stop_just_before_the_source_runs_dry_is_no_underrun():
    outcomes = set()
    for clocks in range(13, 20):
        seen = in_amaranth(Driver(Slow()), hold(clocks, enable=1) + hold(4, enable=0))
        outcomes.add((seen["sample_now"].sum() == 4, seen["underrun"].any()))
    assert outcomes == {(False, False), (True, True)}


class Pairs(Source):
    """Five words of points 1 and 2 in frames of 7 steps, padded to 8, with two gaps a word."""

    def __init__(self):
        limits = {"gaps_per_word": 2, "shortest_word": 8, "frame_steps": 8}
        super().__init__(steps_spec(7, 2), longest_gap=7, **limits)

    def elaborate(self, platform):
        m = Module()
        sent = Signal(3)
        m.d.sync += sent.eq(Mux(self.restart, 0, sent + (self.gaps.ready & self.gaps.valid)))
        m.d.comb += self.gaps.valid.eq(~self.restart & (sent < 5))
        m.d.comb += self.gaps.payload.eq(Mux(sent, 1 | 7 << 3, 1))
        return m


def test_a_source_of_ones_own_can_do_what_the_rom_does():
    played = play(Driver(Pairs(), lanes=4, triggered=True), frames=9)
    assert played.points.tolist() == [[1, 2]] * 4 + [[1, 0]] and played.underrun


def test_a_driver_keeps_its_own_copy_of_the_bank():
    bank = bank_of(10, [[1, 4], [5, 10]])
    driver = Driver(bank)
    bank.points[:] = [[3, 6], [2, 8]]
    assert play(driver).points.tolist() == driver.source.bank.points.tolist() == [[1, 4], [5, 10]]


@pytest.mark.parametrize(
    ("bank", "keywords"),
    [
        (SHORT_SEAMS, {"seed": 0}),
        (SHORT_SEAMS, {"variance": 0.3}),
        (SHORT_SEAMS, {"allow_bad_seams": True, "triggered": True}),
        (None, {"allow_bad_seams": True}),
    ],
)
def test_a_design_warns_of_an_argument_that_does_not_apply(bank, keywords):
    with pytest.warns(UserWarning, match=f"`{next(iter(keywords))}` is ignored") as caught:
        Design(SHORT_SEAMS.spec, bank, **keywords)
    assert [each.filename for each in caught] == [__file__]


@pytest.mark.filterwarnings("error::UserWarning")
def test_a_design_passes_on_the_arguments_that_apply():
    assert Design(SHORT_SEAMS.spec, SHORT_SEAMS, allow_bad_seams=True).driver(lanes=2).lanes == 2
    source = Design(CASE_B, variance=2, seed=5).driver().source
    assert (source.variance, source.seed, Design(CASE_B).driver().source.seed) == (2, 5, 0)


class JustInTime(Source):
    """Starts at point 1, and has each gap valid in the last clock that the contract allows."""

    def __init__(self, gap, clocks):
        self.clocks = clocks
        super().__init__(steps_spec(4 * gap, 4, gap), longest_gap=gap)

    def elaborate(self, platform):
        m = Module()
        wait, begun = Signal(8), Signal()
        m.d.comb += self.gaps.valid.eq((wait == 0) & ~self.restart)
        m.d.comb += self.gaps.payload.eq(Mux(begun, self.longest_gap, 1))
        with m.If(self.gaps.valid & self.gaps.ready):
            m.d.sync += wait.eq(self.clocks - 1), begun.eq(1)
        with m.Elif(wait != 0):
            m.d.sync += wait.eq(wait - 1)
        return m


@pytest.mark.parametrize(("gap", "lanes"), [(1, 1), (9, 1), (3, 2), (4, 2), (19, 2), (11, 4)])
def test_a_source_that_keeps_the_stated_pace_never_runs_dry(gap, lanes):
    played = play(Driver(JustInTime(gap, gap // lanes), lanes=lanes), frames=5)
    assert played.steps.tolist() == list(range(0, 20 * gap, gap))
    late = play(Driver(JustInTime(gap, gap // lanes + 2), lanes=lanes), frames=20)
    assert late.underrun


@pytest.mark.parametrize("pace", [{}, {"clocks_per_step": 10**9}, {"lanes": 3}, {"lanes": 32}])
@pytest.mark.parametrize("triggered", [False, True])
def test_the_largest_grid_elaborates(pace, triggered):
    driver = Driver(bank_of(2**31, [[1], [2**31]]), triggered=triggered, **pace)
    assert driver.source.longest_gap.bit_length() in (32, 33)
    Fragment.get(driver, None).prepare()


@pytest.mark.parametrize("generator", ["angie", "angie-loop", "flat"])
def test_experiment_1_takes_at_most_8_bits_a_sample(generator):
    bank = angie.generate(EXPERIMENT_1, 200, generator, seed=1)
    shape = rom_shape(bank)
    assert shape.depth == bank.points.size and shape.bits_per_sample <= 8


def test_a_bank_beyond_any_rom_is_refused_with_the_count_that_fits():
    points = np.broadcast_to(np.arange(1, 1000, 10, dtype=np.uint16), (MOST_SAMPLES, 100))
    with pytest.raises(InputError, match="167,772 patterns or fewer"):
        Driver(trusted_bank(EXPERIMENT_1, points))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Driver(EXPERIMENT_1), "needs an angie.Bank"),
        (lambda: Driver(bank_of(9, [[1, 2]], 3)), "pattern 1 has a gap of 1"),
        (lambda: Driver(Bank(steps_spec(9, 2), np.array([[4, 0]]))), "has 1 points, not 2"),
        (lambda: Driver(Slow(), lanes=0), "`lanes` must be a whole number from 1 to 32"),
        (lambda: Driver(Slow(), clocks_per_step=1.5), "`clocks_per_step` must be a whole number"),
        (lambda: Driver(Slow(), lanes=2, clocks_per_step=2), "leave the other at 1"),
        (lambda: Driver(Slow(), lanes=4), "lower `lanes` to 3"),
        (lambda: Driver(Slow(), lanes=2, triggered=True), "9 steps are no multiple of 2"),
        (lambda: Slow(shortest_gap=4), "`shortest_gap` must be a whole number from 1 to 3"),
        (lambda: Driver(Slow(gaps_per_word=2)), "packs 2 gaps in a word"),
        (lambda: Driver(Slow(frame_steps=10)), "pads its frames"),
        (lambda: Slow(frame_steps=8), "`frame_steps` must be a whole number from 9"),
        (lambda: Design(SHORT_SEAMS), "needs an angie.Spec"),
        (lambda: Design(CASE_A, SHORT_SEAMS), "a bank of its own spec"),
    ],
)
def test_bad_arguments_are_named(make, message):
    with pytest.raises(InputError, match=message):
        make()
