# amaranth: UnusedElaboratable=no
"""The self-test design and its jumper in the simulator, behind the methods of a serial port."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from amaranth import Elaboratable, Module, Signal, Value

from angie import InputError
from angie.link.protocol import BAUDS
from angie.selftest.setup import Setup, shortest_steps
from angie_gateware import Driver
from angie_gateware.link.uart import FEWEST_CLOCKS_A_BIT
from angie_gateware.selftest import Selftest
from angie_sim.ports.uart import UartPort

# What the echo pin carries, from the design's outputs.
Wire = Callable[[Module, Selftest], Value]

USUAL_STROBES = 128
_CLOCKS_A_STROBE = 256
_MOST_CLOCKS = 2_000_000  # a few minutes


def jumper(m: Module, design: Selftest) -> Value:
    """The strobe through the flip-flops of two pads."""
    out, back = Signal(), Signal()
    m.d.sync += [out.eq(design.sample_now), back.eq(out)]
    return back


def quickened(setup: Setup, strobes: int) -> Setup:
    """The setup with fewer clocks a step, if its own would be slow, and the fastest UART.

    Raises `InputError` if this many strobes would still take many minutes.
    """
    spec = setup.bank.spec
    fewest = 2 if shortest_steps(setup.bank) == 1 else 1
    enough = max(fewest, _CLOCKS_A_STROBE * spec.samples // spec.grid_points)
    # A very coarse grid needs some clocks a step for the slowest UART.
    for_uart = math.ceil(FEWEST_CLOCKS_A_BIT * BAUDS[0] * spec.grid)
    setup = replace(setup, clocks_per_step=min(setup.clocks_per_step, max(enough, for_uart)))
    due = setup.due(strobes)
    if due[-1] > _MOST_CLOCKS:
        fit = int((due <= _MOST_CLOCKS).sum()) - 1
        raise InputError(
            f"{strobes:,} strobes take {due[-1]:,} clocks, and the simulator is good for "
            f"{_MOST_CLOCKS:,}: " + (f"give `strobes={fit}`, or " * (fit > 0)) + "use a board"
        )
    return replace(setup, baud=min(BAUDS[1], setup.clock // FEWEST_CLOCKS_A_BIT))


def simulated_board(setup: Setup, *, wire: Wire = jumper, driver: Driver | None = None) -> UartPort:
    """A transport to the design. Another `wire`, or another bank's `driver`, plants a fault."""
    if driver is None:
        driver = Driver(setup.bank, clocks_per_step=setup.clocks_per_step, allow_bad_seams=True)
    return UartPort(_Desk(Selftest(setup, driver), wire))


class _Desk(Elaboratable):
    def __init__(self, design: Selftest, wire: Wire) -> None:
        self._design, self._wire = design, wire
        self.rx, self.tx, self.clock, self.baud = design.rx, design.tx, design.clock, design.baud

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.design = self._design
        m.d.comb += self._design.echo.eq(self._wire(m, self._design))
        return m
