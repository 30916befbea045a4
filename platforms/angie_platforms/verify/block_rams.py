"""The block RAMs of iCE40, ECP5 and Gowin, from their user guides.

Yosys has a model of the first alone. These read each cell's own parameters and pins, so they see
what the bitstream will hold.
"""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from angie_platforms.verify.aiger import HIGH, LOW
from angie_platforms.verify.circuit import GateCircuit, Levels, RamAccess
from angie_platforms.verify.netlist import Cell, Module, number

# What a port's output shows after a write: what it showed, the new word, or the word replaced.
_KEEPS, _NEW, _OLD = range(3)
_ADDRESS_BITS = 14


@dataclass(frozen=True)
class _Port:
    """One side of a block. Bit n of a word is bit `starts[address] + n * stride` of the block."""

    enable: int
    address: list[int]
    starts: NDArray[np.int64]
    outputs: list[int | None] = field(default_factory=list)
    inputs: list[int] = field(default_factory=list)
    write: int = LOW
    write_mask: list[int] = field(default_factory=list)
    after_write: int = _KEEPS
    reset: int = LOW
    output_register: int | None = None  # its enable, if there is one
    stride: int = 1


class _Block:
    """A cell that was cut out of a circuit, seen through the ports that it left."""

    def __init__(self, circuit: GateCircuit, name: str, cell: Cell) -> None:
        self.circuit, self._name, self.cell = circuit, name, cell

    def pins(self, port: str, count: int, unwired: int | None = LOW) -> list:
        """The signals of a bus, which on ECP5 is a port a bit."""
        ports, name = self.circuit.ports, f"{self._name}.{port}"
        if name in ports:
            return (ports[name] + [unwired] * count)[:count]
        return [ports.get(f"{name}{bit}", [unwired])[0] for bit in range(count)]

    def pin(self, port: str, unwired: int = LOW) -> int:
        return self.pins(port, 1, unwired)[0]

    def word(self, parameter: str, default: str) -> str:
        return str(self.cell["parameters"].get(parameter, default)).strip()

    def bits(self, parameters: Iterable[str], width: int) -> Levels:
        """Parameters of one width, end to end, bit 0 first."""
        text = "".join(f"{number(self.cell, name):0{width}b}"[::-1] for name in parameters)
        return np.frombuffer(text.encode(), np.uint8) - ord("0")

    def selected(self, port: str, code: int) -> list[int]:
        """Signals that are all high when the three chip selects hold `code`."""
        return [pin ^ (~code >> bit & 1) for bit, pin in enumerate(self.pins(port, 3))]


def is_block_ram(kind: str) -> bool:
    """Whether cells of this type have a model here."""
    return _model(kind) is not None


def add_block_rams(circuit: GateCircuit, module: Module, prefix: str = "") -> None:
    """Put back into a circuit the block RAMs that were cut out of its module."""
    for name, cell in module["cells"].items():
        if model := _model(cell["type"]):
            _add(circuit, *model(_Block(circuit, prefix + name, cell)))


def _add(circuit: GateCircuit, contents: Levels, ports: list[_Port]) -> None:
    before: list[RamAccess] = []
    after: list[RamAccess] = []
    writes = []
    for port in ports:
        place = port.address, port.starts, port.stride
        writing = circuit.all_of(port.enable, port.write)
        writes.append(RamAccess(writing, *place, port.inputs, port.write_mask))
        if not any(port.outputs):
            continue
        word = [circuit.signal() for _ in port.outputs]
        reading = circuit.all_of(
            port.enable, port.write ^ 1 if port.after_write == _KEEPS else HIGH
        )
        (after if port.after_write == _NEW else before).append(RamAccess(reading, *place, word))
        # A reset reads the zeros that follow the contents.
        after.append(RamAccess(port.reset, [], np.array([len(contents)]), 0, word))
        for output, bit in zip(port.outputs, word, strict=True):
            if output is not None and port.output_register is None:
                circuit.register(output, bit)
            elif output is not None and port.output_register is not None:
                circuit.register(held := circuit.signal(), bit)
                load = circuit.all_of(port.output_register ^ 1, port.reset ^ 1) ^ 1
                circuit.register(output, circuit.all_of(held, port.reset ^ 1), load)
    circuit.add_ram(np.append(contents, np.uint8(0)), before + writes + after)


def _ice40(block: _Block) -> tuple[Levels, list[_Port]]:
    """256 rows of 16 bits. A narrower word takes every 2nd, 4th or 8th bit of a row."""

    def side(letter: str, parameter: str) -> tuple[int, list[int], NDArray[np.int64], int, slice]:
        mode = number(block.cell, parameter)
        clock = block.pin(f"{letter}CLK"), block.pin(f"{letter}CLKE", HIGH), block.pin(f"{letter}E")
        addresses, stride = np.arange(256 << mode), 1 << mode
        pins = slice((0, 0, 1, 3)[mode], None, stride)
        address, starts = (
            block.pins(f"{letter}ADDR", 8 + mode),
            addresses % 256 * 16 + addresses // 256,
        )
        return block.circuit.all_of(*clock), address, starts, stride, pins

    enable, address, starts, stride, pins = side("R", "READ_MODE")
    reader = _Port(enable, address, starts, block.pins("RDATA", 16, None)[pins], stride=stride)
    enable, address, starts, stride, pins = side("W", "WRITE_MODE")
    mask = [pin ^ 1 if stride == 1 else HIGH for pin in block.pins("MASK", 16)[pins]]
    inputs = block.pins("WDATA", 16)[pins]
    writer = _Port(enable, address, starts, [], inputs, HIGH, mask, stride=stride)
    return block.bits((f"INIT_{row:X}" for row in range(16)), 256), [reader, writer]


def _bytewise(
    pins: list[int], width: int, byte: int
) -> tuple[list[int], NDArray[np.int64], list[int]]:
    """The address, the starts and the write mask of a port on 2,048 bytes of 8 or 9 bits.

    The address is in the top pins. For a word of several bytes, the low pins enable each byte.
    """
    data_bits = width if width < 8 else width // byte * 8
    low = data_bits.bit_length() - 1
    places = np.arange(0, 2**_ADDRESS_BITS, data_bits)
    mask = [pins[bit // byte] if width > byte else HIGH for bit in range(width)]
    return pins[low:], places // 8 * byte + places % 8, mask


def _ecp5(block: _Block) -> tuple[Levels, list[_Port]]:
    """DP16KD. At a width of 36, port A writes and port B reads, each on the pins of both."""
    widths = {side: number(block.cell, f"DATA_WIDTH_{side}", 18) for side in "AB"}
    joined, ports = 36 in widths.values(), []
    for side, width in widths.items():
        address, starts, mask = _bytewise(block.pins(f"AD{side}", _ADDRESS_BITS), width, 9)
        clock = block.pin(f"CLK{side}") ^ (block.word(f"CLK{side}MUX", "") == "INV")
        chosen = block.selected(f"CS{side}", int(block.word(f"CSDECODE_{side}", "0b000"), 0))
        sides = "AB" if width == 36 else side
        outputs = [pin for one in sides for pin in block.pins(f"DO{one}", 18, None)]
        registered = block.word(f"REGMODE_{side}", "NOREG") == "OUTREG"
        modes = "NORMAL", "WRITETHROUGH", "READBEFOREWRITE"
        port = _Port(
            block.circuit.all_of(clock, block.pin(f"CE{side}", HIGH), *chosen),
            address,
            starts,
            [] if joined and side == "A" else outputs[:width],
            [pin for one in sides for pin in block.pins(f"DI{one}", 18)][:width],
            block.pin(f"WE{side}"),
            mask,
            modes.index(block.word(f"WRITEMODE_{side}", "NORMAL")),
            block.pin(f"RST{side}"),
            block.circuit.all_of(clock, block.pin(f"OCE{side}", HIGH)) if registered else None,
        )
        ports.append(port)
    # Each 20 bits of the parameters hold two bytes.
    padded = block.bits((f"INITVAL_{row:02X}" for row in range(64)), 320)
    return padded.reshape(-1, 20)[:, :18].ravel(), ports


def _gowin(block: _Block) -> tuple[Levels, list[_Port]]:
    """The single-port, semi-dual-port and dual-port BSRAM, with bytes of 8 bits or of 9."""
    kind = block.cell["type"]
    byte, semi, ports = 9 if "X9" in kind else 8, kind.startswith("SDP"), []
    for side, index in [("", "")] if kind.startswith("SP") else [("A", "0"), ("B", "1")]:
        width = number(block.cell, f"BIT_WIDTH_{index}".rstrip("_"))
        address, starts, mask = _bytewise(block.pins(f"AD{side}", _ADDRESS_BITS), width, byte)
        chosen = block.selected(f"BLKSEL{side}", number(block.cell, f"BLK_SEL_{index}".rstrip("_")))
        clock = block.pin(f"CLK{side}")
        own, own_index = ("", "") if semi else (side, index)
        registered = number(block.cell, f"READ_MODE{own_index}")
        port = _Port(
            block.circuit.all_of(clock, block.pin(f"CE{side}"), *chosen),
            address,
            starts,
            [] if semi and side == "A" else block.pins(f"DO{own}", width, None),
            block.pins(f"DI{own}", width),
            int(side == "A") if semi else block.pin(f"WRE{side}"),
            mask,
            number(block.cell, f"WRITE_MODE{index}"),
            block.pin(f"RESET{side}"),
            block.circuit.all_of(clock, block.pin(f"OCE{own}")) if registered else None,
        )
        ports.append(port)
    return block.bits((f"INIT_RAM_{row:02X}" for row in range(64)), 32 * byte), ports


_MODELS = {"SB_RAM40_4K": _ice40, "DP16KD": _ecp5, "SP(X9)?|S?DP(X9)?B": _gowin}


def _model(kind: str) -> Callable[[_Block], tuple[Levels, list[_Port]]] | None:
    return next((model for name, model in _MODELS.items() if re.fullmatch(name, kind)), None)
