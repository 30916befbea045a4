# amaranth: UnusedElaboratable=no
"""The sampler against the converters' models: each code must come with the step of its instant."""

import random
import subprocess
from pathlib import Path

import numpy as np
import pytest
from amaranth import ClockDomain, DomainRenamer, Module, signed
from amaranth.sim import Simulator

import angie
from angie import InputError, Spec
from angie_gateware import OnChipSource, Sampler, Source, to_verilog
from angie_sim import converter_model, play
from support import need_tool
from support.converters import behind_registers, noise

SPEC = Spec("25us", "250ns", "160kHz", "4.25us")
FINE = Spec("19.9us", "10ns", "201kHz", "3.8us")  # its frame ends inside a clock


def sampled(sampler, clocks, *, ready=lambda clock: 1, enable=lambda clock: 1, domain="sync"):
    """The words that came out as (step, codes, last), the models, and the count of drops."""
    m, words, dropped, front = Module(), [], [], sampler.front_end
    m.domains += ClockDomain(domain)
    m.submodules.sampler = DomainRenamer(domain)(sampler)
    pins = behind_registers(m, sampler.adc, domain) if front.pin_delay else sampler.adc

    async def bench(ctx):
        for clock in range(clocks):
            ctx.set(sampler.enable, enable(clock))
            ctx.set(sampler.samples.ready, takes := ready(clock))
            if sampler.driver.triggered:  # an edge in another lane each time
                lanes, (count, since) = front.lanes, divmod(clock, 701)
                ctx.set(sampler.trigger, (-1 << count % lanes if since == 300 else -(since > 300)))
            if takes and ctx.get(sampler.samples.valid):
                word = ctx.get(sampler.samples.payload)
                words.append((word.step, [word.codes[n] for n in range(front.channels)], word.last))
            await ctx.tick(domain)
        dropped.append(ctx.get(sampler.dropped))

    simulator, models = Simulator(m), []
    simulator.add_clock(float(1 / front.clock), domain=domain)
    simulator.add_testbench(bench)
    for channel in range(front.channels):
        models.append(converter_model(sampler, noise(front.converter, channel)))
        models[-1].attach(simulator, pins, channel)
    simulator.run()
    return words, models, dropped[0]


def expected(bank, models):
    """What the models converted, with the bank's own steps."""
    count = len(models[0].codes)
    steps, samples = bank.steps_played(count).tolist(), bank.spec.samples
    return [
        (steps[n], [model.codes[n] for model in models], n % samples == samples - 1)
        for n in range(count)
    ]


def unsigned(words, bits):
    return [(step, [code % 2**bits for code in codes], last) for step, codes, last in words]


@pytest.mark.parametrize(
    ("adc", "spec", "options"),
    [
        ("ad7476a", SPEC, {"clock": "12MHz", "channels": 2}),
        ("ad7982", SPEC, {"clock": "12MHz", "channels": 4}),
        ("xadc", SPEC, {"clock": "20MHz"}),
        ("ad7822", SPEC, {"clock": "12MHz", "channels": 2, "io_registers": True}),
        ("ads8860", FINE, {"clock": "25MHz", "lanes": 4}),
        ("ads8860", FINE, {"clock": "25MHz", "lanes": 4, "triggered": True}),
        ("ad7476a", SPEC, {"clock": "12MHz", "triggered": True}),
    ],
)
def test_with_enable_tied_high_every_sample_comes_with_its_step(adc, spec, options):
    bank = angie.generate(spec, 2, seed=1)
    sampler = Sampler(bank, adc, **options)
    words, models, dropped = sampled(
        sampler, 2200 if "triggered" in options else 1300, domain="adc"
    )
    bits = sampler.front_end.converter.bits
    assert len(words) > 2 * spec.samples and dropped == 0
    assert unsigned(words, bits) == expected(bank, models)[: len(words)]
    if not sampler.driver.triggered:  # the steps are those of the edges at the converter's pin
        steps = np.array([step for step, *_ in words])
        late = np.array(models[0].instants[: len(steps)]) - steps * float(spec.grid)
        assert np.ptp(late) < 1e-10


@pytest.mark.parametrize(
    ("spec", "options"),
    [
        (Spec("100ns", "20ns", "50MHz"), {"clock": "50MHz"}),  # a sample in every clock
        (Spec("400ns", "20ns", "30MHz"), {"clock": "100MHz", "channels": 2}),
        (Spec("1us", "50ns", "8MHz"), {"clock": "100MHz", "io_registers": True}),
    ],
)
def test_a_pipelined_converters_codes_are_kept_at_the_steps_of_each_run(spec, options):
    bank = angie.generate(spec, 2, seed=1)
    sampler = Sampler(bank, "ad9226", **options)
    words, models, dropped = sampled(sampler, 500, enable=lambda clock: clock != 231)
    converted = list(zip(*(model.codes for model in models), strict=True))
    again = [step for step, *_ in words].index(words[0][0], 1)
    assert dropped == 0 and min(again, len(words) - again) > 2 * spec.samples
    for run in words[:again], words[again:]:
        steps, codes, lasts = zip(*unsigned(run, 12), strict=True)
        assert list(steps) == bank.steps_played(99)[: len(run)].tolist()
        assert list(lasts) == [n % spec.samples == spec.samples - 1 for n in range(len(run))]
        firsts = (at for at, row in enumerate(converted) if list(row) == codes[0])
        assert any(
            [list(converted[at + step - steps[0]]) for step in steps] == list(codes)
            for at in firsts
        )


def test_a_source_that_declares_shorter_gaps_than_its_spec_is_refused():
    with pytest.raises(InputError, match=r"shortest gap is 1 µs.*needs 2\.75 µs"):
        Sampler(Source(SPEC, longest_gap=99, shortest_gap=4), "ad7476a", clock="12MHz")


def test_signed_codes_have_a_signed_shape():
    sampler = Sampler(angie.generate(SPEC, 1, seed=1), "ad7982", clock="12MHz")
    assert sampler.samples.payload.codes[0].shape() == signed(18)
    assert min(codes[0] for _, codes, _ in sampled(sampler, 700)[0]) < 0


@pytest.mark.parametrize("seed", range(3))
def test_a_stalled_sink_loses_whole_words_and_they_are_counted(seed):
    bank, rng = angie.generate(SPEC, 3, seed=seed), random.Random(seed)
    sampler = Sampler(bank, "ad7476a", clock="12MHz", depth=4)

    def ready(clock):
        return int(clock > 2900 or (clock % 1000 > 600 and rng.random() < 0.1))

    words, models, dropped = sampled(sampler, 3100, ready=ready, enable=lambda clock: clock < 2900)
    every = expected(bank, models)
    assert dropped > 0 and words == [word for word in every if word in words]
    assert len(words) + dropped == len(every)
    steps = np.array([step for step, *_ in every])
    assert np.ptp(np.array(models[0].instants) - steps * 250e-9) < 1e-10


def test_sixteen_words_wait_for_the_sink():
    sampler = Sampler(angie.generate(SPEC, 3, seed=1), "ad7476a", clock="12MHz")
    options = {"ready": lambda clock: clock > 1900, "enable": lambda clock: clock < 1800}
    words, models, dropped = sampled(sampler, 2000, **options)
    assert (len(words), dropped) == (16, len(models[0].codes) - 16)


@pytest.mark.parametrize("stop", range(500, 580, 13))
def test_each_start_is_from_the_first_step(stop):
    bank = angie.generate(SPEC, 3, seed=1)
    sampler = Sampler(bank, "ad7476a", clock="12MHz")
    words, _, dropped = sampled(sampler, 1100, enable=lambda clock: clock != stop)
    marks = [(step, last) for step, _, last in words]
    again = [step for step, _ in marks].index(marks[0][0], 1)
    played = [(step, n % 4 == 3) for n, step in enumerate(bank.steps_played().tolist())]
    assert dropped == 0 and marks == played[:again] + played[: len(marks) - again]


def test_the_on_chip_generator_and_play_take_it():
    source = OnChipSource(SPEC, seed=5, clocks_per_step=3)
    twin = angie.generate(SPEC, 3, "angie-int", seed=5)
    assert (play(Sampler(source, "ad7476a", clock="12MHz"), frames=3).points == twin.points).all()


@pytest.mark.parametrize(
    ("adc", "options", "message"),
    [
        ("ad7690", {}, "raise the min gap to 5.25 µs"),
        ("ad7476a", {"clock": "10MHz"}, "no whole number of clocks"),
        ("xadc", {"clock": "20MHz", "channels": 2}, "one input at a time"),
        ("ad7476a", {"channels": 0}, "`channels`"),
    ],
)
def test_what_cannot_work_is_refused(adc, options, message):
    with pytest.raises(InputError, match=message):
        Sampler(angie.generate(SPEC, 1, seed=1), adc, **{"clock": "12MHz"} | options)


BENCH = """
module bench;
  reg clk = 0, ready = 0;
  wire start, sclk, valid, last;
  wire [{top}:0] word;
  reg [{bits}-1:0] a, b;
  integer count = 0;
  // Two converters that send the count of conversions, and its complement.
  always @({edge} start) begin count = count + 1; a = count; b = ~count & {mask}; end
  always @(negedge sclk) begin a <= a << 1; b <= b << 1; end
  angie_sampler dut(.clk(clk), .rst(1'b0), .enable(1'b1), .adc_{pin}(start), .adc_sclk(sclk),
    .adc_data({{b[{bits}-1], a[{bits}-1]}}), .m_axis_tvalid(valid), .m_axis_tready(ready),
    .m_axis_tdata(word), .m_axis_tlast(last), .dropped());
  always #1 clk = ~clk;
  always @(posedge clk) begin
    ready <= $random;
    if (valid && ready) $display("%d %d", word, last);
  end
  initial #4000 $finish;
endmodule
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    ("adc", "pin", "edge", "bits", "mask", "width", "top"),
    [
        ("ad7476a", "cs_n", "negedge", 16, 4095, 16, 63),
        ("ad7982", "convst", "posedge", 18, -1, 32, 127),
    ],
)
def test_the_verilog_is_clean_and_runs_in_icarus(cli, adc, pin, edge, bits, mask, width, top):
    bank = angie.generate(SPEC, 3, seed=1)
    bank.save("bank.npz")
    flags = "--adc", adc, "--channels", 2, "--clock", "12MHz", "-o", "dut.v", "--json"
    assert cli("verilog", "bank.npz", *flags).json["module"] == "angie_sampler"
    lint = subprocess.run([need_tool("verilator"), "--lint-only", "dut.v"], capture_output=True)
    assert (lint.returncode, lint.stderr) == (0, b"")
    Path("bench.v").write_text(BENCH.format(pin=pin, edge=edge, bits=bits, mask=mask, top=top))
    assert subprocess.check_output([need_tool("iverilog"), "-Wall", "bench.v", "dut.v"]) == b""
    lines = subprocess.check_output(["vvp", "-n", "a.out"], text=True).splitlines()
    rows = [tuple(map(int, line.split())) for line in lines if "finish" not in line]
    first = rows[0][0] >> 32 & 0xFFFF
    assert len(rows) > 20 and first <= 2
    for n, (step, row) in enumerate(zip(bank.steps_played(20).tolist(), rows, strict=False)):
        codes = first + n | (~(first + n) & mask) % 2**width << width
        assert row == (step | codes << 32, n % 4 == 3)


def test_the_command_asks_for_what_a_sampler_needs(cli):
    angie.generate(SPEC, 1, seed=1).save("bank.npz")
    assert "--clock 50MHz" in cli("verilog", "bank.npz", "--adc", "ad7476a", "-o", "a.v").err
    assert "with --adc" in cli("verilog", "bank.npz", "--channels", 2, "-o", "a.v").err
    with pytest.raises(InputError, match="Driver or Sampler"):
        to_verilog(SPEC)
