"""The packets are the same whatever the pace of the streams on either side."""

import random

import pytest
from amaranth.sim import Simulator

from angie.link.packets import Decoder
from angie.link.protocol import STATUS_BYTES, Reply
from angie_gateware.capture.queue import RUN
from angie_gateware.capture.replies import Replies

CODES = [0x123, 0x456, 0x789, 0xABC, 0xDEF]


@pytest.mark.parametrize(("ready", "valid"), [(1, 1), (0.25, 1), (0.05, 1), (1, 0.1), (0.5, 0.3)])
def test_under_seeded_stalls(ready, valid):
    replies, rng, wire = Replies(b"who", 12), random.Random(1), bytearray()

    async def send(ctx, stream, words):
        for word in words:
            while rng.random() > valid:
                await ctx.tick()
            ctx.set(stream.payload, word)
            ctx.set(stream.valid, 1)
            await ctx.tick().until(stream.ready)
            ctx.set(stream.valid, 0)
            ctx.set(stream.payload, ~word)

    async def runs(ctx):
        fields = {"first": 7, "count": 4}, {"first": 11, "count": 1}
        await send(ctx, replies.runs, [RUN.const(each).as_bits() for each in fields])
        ctx.set(replies.status, int.from_bytes(bytes(range(STATUS_BYTES)), "little"))
        for level in 1, 0:
            ctx.set(replies.identify, level)
            ctx.set(replies.report, level)
            await ctx.tick()

    async def codes(ctx):
        await send(ctx, replies.codes, CODES)

    async def sink(ctx):
        waiting = None
        for _ in range(round(600 + 100 / ready + 100 / valid)):
            ctx.set(replies.wire.ready, takes := rng.random() < ready)
            offered = ctx.get(replies.wire.payload) if ctx.get(replies.wire.valid) else None
            assert waiting in (None, offered)  # an offer stands until it is taken
            waiting = None if takes else offered
            wire.extend([offered] * (takes and offered is not None))
            await ctx.tick()

    simulator = Simulator(replies)
    simulator.add_clock(1e-6)
    simulator.add_testbench(sink)
    for bench in runs, codes:
        simulator.add_testbench(bench, background=True)
    simulator.run()
    assert [(packet.kind, packet.payload.hex()) for packet in Decoder().feed(bytes(wire))] == [
        (Reply.SAMPLES, "07000000" + "23614589c7ab"),
        (Reply.SAMPLES, "0b000000" + "ef0d"),
        (Reply.IDENTITY, b"who".hex()),
        (Reply.STATUS, bytes(range(STATUS_BYTES)).hex()),
    ]
