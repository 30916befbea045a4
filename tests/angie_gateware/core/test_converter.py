# amaranth: UnusedElaboratable=no
"""A core with a converter: each decoded sample must be the true signal at its step's instant."""

import math
import random
from fractions import Fraction
from functools import cache

import numpy as np
import pytest

import angie
from angie import Spec
from angie.core import registers as reg
from angie_gateware import AxiCore
from angie_gateware.core.sample_stream import WAITING_SAMPLES
from angie_sim import SimulatedCore
from support.core import forget

pytestmark = pytest.mark.slow

SLOW = Spec("20us", "200ns", "250kHz", "1.4us")
EVERY_CLOCK = Spec("200ns", "20ns", "50MHz")
BUILDS = {
    "pmod": {"clock": "25MHz", "adc": "ad7476a", "channels": 2, "on_chip": SLOW},
    "direct": {"clock": "50MHz", "adc": "ad9226"},
    "divided": {"clock": "100MHz", "adc": "ad9226", "channels": 3},
    "lanes": {"clock": "25MHz", "adc": "ad7982", "lanes": 4},
}


@cache
def built(name):
    design = AxiCore(depth=32, **BUILDS[name])
    adc, hertz = design.front_end.converter, design.clock_hz / 7.3

    def wave(phase):
        middle, swing = (0, 0.9) if adc.signed else (0.5, 0.4)
        return lambda t: adc.full_scale * (middle + swing * np.sin(math.tau * hertz * t + phase))

    signals = [wave(phase) for phase in range(design.front_end.channels)]
    bus = SimulatedCore(design, signals)
    return bus, angie.Core(bus), signals


def fresh(name):
    bus, core, _ = built(name)
    bus.sink_ready = True
    core.stop()
    bus.run(100 + WAITING_SAMPLES)
    forget(bus)
    return bus, core


def decoded(bus, core):
    return core.decode([word for word, _ in bus.steps])


def error_in_codes(name, recording, times):
    bus, _, signals = built(name)
    adc, truth = bus.design.front_end.converter, np.array([each(times) for each in signals]).T
    error = recording.values.reshape(truth.shape) - truth
    return abs(error).max() / adc.full_scale * 2 ** (adc.bits - adc.signed)


def assert_true(name, recording):
    """Step 1 is sampled LATENCY clocks after `frame_start`, or up to a period later."""
    bus, core, _ = built(name)
    first = bus.frame_starts[0] / core.lanes + bus.read(reg.LATENCY.offset)
    times = recording.times - float(recording.spec.grid)
    delays = range(bus.read(reg.PERIOD.offset))
    errors = [error_in_codes(name, recording, times + (first + n) / core.clock_hz) for n in delays]
    assert min(errors) < 0.51


@pytest.mark.parametrize(
    ("name", "spec"),
    [
        ("pmod", SLOW),
        ("direct", EVERY_CLOCK),
        ("direct", Spec("1us", "20ns", "10MHz")),
        ("divided", Spec("400ns", "20ns", "25MHz")),
        ("lanes", Spec("19.9us", "10ns", "201kHz", "2.44us")),
    ],
)
def test_a_counted_run_is_one_transfer_of_the_signal_at_the_banks_steps(name, spec):
    bus, core = fresh(name)
    core.load(bank := angie.generate(spec, 3, seed=1))
    for count in 4 * spec.samples + 1, 1:
        forget(bus)
        core.start(count)
        bus.run(int(6 * spec.duration * core.clock_hz) + 200)
        assert [last for _, last in bus.steps] == [False] * (count - 1) + [True]
        recording, status = decoded(bus, core), core.status()
        assert (recording.steps == bank.steps_played(5)[:count]).all()
        assert (recording.lost, status.lost, status.playing) == (0, 0, False)
        assert_true(name, recording)


def test_an_endless_run_marks_each_frame_and_the_generator_needs_no_spec():
    bus, core = fresh("pmod")
    core.use_generator(7)
    core.start()
    bus.run(1700)
    recording, twin = decoded(bus, core), angie.generate(SLOW, 4, "angie-int", seed=7)
    assert len(recording) > 12 and (recording.steps == twin.steps_played()[: len(recording)]).all()
    assert [last for _, last in bus.steps] == [n % 5 == 4 for n in range(len(recording))]
    assert (recording.spec, recording.converter, recording.bandwidth) == (SLOW, "ad7476a", 5e5)
    assert_true("pmod", recording)


def test_a_stalled_dma_still_gets_its_count_and_decode_finds_what_was_lost():
    (bus, core), rng = fresh("direct"), random.Random(1)
    core.load(angie.generate(Spec("240ns", "20ns", "125/3MHz"), 3, seed=1))
    core.start(900)
    while len(bus.steps) < 900 and bus.clock < 10**5:
        bus.sink_ready = rng.random() < 0.25
        bus.run(rng.randint(1, 9))
    recording, status = decoded(bus, core), core.status()
    assert [last for _, last in bus.steps] == [False] * 899 + [True]
    assert recording.lost == status.lost > 100 and "overflow" in status.events
    assert (recording.steps[: WAITING_SAMPLES - 1] < 1.2 * WAITING_SAMPLES + 12).all()
    assert_true("direct", recording)


def test_a_transfer_is_refused_while_words_of_the_run_before_wait():
    bus, core = fresh("direct")
    core.load(angie.generate(EVERY_CLOCK, 1, seed=1))
    bus.sink_ready = False
    core.start()
    bus.run(40)
    core.stop()
    with pytest.raises(angie.InputError, match="run before still wait"):
        core.start(5)


@pytest.mark.parametrize("name", ["pmod", "divided"])
def test_a_start_straight_after_a_stop_counts_no_word_of_the_run_before(name):
    bus, core = fresh(name)
    core.load(bank := angie.generate(SLOW if name == "pmod" else EVERY_CLOCK, 3, seed=1))
    for clocks in range(100, 200, 9):
        forget(bus)
        core.start()
        bus.run(clocks)
        for register, value in (reg.CONTROL, 0), (reg.COUNT, 3), (reg.CONTROL, 1):
            bus.write(register.offset, value)
        bus.run(600)
        assert [word % 2**32 for word, _ in bus.steps[-3:]] == bank.steps_played()[:3].tolist()
        assert bus.steps[-1][1] and len(bus.steps) > 3


@pytest.mark.parametrize(
    ("name", "spec"),
    [("lanes", Spec("9.9us", "10ns", "202kHz", "2.44us")), ("divided", EVERY_CLOCK)],
)
def test_triggered_frames_are_timed_from_their_edges(name, spec):
    (bus, core), edges = fresh(name), []
    core.load(bank := angie.generate(spec, 2, seed=1), triggered=True)
    core.start()
    for _ in range(4):
        bus.run(400)
        edges.append(bus.clock / core.clock_hz)
        bus.trigger = True
        bus.run(1)
        bus.trigger = False
    bus.run(400)
    recording = decoded(bus, core)
    assert (recording.steps == bank.steps_played(4)).all() and recording.lost == 0
    doubt, times = (
        recording.trigger.uncertainty,
        recording.times + np.array(edges)[recording.frames],
    )
    for frame in range(4):
        rows = recording.frames == frame
        part = angie.Recording(spec, recording.steps[rows], recording.values[rows])
        assert min(error_in_codes(name, part, times[rows] + way * doubt) for way in (-1, 1)) < 0.51


def test_the_guard_is_never_below_the_converters_cycle():
    bus, core = fresh("pmod")
    with pytest.raises(angie.InputError, match=r"is 1\.2 µs.*needs 1\.36 µs: raise it to 1\.4 µs"):
        core.load(angie.generate(Spec("20us", "200ns", "250kHz", "1.2us"), 1, seed=1))
    with pytest.raises(angie.InputError, match=r"less than the 1\.36 µs"):
        core.lock_min_gap("1us")
    core.use_stream(Spec("20us", "40ns", "250kHz", "1.36us"))
    for written, held in (35, 35), (2**31 + 1, 2**31 + 1), (33, 34), (0, 34):
        bus.write(reg.MIN_GAP.offset, written)
        assert bus.read(reg.MIN_GAP.offset) == held
    bus.send([1, 33, 1, 34, 200])
    core.start()
    bus.run(400)
    assert decoded(bus, core).steps.tolist() == [1, 35, 69, 269]
    assert "blocked" in core.status().events


def test_a_grid_must_be_whole_periods_of_a_pipelined_converter():
    _, core = fresh("divided")
    with pytest.raises(angie.InputError, match=r"every 20 ns.*use a grid of 20 ns or 40 ns"):
        core.use_stream(Spec(Fraction(3, 10**6), "30ns", "1MHz"))
