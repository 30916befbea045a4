# amaranth: UnusedElaboratable=no
"""A design that is stepped from one change of its outputs to the next, by either simulator."""

import warnings
from typing import Any, Protocol

from amaranth import Cat, ClockDomain, DomainRenamer, Fragment, Module, Signal, Value
from amaranth.sim import Simulator, SimulatorContext


class Stepper(Protocol):
    """A design on one clock. Its inputs make one number, as do its outputs."""

    def advance(self, clocks: int, inputs: int) -> tuple[int, int]:
        """Make clock edges until the outputs change, or `clocks`. Returns the count and them."""


def fastest_stepper(design: Any, outputs: list[Value], inputs: list[Signal]) -> Stepper:
    """The design as machine code, or else, with a warning, in Amaranth's simulator."""
    fragment = Fragment.get(design, None)  # a fault in the design is no reason to fall back
    if fragment is design:  # a simulator uses its fragment up, so the first gets a copy
        fragment = DomainRenamer({})(design)
    try:
        from angie_sim.engine.compiled import compile_design

        return compile_design(fragment, outputs, inputs)
    except Exception as error:  # Amaranth's private parts can change in any way
        warnings.warn(fallback_remark(error), RuntimeWarning, stacklevel=2)
        return AmaranthStepper(design, outputs, inputs)


def fallback_remark(error: Exception) -> str:
    """Why the simulation is slow."""
    return (
        f"the fast simulator does not work with this Amaranth ({error!r:.100}), "
        "so Amaranth's own was used, which is much slower"
    )


class AmaranthStepper:
    """A `Stepper` that uses only Amaranth's public simulator."""

    def __init__(self, design: Any, outputs: list[Value], inputs: list[Signal]) -> None:
        m = Module()
        m.submodules.design = fragment = Fragment.get(design, None)
        m.domains.sync = domain = fragment.domains.get("sync") or ClockDomain("sync")
        self._clock, self._outputs, self._inputs = domain.clk, Cat(outputs), Cat(inputs)
        self._request: tuple[int, int] | None = None
        self._made = self._shown = 0
        self._simulator = Simulator(m)
        self._simulator.add_testbench(self._serve)
        self._simulator.advance()  # Python warns of benches that were never started

    def advance(self, clocks: int, inputs: int) -> tuple[int, int]:
        """Make clock edges until the outputs change, or `clocks`. Returns the count and them."""
        self._request = clocks, inputs
        while self._request:
            self._simulator.advance()
        return self._made, self._shown

    async def _serve(self, context: SimulatorContext) -> None:
        while True:
            if self._request:
                (clocks, inputs), before, self._made = self._request, self._shown, 0
                context.set(self._inputs, inputs)
                while (shown := context.get(self._outputs)) == before and self._made < clocks:
                    context.set(self._clock, 1)
                    context.set(self._clock, 0)
                    self._made += 1
                self._request, self._shown = None, shown
            await context.delay(1e-12)  # hands back to `advance`; the time means nothing
