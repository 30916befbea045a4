"""A bank in read-only memory, stored as gaps because they need fewer bits than points."""

from dataclasses import dataclass
from itertools import count
from typing import Any

import numpy as np
from amaranth import Module, Mux, Signal
from amaranth.lib import memory, wiring
from amaranth.lib.wiring import In, Out
from numpy.typing import NDArray

from angie import Bank, InputError
from angie.bank import origin
from angie.errors import quoted, whole_number
from angie.rules import correct_copy
from angie_gateware.building_blocks import pipeline_stage, sticky_bit
from angie_gateware.driver.source import MOST_LANES, Source, allows_half_rate, bank_gaps

# More than the block RAM of nearly any FPGA holds, and minutes of work for Amaranth.
MOST_SAMPLES = 2**24


@dataclass(frozen=True)
class RomShape:
    """The size of the memory that holds a bank."""

    width: int
    depth: int
    samples: int

    @property
    def bits(self) -> int:
        return self.width * self.depth

    @property
    def bits_per_sample(self) -> float:
        return self.bits / self.samples


def rom_shape(bank: Bank, *, lanes: int = 1, triggered: bool = False) -> RomShape:
    """The memory that `Driver` would build for a correct bank."""
    lanes = whole_number("`lanes`", lanes, 1, MOST_LANES)
    words = _packed(bank_gaps(bank, frame_steps(bank, lanes, triggered)), lanes)
    return RomShape(words.shape[1] * int(words.max()).bit_length(), len(words), bank.points.size)


def frame_steps(bank: Bank, lanes: int, triggered: bool) -> int:
    """The length of a frame in the stream: triggered frames are padded to whole clocks."""
    steps = bank.spec.grid_points
    return steps + -steps % lanes if triggered else steps


class Rom(Source):
    """Streams its own copy of a bank, in a loop. The first word is valid a clock after a restart.

    The keywords are those of the `Driver`. `table_words` is the memory's contents.
    """

    can_underrun = False

    def __init__(self, bank: Bank, *, clocks_per_step: int, lanes: int, triggered: bool) -> None:
        if bank.points.size > MOST_SAMPLES:
            fits = MOST_SAMPLES // bank.spec.samples
            raise InputError(
                f"the bank has {bank.points.size:,} samples, and a ROM holds {MOST_SAMPLES:,} at "
                f"most: {f'use {fits:,} patterns or fewer, or ' if fits else ''}"
                "generate the patterns on the chip (`on_chip=True`)"
            )
        self.bank = bank = correct_copy(bank, "the driver")
        steps = frame_steps(bank, lanes, triggered)
        gaps = bank_gaps(bank, steps)
        rows = _packed(gaps, lanes)
        super().__init__(
            bank.spec,
            longest_gap=int(gaps.max()),
            shortest_gap=int(gaps.min()),
            gaps_per_word=rows.shape[1],
            shortest_word=int(rows.sum(axis=1).min()),
            frame_steps=steps,
        )
        shifts = self.longest_gap.bit_length() * np.arange(self.gaps_per_word, dtype=object)
        self.table_words: list[int] = (rows.astype(object) << shifts).sum(axis=1).tolist()
        self._half_rate = allows_half_rate(self, clocks_per_step, lanes)
        known = [(k, v) for k, v in origin(bank).items() if v is not None and v is not False]
        made = "".join(f", {key} {quoted(value)}" for key, value in known)
        self.description = f"A ROM of {len(bank):,} x {bank.spec.samples:,} samples{made}"

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        words = self.table_words
        m.submodules.table = table = RomMemory(len(self.gaps.payload), words)

        advance = pipeline_stage(m, self.gaps, 1, clear=self.restart, half_rate=self._half_rate)
        address = Signal.like(table.address, name="address", reset_less=True)
        at_end = Signal(reset_less=True)
        m.d.comb += table.enable.eq(advance), table.address.eq(address)
        with m.If(advance | self.restart):
            m.d.sync += address.eq(Mux(at_end | self.restart, 0, address + 1))
            m.d.sync += at_end.eq((address == len(words) - 2) & ~self.restart)

        # The memory holds the gap after each sample, so the first point goes ahead of it.
        read_once = sticky_bit(m, "read_once", rise=advance, clear=self.restart)
        read_twice = sticky_bit(m, "read_twice", rise=advance & read_once, clear=self.restart)
        m.d.comb += self.gaps.payload.eq(Mux(read_twice, table.data, int(self.bank.points[0, 0])))
        return m


class RomMemory(wiring.Component):
    """The ROM's memory, which holds `words`. `data` follows `address` by two clocks with `enable`.

    A platform with a method `get_angie_table(table)` may return its own memory in place of this
    one, or None. That is the way to a block RAM's output register where synthesis misses it.
    """

    def __init__(self, width: int, words: list[int]) -> None:
        self.words = words
        super().__init__({"address": In(range(len(words))), "enable": In(1), "data": Out(width)})

    def elaborate(self, platform: Any) -> Any:
        own = platform.get_angie_table(self) if hasattr(platform, "get_angie_table") else None
        if own is not None:
            return own
        m = Module()
        m.submodules.rom = rom = memory.Memory(
            shape=len(self.data), depth=len(self.words), init=self.words
        )
        port = rom.read_port()
        held = Signal.like(self.data, name="held", reset_less=True)
        m.d.comb += port.addr.eq(self.address), port.en.eq(self.enable), self.data.eq(held)
        with m.If(self.enable):
            m.d.sync += held.eq(port.data)
        return m


def _packed(gaps: NDArray[np.int64], lanes: int) -> NDArray[np.int64]:
    """The gaps in the narrowest rows that each last a clock or more, padded with zeros."""
    gaps = np.tile(gaps, -(-lanes // int(gaps.sum())))  # a loop may be shorter than a clock
    for batch in count(1):
        depth = -(-len(gaps) // batch)
        starts = np.arange(depth + 1) * len(gaps) // depth
        if np.add.reduceat(gaps, starts[:-1]).min() >= lanes:
            break
    sizes = np.diff(starts)
    words = np.zeros((depth, sizes.max()), np.int64)
    words[np.arange(sizes.max()) < sizes[:, None]] = gaps
    return words if depth > 1 else np.tile(words, (2, 1))  # the address needs a bit
