# amaranth: UnusedElaboratable=no
"""The C driver, compiled and run against the simulated core."""

import ctypes
import subprocess
from ctypes import CFUNCTYPE, POINTER, byref, c_size_t, c_uint32, c_void_p
from fractions import Fraction

import numpy as np
import pytest

import angie
from angie.core import registers as reg
from angie_gateware import AxiCore
from angie_platforms.core.folder import packaging
from angie_sim import SimulatedCore
from support import need_tool
from support.core import assert_loops, bank_of, forget, patterns_in, simulated, spec_in
from support.pages import ROOT
from support.words import BANK, kept_steps, registers_with, words_of

STRICT = "-std=c99", "-Wall", "-Wextra", "-Wconversion", "-pedantic", "-Werror"
HOOKS = """
#include "angie_axi.h"
uint32_t (*read_hook)(uint32_t);
void (*write_hook)(uint32_t, uint32_t);
uint32_t angie_axi_read(uintptr_t base, uint32_t at) { (void)base; return read_hook(at); }
void angie_axi_write(uintptr_t base, uint32_t at, uint32_t to) { (void)base; write_hook(at, to); }
"""
NO_CORE, BAD_SPEC, TOO_LONG, BAD_BANK, PLAYING, EMPTY, BAD_WORD = range(-1, -8, -1)
EXAMPLE = bank_of(spec_in(100, 1000, 2, 5), [1, 7], [2, 300])


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    return compiled(tmp_path_factory.mktemp("c"), AxiCore())


def compiled(folder, core):
    files = packaging(core) | {"hooks.c": HOOKS}
    for name in "angie_axi.c", "angie_axi.h", "hooks.c":
        (folder / name).write_text(files[name])
    EXAMPLE.save(folder / "bank.h")
    sources = "angie_axi.c", "hooks.c", ROOT / "examples/axi_core/main.c"
    for more in (
        ["-c", "angie_axi.c"],  # as on a board
        ["-DANGIE_AXI_OWN_BUS", "-I.", "-shared", "-fPIC", "-o", "driver.so", *sources],
    ):
        subprocess.run([need_tool("cc"), *STRICT, *more], cwd=folder, check=True)
    return ctypes.CDLL(str(folder / "driver.so"))


class Driver:
    def __init__(self, library, bus):
        self.library, self.base = library, c_size_t(0)
        self.hooks = (
            CFUNCTYPE(c_uint32, c_uint32)(bus.read),
            CFUNCTYPE(None, c_uint32, c_uint32)(bus.write),
        )
        for name, hook in zip(("read_hook", "write_hook"), self.hooks, strict=True):
            c_void_p.in_dll(library, name).value = ctypes.cast(hook, c_void_p).value

    def call(self, name, *arguments):
        return getattr(self.library, f"angie_axi_{name}")(self.base, *arguments)

    def spec(self, spec, pulse=0, triggered=False):
        limits = spec.grid_points, spec.samples, spec.min_steps, spec.max_steps or 0
        return byref((c_uint32 * 7)(int(spec.grid * 10**8), *limits, pulse, triggered))

    def load(self, bank, kind=np.uint8, **options):
        words = (bank.points - 1).astype(kind)
        array = words.ctypes.data_as(POINTER(ctypes.c_char)), c_size_t(words.itemsize), len(bank)
        return self.call("load", self.spec(bank.spec, **options), *array)


@pytest.mark.slow
def test_the_example_plays_an_exported_bank(library):
    bus, _ = simulated()
    driver = Driver(library, bus)
    assert driver.library.main() == 0
    bus.run(620)
    assert sorted({(at - bus.frame_starts[0]) // 100 + 1 for at in bus.strobes}) == [1, 7]


@pytest.mark.slow
@pytest.mark.parametrize(("lanes", "clocks"), [(1, 2), (4, Fraction(1, 4))])
def test_it_plays_swaps_triggers_and_streams(library, lanes, clocks):
    bus, core = simulated(lanes=lanes)
    driver, spec, step = Driver(library, bus), spec_in(clocks, 23, 2, 5), int(clocks * lanes)
    old, new = bank_of(spec, [6, 20], [7, 23]), bank_of(spec, [1, 9], [5, 12])
    assert (driver.call("start"), driver.load(old), driver.call("start")) == (EMPTY, 0, 0)
    bus.run(160)
    assert_loops(old, bus.strobes, bus.frame_starts, step)
    assert driver.load(bank_of(spec, [1, 9])) == PLAYING
    assert driver.load(bank_of(spec_in(clocks, 24, 2, 5), [9, 19])) == PLAYING
    assert driver.load(new, np.uint32) == 1
    bus.run(370)
    played = patterns_in(bus.strobes, bus.frame_starts, step)
    at = played.index([5, 12])
    assert played[at - 2 : at + 3] == [[6, 20], [7, 23], [5, 12], [1, 9], [5, 12]]
    assert driver.call("take_events") == reg.EVENTS["frame_end"].mask
    driver.call("stop")

    # The Python class is held to the driver's timing when triggered, so this is held to it.
    close, pulses = bank_of(spec, [1, 23], [2, 12]), []
    for load in (
        lambda: driver.load(close, np.uint16, pulse=2, triggered=True),
        lambda: core.load(close, pulse_width=Fraction(2, lanes * 10**8), triggered=True),
    ):
        forget(bus)
        assert (load(), driver.call("start")) == (0, 0)
        bus.run(20)
        for bus.trigger in [1, 0] * 70:
            bus.run(1)
        pulses.append([at - bus.frame_starts[0] for at in bus.strobes])
    assert pulses[0] == pulses[1] and len(pulses[0]) > 8

    forget(bus)
    bus.send([2, 5, 9])
    assert (driver.call("use_stream", driver.spec(spec)), driver.call("start")) == (0, 0)
    bus.run(60)
    assert bus.steps == [(2, False), (7, False), (16, True)]


def test_a_triggered_swap_waits_for_what_its_seam_lacks(library):
    bus, _ = simulated()
    driver, spec = Driver(library, bus), spec_in(2, 10, 2, 5)
    assert (driver.load(bank_of(spec, [5, 10]), triggered=True), driver.call("start")) == (0, 0)
    assert driver.load(bank_of(spec_in(2, 10, 1, 6), [1]), triggered=True) == 0
    assert bus.read(reg.HOLDOFF.offset) == 2 * (6 - 1)


def test_it_refuses_what_the_core_cannot_play(library):
    bus, core = simulated()
    driver, spec = Driver(library, bus), spec_in(1, 20, 2, 5, 14)
    good = bank_of(spec, [1, 11])
    for bank, options, error in (
        (bank_of(spec, *[[1, 11]] * 13), {}, TOO_LONG),
        (bank_of(spec, [1, 4]), {"triggered": True}, BAD_BANK),
        (bank_of(spec, [1, 6]), {}, BAD_BANK),  # a seam of 15 steps
        (good, {"pulse": 5}, BAD_SPEC),
        (bank_of(spec_in(Fraction(1, 2), 20, 2, 5), [1, 11]), {}, BAD_SPEC),
    ):
        assert driver.load(bank, **options) == error
    core.lock_min_gap("60ns")
    assert driver.load(good) == BAD_SPEC
    assert bus.read(reg.LENGTH.offset) == 0
    bus.read = lambda offset: 0
    assert Driver(library, bus).load(good) == NO_CORE


def decoded(driver, core, bank, buffers, *, with_points=True):
    """The steps, the volts and the count of losses; or the first error."""
    state, points, steps, volts = (ctypes.c_uint64 * 16)(), (bank.points - 1).astype("u2"), [], []
    array = points.ctypes if with_points else None, c_size_t(2), len(bank)
    error = driver.library.angie_axi_decoder_init(
        state, driver.base, driver.spec(bank.spec), *array
    )
    for raw in buffers:
        count = len(raw) // core.word_bytes
        steps.append(np.zeros(count, np.int64))
        volts.append(np.zeros(count * core.channels, np.float32))
        outputs = c_size_t(count), steps[-1].ctypes, volts[-1].ctypes
        error = error or driver.library.angie_axi_decode(state, raw, *outputs)
    return error or (np.concatenate(steps).tolist(), np.concatenate(volts), state[0])


@pytest.mark.slow
@pytest.mark.parametrize(("adc", "channels"), [("ad7476a", 1), ("ad9226", 3), ("ad7982", 2)])
def test_it_decodes_as_python_does(tmp_path, adc, channels):
    design, bus = AxiCore(adc=adc, channels=channels), registers_with(adc, channels)
    driver, core = Driver(compiled(tmp_path, design), bus), angie.Core(bus)
    bits, signed = design.front_end.converter.bits, design.front_end.converter.signed
    for seed in range(8):
        steps, _ = kept_steps(seed)
        codes = np.random.default_rng(seed).integers(2**bits, size=(len(steps), channels))
        raw = words_of(steps, (codes - signed * 2 ** (bits - 1)).tolist(), core)
        halves = raw[: 9 * core.word_bytes], raw[9 * core.word_bytes :]
        for patterns in BANK, BANK.spec:
            expected = core.decode(raw, patterns)
            found, volts, lost = decoded(driver, core, BANK, halves, with_points=patterns is BANK)
            assert (found, lost) == (steps, expected.lost)
            assert volts == pytest.approx(expected.values.ravel(), rel=1e-6)
    assert decoded(driver, core, BANK, halves[:1] * 2) == BAD_WORD
    assert decoded(driver, core, BANK, [b"\x77" * core.word_bytes]) == BAD_WORD
    assert decoded(Driver(driver.library, registers_with("ad7822", 1)), core, BANK, []) == NO_CORE


@pytest.mark.slow
def test_it_captures_from_a_converter(tmp_path):
    design = AxiCore(depth=32, adc="ad9226", channels=3)
    bus = SimulatedCore(design, lambda _: 0.25)
    driver, bank = (
        Driver(compiled(tmp_path, design), bus),
        bank_of(spec_in(2, 9, 2), [1, 2], [4, 9]),
    )
    assert driver.load(bank_of(spec_in(3, 9, 2), [1, 2])) == BAD_SPEC  # no whole periods
    assert (driver.load(bank), driver.call("capture", 7)) == (0, 0)
    assert driver.call("capture", 7) == PLAYING
    bus.sink_ready = False
    bus.run(200)
    assert (bus.read(reg.CONTROL.offset), driver.call("capture", 7)) == (0, PLAYING)
    bus.sink_ready = True
    bus.run(9)
    raw = b"".join(word.to_bytes(16, "little") for word, _ in bus.steps)
    steps, volts, lost = decoded(driver, angie.Core(bus), bank, [raw])
    assert (steps, set(volts), lost) == (bank.steps_played(4)[:7].tolist(), {0.25}, 0)
