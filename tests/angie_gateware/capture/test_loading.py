"""The way from the host's bytes to the pattern RAM, without the UART."""

from amaranth.sim import Simulator

from angie.link.packets import Packet
from angie_gateware.capture.ram import Ram
from angie_gateware.link.framing import Unframer
from support import steps_spec


def simulate(design, bench):
    simulator = Simulator(design)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()


async def pulse(ctx, signal):
    for level in (1, 0, 0):
        ctx.set(signal, level)
        await ctx.tick()


def test_half_a_sync_word_in_noise_does_not_swallow_the_next_packet():
    unframer = Unframer()

    async def bench(ctx):
        for byte in b"\x00\x5a\xa5\x00\xa5" + Packet(3, 7).encode():
            ctx.set(unframer.wire.payload, byte)
            for valid in (1, 0):
                ctx.set(unframer.wire.valid, valid)
                await ctx.tick()
        assert ctx.get(unframer.intact) and ctx.get(unframer.number) == 7

    simulate(unframer, bench)


def test_words_beyond_the_ram_are_not_written():
    ram = Ram(steps_spec(30, 3), 1)

    async def bench(ctx):
        await pulse(ctx, ram.begin)
        for word in range(1, 7):
            ctx.set(ram.load.payload, word)
            await pulse(ctx, ram.load.valid)
        await pulse(ctx, ram.commit)
        await pulse(ctx, ram.restart)
        assert ctx.get(ram.loaded) == 4
        ctx.set(ram.gaps.ready, 1)
        for word in (1, 2, 3, 4, 2, 3):
            assert await ctx.tick().sample(ram.gaps.payload).until(ram.gaps.valid) == (word,)

    simulate(ram, bench)
