"""Runs a netlist clock by clock, as AND gates, flip-flops and block RAMs.

The Yosys on PyPI is built without its `sim` command. So Yosys expands its own models of the cells
into an AIGER file, and this evaluates that.
"""

from collections.abc import Mapping, Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from angie.system.compiling import kernel
from angie_platforms.verify.aiger import HIGH, LOW, Aiger

Levels = NDArray[np.uint8]


class RamAccess(NamedTuple):
    """A read or a write of a block RAM, made at each clock edge that finds `enable` high.

    Bit n of the word at an address is the block's bit `starts[address] + n * stride`.
    """

    enable: int
    address: Sequence[int]
    starts: NDArray[np.int64]
    stride: int
    data: Sequence[int]
    write_mask: Sequence[int] | None = None


class GateCircuit:
    """Logic to which block RAMs can be added. `ports` gives each port's signals, bit 0 first."""

    def __init__(self, logic: Aiger) -> None:
        self.ports = logic.inputs | logic.outputs
        self._size, self._gates, self._latches = logic.size, [*logic.gates], [*logic.latches]
        self._free = {signal for signals in logic.inputs.values() for signal in signals}
        self._accesses: list[tuple[int, RamAccess]] = []
        self._contents: list[Levels] = []

    @property
    def cost(self) -> int:
        """About the number of operations in one clock."""
        pins = sum(len(access.address) + len(access.data) for _, access in self._accesses)
        return len(self._gates) + 2 * len(self._latches) + pins + 20

    def signal(self) -> int:
        """A new signal, which starts low."""
        self._size += 1
        return 2 * self._size

    def all_of(self, *signals: int) -> int:
        """The AND of the signals."""

        def both(a: int, b: int) -> int:
            if LOW in (a, b) or HIGH in (a, b):
                return min(a, b) and max(a, b)
            self._gates.append([self.signal(), a, b])
            return self._gates[-1][0]

        return reduce(both, signals, HIGH)

    def register(self, output: int, value: int, enable: int = HIGH) -> None:
        """Let `output`, an input or a new signal, take `value` at each enabled clock edge."""
        taken, kept = self.all_of(enable, value), self.all_of(enable ^ 1, output)
        self._latches.append([output, self.all_of(taken ^ 1, kept ^ 1) ^ 1])
        self._free.discard(output)

    def add_ram(self, contents: Levels, accesses: Sequence[RamAccess]) -> None:
        """A block with these bits. Its accesses are made in order, before registers change."""
        first = sum(map(len, self._contents))
        self._contents.append(contents)
        self._accesses += [(first, access) for access in accesses if access.enable != LOW]

    def run(self, clocks: int, inputs: Mapping[int, Levels], watched: Sequence[int]) -> Levels:
        """The watched signals in each clock from power-up. Inputs that are not given stay high."""
        values = np.tile(np.array([0, 1], np.uint8), self._size + 1)
        for signal in self._free:
            values[signal : signal + 2] = 1, 0
        driven = np.zeros((clocks, len(inputs)), np.uint8)
        for column, levels in enumerate(inputs.values()):
            driven[:, column] = levels
        pins: list[int] = []
        rows, starts, used = [], [np.zeros(0, np.int64)], 0
        for first, access in self._accesses:
            shape = len(access.address), len(access.data), access.write_mask is not None
            rows.append([access.enable, len(pins), *shape, used, access.stride])
            pins += [*access.address, *access.data, *(access.write_mask or ())]
            starts.append(first + access.starts)
            used += len(access.starts)
        seen = np.zeros((clocks, len(watched)), np.uint8)
        _run(
            values,
            np.array(self._gates, np.uint32).reshape(-1, 3),
            np.array(self._latches, np.uint32).reshape(-1, 2),
            np.array(rows, np.int64).reshape(-1, 7),
            np.array(pins, np.uint32),
            np.concatenate(starts),
            np.concatenate([np.zeros(0, np.uint8), *self._contents]),
            np.array(list(inputs), np.uint32),
            driven,
            np.array(watched, np.uint32),
            seen,
            np.zeros(len(self._latches), np.uint8),
        )
        return seen


@kernel()
def _run(values, gates, latches, accesses, pins, starts, ram, inputs, driven, watched, seen, after):  # type: ignore[no-untyped-def]
    def drive(signal: int, level: int) -> None:
        values[signal], values[signal + np.uint32(1)] = level, level ^ 1

    for clock in range(len(seen)):
        for n in range(len(inputs)):
            drive(inputs[n], driven[clock, n])
        for n in range(len(gates)):
            drive(gates[n, 0], values[gates[n, 1]] & values[gates[n, 2]])
        for n in range(len(watched)):
            seen[clock, n] = values[watched[n]]
        for n in range(len(accesses)):
            row = accesses[n]
            enable, at, address_bits, width = row[0], row[1], row[2], row[3]
            writes, table, stride = row[4], row[5], row[6]
            if values[enable]:
                address = 0
                for bit in range(address_bits):
                    address |= values[pins[at + bit]] << bit
                for bit in range(width):
                    pin, place = at + address_bits + bit, starts[table + address] + bit * stride
                    if not writes:
                        drive(pins[pin], ram[place])
                    elif values[pins[pin + width]]:
                        ram[place] = values[pins[pin]]
        for n in range(len(latches)):
            after[n] = values[latches[n, 1]]
        for n in range(len(latches)):
            drive(latches[n, 0], after[n])
