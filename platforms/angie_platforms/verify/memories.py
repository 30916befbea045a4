"""Reads every word of a synthesised memory, and writes every bit of a RAM both ways."""

import numpy as np
from numpy.typing import NDArray

from angie_platforms.verify.circuit import GateCircuit, Levels
from angie_platforms.verify.mismatch import Mismatch
from angie_platforms.verify.netlist import Module, Net, number

# Clocks in which reads, writes and pauses come at random, often at one address.
_MIXED_CLOCKS = 500


def check_rom(circuit: GateCircuit, design: Module, words: list[int]) -> str:
    """The driver's ROM, whose data follows its address by two enabled clocks."""
    signals, wires = _signals(circuit, design), design["netnames"]
    address, (enable_pin,), data = (
        [signals[net] for net in wires[name]["bits"]] for name in ("address", "enable", "data")
    )
    depth, rng = len(words), np.random.default_rng(0)
    addresses = np.append(np.arange(depth), rng.integers(depth, size=_MIXED_CLOCKS))
    enable = np.append(np.ones(depth + 2, np.uint8), rng.integers(2, size=_MIXED_CLOCKS - 2))
    inputs = dict(zip(address, _bits(addresses, len(address)).T, strict=True))
    inputs |= dict.fromkeys(circuit.ports.get("rst", ()), 0 * enable) | {enable_pin: enable}
    seen = circuit.run(len(addresses), inputs, data)
    taken = np.cumsum(enable) - enable
    read = addresses[enable == 1][taken[taken >= 2] - 2]
    _compare("the ROM", read, seen[taken >= 2], _bits(np.array(words, object), len(data))[read])
    return f"all {depth:,} words of the ROM, read back"


def check_ram(circuit: GateCircuit, design: Module, name: str) -> str:
    """A memory with one write port and one clocked read port, as all of ours have.

    This reads its first contents, and then two patterns, each the inverse of the other.
    """
    (cell,) = (cell for cell in design["cells"].values() if cell["type"] == "$mem_v2")
    depth, width = number(cell, "SIZE"), number(cell, "WIDTH")
    rng = np.random.default_rng(0)
    pattern = rng.integers(2, size=(depth, width), dtype=np.uint8)
    # Each word is written one clock after it is read.
    sweep = np.tile(np.arange(depth), 4)[: 3 * depth + 1]
    corner = rng.integers(min(depth, 3), size=(2, _MIXED_CLOCKS))
    enables = rng.integers(2, size=(2, _MIXED_CLOCKS))
    reads, writes = np.append(sweep, corner[0]), np.concatenate([[0], sweep[:-1], corner[1]])
    noise = rng.integers(2, size=(depth + _MIXED_CLOCKS, width), dtype=np.uint8)
    wanted = {
        "RD_ADDR": _bits(reads, number(cell, "ABITS")),
        "RD_EN": np.append(np.ones_like(sweep), enables[0])[:, None],
        "WR_ADDR": _bits(writes, number(cell, "ABITS")),
        "WR_EN": np.append(np.arange(len(sweep)) > 0, enables[1])[:, None].repeat(width, 1),
        "WR_DATA": np.concatenate([pattern[:1], pattern, 1 - pattern, noise]),
    }
    pins = cell["connections"]
    levels: dict[Net, Levels] = {
        net: column.astype(np.uint8)
        for port, columns in wanted.items()
        for net, column in zip(pins[port], columns.T, strict=True)
    }
    signals = _signals(circuit, design)
    inputs = {signals[net]: level for net, level in levels.items() if net in signals}
    seen = circuit.run(len(reads), inputs, [signals[net] for net in pins["RD_DATA"]])

    first = _bits(np.array([number(cell, "INIT")], object), depth * width).reshape(depth, width)
    reading = wanted["RD_EN"][:, 0] | (pins["RD_EN"] == ["1"])
    steps = zip(reads, reading, writes, wanted["WR_EN"][:, 0], wanted["WR_DATA"], strict=True)
    transparent, words, outputs = number(cell, "RD_TRANSPARENCY_MASK"), list(first), []
    for read, is_read, write, is_written, word in steps:
        if is_read:
            output = read, word if transparent and is_written and read == write else words[read]
        if is_written:
            words[write] = word
        outputs.append(output)
    addresses, due = zip(*outputs[:-1], strict=True)
    _compare(f"the {name}", np.array(addresses), seen[1:], np.array(due))
    return f"all {depth:,} words of the {name}, written and read back"


def _signals(circuit: GateCircuit, design: Module) -> dict[Net, int]:
    """The signal of the netlist for each net on a port of the design."""
    return {
        net: signal
        for name, port in design["ports"].items()
        for net, signal in zip(port["bits"], circuit.ports[name], strict=True)
    }


def _bits(numbers: NDArray, width: int) -> Levels:
    """A row for each number, bit 0 first."""
    size = -(-width // 8)
    data = b"".join(int(value).to_bytes(size, "little") for value in numbers.tolist())
    rows = np.frombuffer(data, np.uint8).reshape(len(numbers), size)
    return np.unpackbits(rows, axis=1, count=width, bitorder="little")


def _compare(name: str, addresses: NDArray, seen: Levels, due: Levels) -> None:
    wrong = np.flatnonzero((seen != due).any(axis=1))
    if len(wrong):
        got, wanted = (
            int.from_bytes(np.packbits(rows[wrong[0]], bitorder="little").tobytes(), "little")
            for rows in (seen, due)
        )
        raise Mismatch(
            f"word {addresses[wrong[0]]:,} of {name} reads {got}, and should be {wanted}"
        )
