# amaranth: UnusedElaboratable=no
"""A design as machine code, which runs hundreds of times as fast as in Amaranth's simulator.

LLVM comes with Numba, so no compiler need be installed. The netlist is private to Amaranth:
`compile_design` therefore tries a design with a known answer first, and anything unforeseen is an
exception, on which the caller falls back.
"""

import ctypes
from collections.abc import Iterator
from functools import lru_cache
from itertools import islice
from typing import Any

import llvmlite.binding as llvm
from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib.memory import Memory

from angie.system.machine_code import MachineCode
from angie_sim.engine.llvm_ir import Translation

_RUN = ctypes.PYFUNCTYPE(ctypes.c_int64, ctypes.c_void_p, ctypes.c_int64, ctypes.c_char_p)
_FEW_SECONDS = 4 * 10**10  # instructions
_IDLE_CLOCKS = 2**12  # between reports, which let the caller end the run, or Ctrl-C


def compile_design(design: Any, outputs: list[Value], inputs: Any = ()) -> "CompiledSimulator":
    """A simulator of `design`, if this Amaranth's netlists still mean what they did."""
    m, count, shown = Module(), Signal(2, init=3), Signal(8)
    m.submodules.rom = rom = Memory(shape=4, depth=4, init=[2, 3, 5, 7])
    port = rom.read_port()
    m.d.sync += count.eq(count - 1)
    m.d.comb += port.addr.eq(count), shown.eq(Mux(count < 2, port.data << count, 20 - port.data))
    with m.If(count == 2):
        m.d.comb += shown[5].eq(1)
    seen = [value for _, value in islice(CompiledSimulator(m, [shown]).run(), 5)]
    if seen != [20, 45, 10, 3, 18]:
        raise NotImplementedError("a trial design gave the wrong answer")
    return CompiledSimulator(design, outputs, inputs)


class CompiledSimulator:
    """Runs a design on one clock. The `inputs` make one number, as do the `outputs`."""

    def __init__(self, design: Any, outputs: list[Value], inputs: Any = ()) -> None:
        m, given, shown = Module(), Signal(len(Cat(inputs))), Signal(len(Cat(outputs)))
        m.submodules.design = design
        m.d.comb += [Cat(inputs).eq(given), shown.eq(Cat(outputs))]
        translation = Translation(m, given, shown)
        self._widths = [len(output) for output in outputs]
        self._instructions, self._input_bytes = translation.instructions, translation.input_bytes
        self._code = _machine_code(translation.text)  # the code lasts as long as this does
        self._run = _RUN(self._code.address("run"))
        self._state = translation.initial_state
        self._address = self._state.ctypes.data
        self._shown = self._state.data.cast("B")[: -(-len(shown) // 8)]

    @property
    def quick_clocks(self) -> int:
        """About how many clocks run in a few seconds."""
        return _FEW_SECONDS // self._instructions

    def advance(self, clocks: int, inputs: int) -> tuple[int, int]:
        """Make clock edges until the outputs change, or `clocks`. Returns the count and them."""
        made = self._run(self._address, clocks, inputs.to_bytes(self._input_bytes, "little"))
        return made, int.from_bytes(self._shown, "little")

    def run(self) -> Iterator[tuple[int, ...]]:
        """Yields (clock, *outputs) without end, at least in each clock where one is not zero."""
        fields = [(sum(self._widths[:at]), 2**width - 1) for at, width in enumerate(self._widths)]
        clock, shown = self.advance(0, 0)
        while True:
            yield clock, *[shown >> place & mask for place, mask in fields]
            made, shown = self.advance(1 if shown else _IDLE_CLOCKS, 0)
            clock += made


@lru_cache(maxsize=8)
def _machine_code(text: str) -> MachineCode:
    return MachineCode("design", text, lambda machine: llvm.parse_assembly(text), effort=1)
