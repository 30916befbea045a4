# amaranth: UnusedElaboratable=no
"""Streams under seeded stalls: an offer stands until it is taken, and the words are the same.

The converters', the sampler's, the core's, the generator's and the packets' are tested with them.
"""

import random
from fractions import Fraction

import numpy as np
import pytest
from amaranth import Module
from amaranth.sim import Simulator

import angie
from angie.link.protocol import word_bytes
from angie_gateware import Driver
from angie_gateware.capture.queue import RUN, SampleQueue
from angie_gateware.capture.ram import Ram
from angie_gateware.link.uart import Uart
from support import steps_spec

BANK = angie.generate(steps_spec(300, 5, 4), 3, seed=1)
GAPS = np.diff(BANK.steps_played(9), prepend=0).tolist()
shares = pytest.mark.parametrize("share", [1, 0.5, 0.1])


def sink(stream, share, words):
    """A bench that is ready in this share of the clocks, and adds to `words`."""

    async def bench(ctx):
        rng, waiting = random.Random(len(stream.payload)), None
        while True:
            ctx.set(stream.ready, takes := rng.random() < share)
            offered = ctx.get(stream.payload) if ctx.get(stream.valid) else None
            assert waiting in (None, offered)
            waiting = None if takes else offered
            words.extend([offered] * (takes and offered is not None))
            await ctx.tick()

    return bench


def simulate(design, bench, *sinks):
    simulator = Simulator(design)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    for each in sinks:
        simulator.add_testbench(each, background=True)
    simulator.run()


@shares
@pytest.mark.parametrize("kind", ["rom", "ram"])
def test_a_source_of_gaps(kind, share):
    source = Driver(BANK).source if kind == "rom" else Ram(BANK.spec, len(BANK))
    words = []

    async def bench(ctx):
        ctx.set(source.restart, 1)
        if kind == "ram":
            size = word_bytes(source.longest_gap)
            for byte in b"".join(gap.to_bytes(size, "little") for gap in GAPS[: source.depth]):
                ctx.set(source.load.payload, byte)
                ctx.set(source.load.valid, 1)
                await ctx.tick()
            ctx.set(source.load.valid, 0)
            await ctx.tick()
            ctx.set(source.commit, 1)
        await ctx.tick().repeat(2)
        ctx.set(source.restart, 0)
        await ctx.tick().repeat(round(100 / share))

    simulate(source, bench, sink(source.gaps, share, words))
    assert words[: len(GAPS)] == GAPS


@shares
def test_the_queue_before_the_link(share):
    queue, runs, codes = SampleQueue(12, 128, 64, 50), [], []
    indices = sorted(random.Random(1).sample(range(170), 160))

    async def bench(ctx):
        await ctx.tick()
        for index in indices:
            ctx.set(queue.index, index)
            ctx.set(queue.samples.payload, index)
            for valid in 1, 0:
                ctx.set(queue.samples.valid, valid)
                await ctx.tick()
        ctx.set(queue.flush, 1)
        await ctx.tick().repeat(round(170 / share))
        assert ctx.get(queue.dropped) == len(indices) - len(codes)

    simulate(queue, bench, sink(queue.runs, share, runs), sink(queue.codes, share, codes))
    spans = [RUN.from_bits(run) for run in runs]
    assert codes == [run.first + n for run in spans for n in range(run.count)]
    assert len(codes) > 60 and set(codes) <= set(indices)


@shares
def test_the_uart_sends_what_it_takes_from_a_source_that_pauses(share):
    m, rng, received = Module(), random.Random(1), []
    m.submodules.uart = uart = Uart(Fraction(9, 2))
    m.d.comb += uart.rx.eq(uart.tx)
    sent = list(rng.randbytes(10))

    async def bench(ctx):
        for byte in sent:
            await ctx.tick().repeat(1 + round(rng.random() * 80 * (1 - share)))
            ctx.set(uart.to_send.payload, byte)
            ctx.set(uart.to_send.valid, 1)
            await ctx.tick().until(uart.to_send.ready)
            ctx.set(uart.to_send.valid, 0)
            ctx.set(uart.to_send.payload, ~byte)
        await ctx.tick().repeat(60)

    async def listen(ctx):
        async for *_, valid, byte in ctx.tick().sample(uart.received.valid, uart.received.payload):
            received.extend([byte] * valid)

    simulate(m, bench, listen)
    assert received == sent
