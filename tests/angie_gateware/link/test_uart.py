from fractions import Fraction

import pytest
from amaranth.sim import Simulator

from angie_gateware.link.uart import Uart

DATA = [0x00, 0xFF, 0x55, 0xAA, 0x01, 0x80, 0xA5, 0x7F]
# 3 Mbaud from 12, 14, 25 and 100 MHz.
RATIOS = [Fraction(4), Fraction(14, 3), Fraction(25, 3), Fraction(100, 3)]


def line(data):
    return [bit for byte in data for bit in (0, *(byte >> n & 1 for n in range(8)), 1)]


def simulate(uart, *benches):
    simulator = Simulator(uart)
    simulator.add_clock(1e-6)
    simulator.add_testbench(benches[0])
    simulator.add_testbench(benches[1], background=True)
    simulator.run()


@pytest.mark.parametrize("ratio", RATIOS, ids=str)
@pytest.mark.parametrize("speed", [0.98, 1, 1.02])
def test_it_receives_from_a_sender_whose_clock_is_off(ratio, speed):
    uart, received = Uart(ratio), []

    async def send(ctx):
        await ctx.delay(3.3e-6)
        for level, clocks in [(0, 1), (1, 2 * ratio)] + [(bit, ratio) for bit in [*line(DATA), 1]]:
            ctx.set(uart.rx, level)  # the first pulse is a glitch
            await ctx.delay(float(clocks) * 1e-6 / speed)

    async def receive(ctx):
        async for _, _, valid, byte in ctx.tick().sample(
            uart.received.valid, uart.received.payload
        ):
            received.extend([byte] * valid)

    simulate(uart, send, receive)
    assert received == DATA


def test_a_byte_with_a_bad_stop_bit_is_dropped():
    uart, received = Uart(Fraction(8)), []

    async def send(ctx):
        for level in [1, *line([0x33])[:-1], 0, *[1] * 11, *line([0x44]), 1]:
            ctx.set(uart.rx, level)
            await ctx.tick().repeat(8)

    async def receive(ctx):
        stream = uart.received
        async for *_, valid, byte in ctx.tick().sample(stream.valid, stream.payload):
            received.extend([byte] * valid)

    simulate(uart, send, receive)
    assert 0x33 not in received and received[-1] == 0x44


@pytest.mark.parametrize("ratio", RATIOS, ids=str)
def test_it_sends_back_to_back_at_the_exact_rate(ratio):
    uart, bits = Uart(ratio), []

    async def watch(ctx):
        await ctx.negedge(uart.tx)
        await ctx.delay(float(ratio) * 0.5e-6)
        for _ in range(10 * len(DATA) + 3):
            bits.append(ctx.get(uart.tx))
            await ctx.delay(float(ratio) * 1e-6)

    async def offer(ctx):
        for byte in DATA:
            ctx.set(uart.to_send.valid, 1)
            ctx.set(uart.to_send.payload, byte)
            await ctx.tick().until(uart.to_send.ready)
        ctx.set(uart.to_send.valid, 0)

    simulate(uart, watch, offer)
    assert bits == [*line(DATA), 1, 1, 1]
