# amaranth: UnusedElaboratable=no
import math
import random
from types import SimpleNamespace

import pytest
from amaranth import Module, ResetInserter, Signal
from amaranth.sim import Simulator

from angie import InputError, Spec
from angie.converters import CONVERTERS, preset
from angie.converters.keys import described
from angie_gateware.adc import fitted, front_end
from angie_gateware.adc.base import SERIALISER_LAG, delayed
from angie_sim.converters import TimingError, converter_model
from angie_sim.converters.base import simulator_time

CLOCKS = ["12MHz", "25MHz", "100MHz", "125MHz"]
KINDS = ["ad7476a", "ads8860", "xadc"]


def run(front, strobes, *, ready=lambda clock: 1, attach=True):
    """Strobe in these clocks. Returns the samples, the misses, the strobes' times and the model."""
    scale = front.converter.full_scale
    model = converter_model(front, lambda t: scale * (0.5 + 0.5 * math.sin(2.5e6 * t)))
    samples, missed, times = [], [], []

    async def bench(ctx):
        while ctx.get(front.busy):
            await ctx.tick()
        for clock in range(max(strobes) + 2 * front.cycle):
            await ctx.tick()
            ctx.set(front.sample_now, clock in strobes)
            ctx.set(front.samples.ready, ready(clock))
            if clock in strobes and not ctx.get(front.busy):
                times.append(simulator_time(ctx))
            if ctx.get(front.samples.valid) and ctx.get(front.samples.ready):
                samples.append(ctx.get(front.samples.payload))
        missed.append(ctx.get(front.missed))

    simulator = Simulator(front)
    simulator.add_clock(float(1 / front.clock))
    simulator.add_testbench(bench)
    if attach:
        model.attach(simulator, front.pins)
    simulator.run()
    return samples, missed[0], times, model


@pytest.mark.parametrize(
    ("name", "clock"),
    [(name, clock) for name in KINDS for clock in ("12MHz", "125MHz")]
    + [("ad7476a", "83MHz")]
    + [(name, "50MHz") for name in CONVERTERS if name not in [*KINDS, "ad9226"]],
)
def test_strobes_a_cycle_apart_are_all_sampled_after_a_constant_delay(name, clock):
    front = front_end(name, clock)
    # The later gaps walk through the phases of the XADC's own clock.
    strobes = {n * front.cycle + max(0, n - 3) * (n - 2) // 2 for n in range(8)}
    samples, missed, times, model = run(front, strobes)
    assert (len(set(samples)) > 4, missed) == (True, 0)
    assert samples == model.codes
    delays = [float(front.clock) * (b - a) for a, b in zip(times, model.instants, strict=True)]
    assert delays == pytest.approx([front.latency] * 8, abs=1e-4)


@pytest.mark.parametrize("name", KINDS)
def test_a_strobe_that_finds_it_busy_is_counted_and_disturbs_nothing(name):
    front, rng = front_end(name, "25MHz"), random.Random(1)
    strobes = set(rng.sample(range(900), 45))
    stalls = set(rng.sample(range(900), 800))
    samples, missed, _, model = run(front, strobes, ready=lambda clock: clock not in stalls)
    assert samples == model.codes
    assert 5 < len(samples) == 45 - missed < 30


@pytest.mark.parametrize("name", KINDS)
def test_the_stated_cycle_is_the_shortest(name):
    front = front_end(name, "100MHz")
    strobes = {n * 4 * front.cycle + n + gap for n in range(4) for gap in (0, front.cycle - 1)}
    assert run(front, strobes)[1] > 0


@pytest.mark.parametrize("name", KINDS)
def test_a_front_end_on_too_fast_a_clock_fails_its_model(name):
    front = front_end(name, "25MHz")
    front.clock *= 4
    with pytest.raises(TimingError):
        run(front, {0})


@pytest.mark.parametrize(
    ("name", "clocks_in"), [("ad7476a", 1), ("ad7476a", 9), ("ad7476a", 17), ("ads8860", 21)]
)
def test_the_first_sample_after_a_reset_within_a_conversion_is_right(name, clocks_in):
    front, reset = front_end(name, "25MHz"), Signal()
    model = converter_model(front, lambda t: front.converter.full_scale / 4)

    async def bench(ctx):
        for cut_short in (True, False):
            await ctx.tick().until(~front.busy | front.samples.valid)
            assert not ctx.get(front.samples.valid)
            ctx.set(front.sample_now, 1)
            await ctx.tick()
            ctx.set(front.sample_now, 0)
            await ctx.tick().repeat(clocks_in if cut_short else front.cycle)
            ctx.set(reset, cut_short)
            await ctx.tick()
            ctx.set(reset, 0)
        assert ctx.get(front.samples.valid)
        assert ctx.get(front.samples.payload) == 2**front.converter.bits // 4

    simulator = Simulator(ResetInserter(reset)(front))
    simulator.add_clock(40e-9)
    simulator.add_testbench(bench)
    model.attach(simulator, front.pins)
    simulator.run()


def drawn_converter(rng):
    """Any that a user's file could describe."""

    def time(most):
        return f"{rng.choice([0, rng.randint(1, most)])}ns"

    keys = {
        "name": "any",
        "bits": rng.randint(8, 12),
        "full_scale": 1,
        "signed": rng.random() < 0.5,
    }
    keys |= {"leading_bits": rng.choice([0, 2]), "trailing_bits": rng.choice([0, 3])}
    keys |= {"cycle": time(2000), "sclk_period": time(80), "access": f"{rng.randint(1, 50)}ns"}
    keys |= {"acquisition": time(900), "quiet": time(500), "duty": 0.45}
    if rng.random() < 0.5:
        return described(**keys, samples_on="cnv_rise", conversion=time(900))
    keys |= {"cs_setup": time(200), "cs_high": time(400)}
    keys |= rng.choice([{}, {"acquires_after": rng.randint(1, 8), "wakes_after": 5}])
    return described(**keys, samples_on="cs_fall")


@pytest.mark.parametrize("seed", range(24))
def test_any_converter_is_sampled_in_the_strobes_lane_and_within_its_limits(seed):
    rng = random.Random(seed)
    converter = CONVERTERS[KINDS[seed % 2]] if seed < 4 else drawn_converter(rng)
    lanes = 4 if seed < 4 else rng.choice([1, 2, 8])
    lag = SERIALISER_LAG * (lanes > 1 and seed // 2 % 2)
    front, m = front_end(converter, rng.choice(["25MHz", "62.5MHz"]), lanes=lanes), Module()
    m.submodules.front = front
    pins = {name: getattr(front.pins, name) for name in front.pins.signature.members}
    pins[front.start_pin] = delayed(m, pins[front.start_pin], lag)
    model = converter_model(front, lambda t: converter.full_scale * math.sin(2.5e6 * t) ** 2)
    due, codes, period = [], [], float(1 / front.clock)

    async def bench(ctx):
        ctx.set(front.samples.ready, 1)
        await ctx.tick().until(~front.busy)
        # The last lane and then the first, a cycle apart, is the closest that strobes can come.
        for lane in (lanes - 1, 0, lanes // 2):
            due.append(simulator_time(ctx) + (1 + lag + lane / lanes) * period)
            for clock in range(front.cycle):
                ctx.set(front.sample_now, (clock == 0) << lane)
                await ctx.tick()
                if ctx.get(front.samples.valid):
                    codes.append(ctx.get(front.samples.payload))

    simulator = Simulator(m)
    simulator.add_clock(period)
    simulator.add_testbench(bench)
    model.attach(simulator, SimpleNamespace(**pins))
    simulator.run()
    assert model.instants == pytest.approx(due, abs=1e-13)
    assert codes == model.codes


def test_an_xadc_that_never_answers_gives_no_sample_and_frees_itself():
    front = front_end("xadc", "25MHz")
    samples, missed, times, _ = run(front, {0, 2 * front.cycle, 5 * front.cycle}, attach=False)
    assert (samples, missed, len(times)) == ([], 1, 2)


def test_xadc_registers():
    assert front_end("xadc", "100MHz", channel=4).registers == {64: 0x214, 65: 0x3010, 66: 0x400}
    assert front_end("xadc", "12MHz").registers == {64: 0x203, 65: 0x3010, 66: 0x200}


def test_a_shorter_minimum_gap_is_refused_with_the_one_that_works():
    front = front_end("ad7476a", "12MHz")
    with pytest.raises(InputError, match=r"2\.75 µs.*raise the min gap to 3 µs"):
        front.check(Spec("1ms", "1us", "100kHz", "2us"))
    front.check(Spec("1ms", "250ns", "100kHz", "2.75us"))


@pytest.mark.parametrize(
    ("rate", "gap", "advice"),
    [
        ("100kHz", "1.2us", "3.5 µs or more"),  # no clock is fast enough
        ("100kHz", "2us", "3.5 µs or more, or use a clock of 30 MHz"),
        ("500kHz", "1.2us", "3.5 µs or more and lower the rate"),
    ],
)
def test_a_refusal_gives_only_advice_that_works(rate, gap, advice):
    with pytest.raises(InputError, match=f"{advice}$"):
        front_end("ads8860", "12MHz").check(Spec("1ms", "100ns", rate, gap))


def test_the_clock_that_is_offered_may_be_slower_and_works():
    spec = Spec("1ms", "1us", "100kHz", "2us"), Spec("1ms", "1/3 us", "100kHz", "4/3 us")
    front_end("ad7476a", "36MHz").check(spec[0])
    with pytest.raises(InputError, match="use a clock of 33 MHz"):
        front_end("ad7476a", "36MHz").check(spec[1])
    front_end("ad7476a", "33MHz").check(spec[1])


@pytest.mark.parametrize(
    ("name", "megahertz", "clocks"),
    [
        ("ad7476a", 83, 5),
        ("ad7476a", 50, 4),
        ("ads8860", 75, 3),
    ],  # 50 MHz: a duty of 33% is too low
)
def test_sclk_has_uneven_halves_only_where_the_data_sheet_allows(name, megahertz, clocks):
    assert front_end(name, f"{megahertz}MHz").sclk_period * megahertz * 10**6 == clocks


@pytest.mark.parametrize("converter", CONVERTERS.values(), ids=CONVERTERS)
def test_the_table_holds_at_every_boards_clock(converter):
    for clock in [*CLOCKS, "50MHz"]:
        front = fitted(converter.name, clock, preset(converter).grid)
        front.check(preset(converter))
        assert front.cycle / front.clock >= getattr(converter, "cycle", 1e-6)


@pytest.mark.parametrize(
    ("name", "clock", "channel", "words"),
    [
        ("ad7476", "12MHz", None, "did you mean ad7476a"),
        ("ad7476a", "10kHz", None, "needs a clock from 20 kHz"),
        ("ad7476a", "12MHz", 1, "has one input"),
        ("xadc", "12MHz", 16, "`channel` must be"),
    ],
)
def test_bad_arguments_are_refused(name, clock, channel, words):
    with pytest.raises(InputError, match=words):
        front_end(name, clock, channel=channel)
