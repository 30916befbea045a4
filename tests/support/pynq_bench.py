"""A PYNQ board in cocotb: the exported core, two converters, a DMA, and a program's own process."""

import json
import logging
import math
import os
import random
import subprocess
from itertools import count

import cocotb
from cocotb.clock import Clock
from cocotb.simtime import get_sim_time
from cocotb.triggers import ClockCycles, Timer
from cocotbext.axi import AxiLiteBus, AxiLiteMaster, AxiStreamBus, AxiStreamSink

from angie.converters import CONVERTERS
from angie_sim.converters.serial import CsModel

CLOCK_NS = 40
TONES = (1_712_000, 1.2), (430_000, 0.5)  # the hertz and the volts on each channel


def converters(dut):
    """Put a model of the AD7476A on each bit of the data."""
    part = CONVERTERS["ad7476a"]
    models = [
        CsModel(part, lambda t, f=hertz, a=volts: 1.65 + a * math.sin(math.tau * f * t))
        for hertz, volts in TONES
    ]
    bits = [0] * len(models)

    def drive(levels):
        for n, model in enumerate(models):
            bits[n] = model.drive(get_sim_time("ns"), levels).get("sdata", bits[n])
        dut.adc_data.value = sum(bit << n for n, bit in enumerate(bits))

    async def follow(name):
        pin = getattr(dut, f"adc_{name}")
        while True:
            await pin.value_change
            drive({name: int(pin.value)})
            if not pin.value:
                cocotb.start_soon(answer())

    async def answer():
        while (due := models[0].next_change) < math.inf:
            await Timer(max(1, round(due - get_sim_time("ns"))), "ns")
            drive({})

    for name in "cs_n", "sclk":
        cocotb.start_soon(follow(name))


class Dma:
    """As AXI DMA's simple mode: it takes data only when armed, and a transfer ends at `tlast`."""

    def __init__(self, dut):
        self._sink = AxiStreamSink(AxiStreamBus.from_prefix(dut, "m_axis"), dut.aclk)
        self._sink.pause = True

    async def transfer(self, room):
        self._room = room
        cocotb.start_soon(self._stall(random.Random(1)))

    async def _stall(self, rng):
        for n in count():
            self._sink.pause = bool(n % 2)
            await Timer(CLOCK_NS * rng.randint(1, 300), "ns")

    async def wait(self):
        data = bytes((await self._sink.recv()).tdata)
        assert len(data) <= self._room, "a packet that overruns its buffer is an internal error"
        return data.hex()


@cocotb.test(timeout_time=1, timeout_unit="ms")
async def runs_the_program(dut):
    logging.getLogger(f"cocotb.{dut._name}").setLevel(logging.WARNING)
    dut.aresetn.value = dut.adc_data.value = dut.trigger.value = dut.s_axis_tvalid.value = 0
    axi = AxiLiteMaster(AxiLiteBus.from_prefix(dut, "s_axi"), dut.aclk, dut.aresetn, False)
    await Timer(1, "ns")
    Clock(dut.aclk, CLOCK_NS, "ns", impl="gpi").start()
    await ClockCycles(dut.aclk, 3)
    converters(dut)
    dma, dut.aresetn.value = Dma(dut), 1
    calls = {"read": axi.read_dword, "write": axi.write_dword}
    calls |= {"transfer": dma.transfer, "wait": dma.wait}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(**json.loads(os.environ["BOARD_PROGRAM"]), **pipes) as board:
        for line in board.stdout:
            if line.startswith("ask "):
                name, *arguments = json.loads(line[4:])
                print(json.dumps(await calls[name](*arguments)), file=board.stdin, flush=True)
    assert board.returncode == 0
