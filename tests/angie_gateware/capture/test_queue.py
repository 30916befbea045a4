"""The FIFO under a link that has stopped: whatever it takes in, it must give back."""

import pytest
from amaranth.sim import Simulator

from angie_gateware.capture.queue import RUN, SampleQueue


@pytest.mark.parametrize(
    "indices",
    [range(200), [0, *range(2, 200)], range(0, 40, 2)],
    ids=["full runs", "a short run first", "runs of one"],
)
def test_every_sample_is_delivered_with_its_index_or_counted_as_dropped(indices):
    queue, delivered = SampleQueue(12, 128, 64, 10**6), []

    async def bench(ctx):
        await ctx.tick()  # it finds its room a clock after reset
        for index in indices:
            ctx.set(queue.index, index)
            ctx.set(queue.samples.payload, index)
            for valid in (1, 0, 0):
                ctx.set(queue.samples.valid, valid)
                await ctx.tick()
        ctx.set(queue.flush, 1)
        await ctx.tick().repeat(3)
        while ctx.get(queue.runs.valid):
            run = ctx.get(RUN(queue.runs.payload))
            for place in range(run.count):
                assert ctx.get(queue.codes.valid)
                delivered.append(ctx.get(queue.codes.payload))
                assert delivered[-1] == run.first + place
                ctx.set(queue.codes.ready, 1)
                ctx.set(queue.runs.ready, place == 0)
                await ctx.tick()
        assert not ctx.get(queue.level)
        assert 0 < ctx.get(queue.dropped) == len(indices) - len(delivered)

    simulator = Simulator(queue)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    assert len(delivered) > 4
