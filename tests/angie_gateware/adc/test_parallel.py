# amaranth: UnusedElaboratable=no
"""Parallel converters' front ends against their models, for any timing that a file may give."""

import random
from types import SimpleNamespace

import pytest
from amaranth import Module, ResetInserter, Signal
from amaranth.sim import Simulator

from angie import InputError, Spec
from angie.converters.keys import described
from angie_gateware.adc import fitted, front_end
from angie_gateware.adc.base import SERIALISER_LAG, delayed
from angie_sim import TimingError, converter_model
from angie_sim.converters.base import simulator_time
from support.converters import behind_registers, noise


def drawn(rng, samples_on):
    def time(most):
        return f"{rng.choice([0, rng.randint(1, most)])}ns"

    keys = {"name": "any", "bits": rng.randint(8, 18), "full_scale": 1, "bus": "parallel"}
    keys |= rng.choice([{}, {"signed": True}, {"signed": True, "offset_binary": True}])
    keys |= {"samples_on": samples_on, "pulse": time(40), "power_up": time(500)}
    if samples_on == "clock_rise":
        keys |= {"cycle": f"{rng.choice([10, 10, 30, 70])}ns", "latency": rng.randint(0, 7)}
        return described(**keys, access="9ns", hold=time(5), duty=rng.choice([0.3, 0.45]))
    keys |= {key: time(300) for key in ("cycle", "conversion", "acquisition", "quiet")}
    return described(**keys, access=time(60), read_pulse=time(90))


def run(front, strobes, *, lag=0, ready=lambda clock: 1, reset_at=None):
    """`strobes` has a lane for some clocks. Returns the codes, strobes' times, misses and model."""
    m, reset, codes, times, missed = Module(), Signal(), [], [], []
    m.submodules.front = ResetInserter(reset)(front)
    pins = vars(behind_registers(m, front.pins) if front.pin_delay else front.pins)
    pins = SimpleNamespace(**pins | {front.start_pin: delayed(m, pins[front.start_pin], lag)})
    model, period = converter_model(front, noise(front.converter, 1)), float(1 / front.clock)

    async def bench(ctx):
        ctx.set(front.samples.ready, 1)
        while ctx.get(front.busy):
            await ctx.tick()
        for clock in range(max(strobes) + front.cycle + front.lag + 2):
            ctx.set(front.sample_now, 1 << strobes[clock] if clock in strobes else 0)
            ctx.set(front.samples.ready, takes := ready(clock))
            ctx.set(reset, clock == reset_at)
            if clock in strobes:
                times.append(simulator_time(ctx) + strobes[clock] / front.lanes * period)
            if takes and ctx.get(front.samples.valid):
                codes.append(ctx.get(front.samples.payload))
            await ctx.tick()
        missed.append(ctx.get(front.missed))

    simulator = Simulator(m)
    simulator.add_clock(period)
    simulator.add_testbench(bench)
    model.attach(simulator, pins)
    simulator.run()
    return codes, times, missed[0], model


@pytest.mark.parametrize("seed", range(16))
def test_a_strobed_converter_is_sampled_in_the_strobes_lane_and_within_its_limits(seed):
    rng = random.Random(seed)
    converter, lanes = drawn(rng, rng.choice(["cnv_rise", "cnv_fall"])), rng.choice([1, 1, 4])
    options = {"lanes": lanes, "io_registers": seed % 2}
    front = fitted(converter, rng.choice(["25MHz", "62.5MHz"]), None, **options)
    lag = SERIALISER_LAG * (lanes > 1 and seed // 2 % 2)
    strobes = {n * front.cycle: lane for n, lane in enumerate([lanes - 1, 0, lanes // 2])}
    codes, times, missed, model = run(front, strobes, lag=lag)
    late = float((1 + lag + seed % 2) / front.clock)
    assert model.instants == pytest.approx([time + late for time in times], abs=1e-13)
    assert (codes, missed) == (model.codes, 0)


@pytest.mark.parametrize("seed", range(16))
def test_a_pipelined_converter_gives_each_strobe_the_code_of_its_next_rise(seed):
    rng = random.Random(seed)
    clock, registers = rng.choice(["12.5MHz", "50MHz", "100MHz"]), seed % 3 == 0
    front = fitted(drawn(rng, "clock_rise"), clock, None, io_registers=registers)
    first = rng.randrange(8)
    strobes = {first + n * front.period: 0 for n in (0, 1, 2, 5, 11, 12)}
    codes, times, missed, model = run(front, strobes)
    earliest = (time + float((1 + registers) / front.clock) - 1e-12 for time in times)
    rises = [sum(instant < time for instant in model.instants) for time in earliest]
    assert (codes, missed) == ([model.codes[rise] for rise in rises], 0)


def test_a_stalled_pipeline_keeps_the_code_that_waits_and_counts_the_rest():
    front, rng = front_end("ad9226", "50MHz"), random.Random(1)
    strobes = dict.fromkeys(rng.sample(range(200), 90), 0)
    codes, _, missed, model = run(front, strobes, ready=lambda at: at > 200 or rng.random() < 0.6)
    assert 20 < len(codes) == 90 - missed < 80
    converted = iter(model.codes)
    assert all(code in converted for code in codes)


@pytest.mark.parametrize(("name", "reset_at"), [("ad9226", 2), ("ad9226", 3), ("ad7822", 8)])
def test_a_reset_leaves_the_clock_steady_and_no_code_behind(name, reset_at):
    front = front_end(name, "100MHz" if name == "ad9226" else "25MHz")
    codes, _, _, model = run(front, {0: 0, 700: 0}, reset_at=reset_at)
    assert len(codes) == 1 and codes[0] in model.codes[-12:]


@pytest.mark.parametrize("name", ["ad7822", "ad9226"])
def test_a_front_end_on_too_fast_a_clock_fails_its_model(name):
    front = front_end(name, "25MHz")
    front.clock *= 4
    with pytest.raises(TimingError):
        run(front, {0: 0})


def test_the_converters_clock_is_the_fastest_that_divides_the_grid():
    spec = Spec("1ms", "1us", "100kHz")
    periods = [fitted("ad9226", f"{mhz}MHz", spec.grid).period for mhz in (65, 66, 100, 125)]
    assert periods == [1, 2, 2, 5]
    assert fitted("ad9226", "25MHz", spec.grid, divided=True).period == 5
    with pytest.raises(InputError, match=r"last 20 ns .* use a grid of 20 ns or 40 ns"):
        front_end("ad9226", "100MHz").check(Spec("3us", "30ns", "1MHz"))
    with pytest.raises(InputError, match="steady clock: leave out `lanes`"):
        front_end("ad9226", "50MHz", lanes=2)
    with pytest.raises(InputError, match=r"needs a clock from 6\.45"):  # or CONVST puts it to sleep
        front_end("ad7822", "1MHz")
