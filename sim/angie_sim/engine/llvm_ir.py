"""Amaranth's netlist as one function in LLVM's language, which plays it clock by clock.

Each cell becomes an integer of a whole number of 64-bit words, with zeros above its own bits.
The netlist is private to Amaranth, so anything unforeseen in it is an exception.
"""

from graphlib import TopologicalSorter
from itertools import groupby
from typing import Any

import numpy as np
from amaranth import Fragment, Signal
from amaranth.hdl import _ir, _nir
from numpy.typing import NDArray

WORD = 64
_REGISTERS = (_nir.FlipFlop, _nir.SyncReadPort)
_NOT_LOGIC = (*_REGISTERS, _nir.Top, _nir.Memory, _nir.SyncWritePort)
_ARITHMETIC = {"+": "add", "-": "sub", "*": "mul", "&": "and", "|": "or", "^": "xor"}
_COMPARISONS = {"==": "eq", "!=": "ne", "<": "lt", ">": "gt", "<=": "le", ">=": "ge"}


class Translation:
    """`text` defines `run(state, clocks, inputs)`, for a design on one clock.

    `run` makes clock edges until `outputs` changes, or `clocks` have been made, and returns how
    many it made. `state` is a copy of `initial_state`, and begins with the latest `outputs`.
    `inputs` points to a number of `input_bytes`.
    """

    def __init__(self, design: Any, inputs: Signal, outputs: Signal) -> None:
        netlist = _ir.build_netlist(Fragment.get(design, None), ports=[inputs, outputs])
        self._cells = dict(enumerate(netlist.cells))
        clocks = {(cell.clk, cell.clk_edge) for cell in netlist.cells if hasattr(cell, "clk")}
        if len(clocks) > 1 or any(cell.arst != 0 for _, cell in self._of_type(_nir.FlipFlop)):
            raise NotImplementedError("the design has several clocks or an asynchronous reset")
        self._widths = {at: len(cell.output_nets(at)) for at, cell in self._cells.items()}
        self._lines: list[str] = []
        self._known: dict[str, str] = {}  # an instruction's text, and the name of its result
        self._values: dict[int, tuple[str, int]] = {}  # a cell's name, and its integer's size
        self._state: list[NDArray[np.uint64]] = []
        self._places: dict[int, str] = {}

        shown = netlist.signals[outputs]
        size, latest = _size(len(shown)), self._reserve([0], len(shown))
        self._load_state(netlist.signals[inputs])
        self._settle_logic()
        now = self._read(shown, size)
        before = self._emit(f"load i{size}, ptr {latest}, align 8")
        self._lines += [
            f"%changed = icmp ne i{size} {now}, {before}",
            "%over = icmp eq i64 %made, %clocks",
            "%stop = or i1 %changed, %over",
            "br i1 %stop, label %done, label %edge",
            "edge:",
        ]
        self._clock_edge()
        self.instructions = len(self._lines)
        self.initial_state = np.concatenate(self._state)
        self.text = "\n".join(
            [
                "define i64 @run(ptr noalias %state, i64 %clocks, ptr noalias %inputs) nounwind {",
                "start: br label %settle",
                "settle: %made = phi i64 [0, %start], [%more, %edge]",
                *self._lines,
                "%more = add i64 %made, 1",
                "br label %settle",
                f"done: store i{size} {now}, ptr {latest}, align 8",
                "ret i64 %made }",
            ]
        )

    def _of_type(self, kind: Any) -> list[tuple[int, Any]]:
        return [(at, cell) for at, cell in self._cells.items() if isinstance(cell, kind)]

    def _emit(self, instruction: str) -> str:
        """The name of the instruction's result. It is written once, however often it is asked."""
        if instruction not in self._known:
            self._known[instruction] = name = f"%v{len(self._known)}"
            self._lines.append(f"{name} = {instruction}")
        return self._known[instruction]

    def _reserve(self, values: Any, width: int) -> str:
        """A pointer to these numbers in the state."""
        offset, size = sum(map(len, self._state)), _size(width)
        if size > WORD:
            values = [v >> low & _ones(WORD) for v in values for low in range(0, size, WORD)]
        self._state.append(np.array(values, np.uint64))
        return self._emit(f"getelementptr i64, ptr %state, i64 {offset}")

    def _load_state(self, inputs: Any) -> None:
        first = inputs[0].bit if len(inputs) else 0  # the clock and the reset stay at zero
        size = _size(first + len(inputs))
        self.input_bytes = size // 8
        given = self._emit(f"load i{size}, ptr %inputs, align 1")
        self._values[0] = self._emit(f"shl i{size} {given}, {first}"), size
        for at, cell in self._of_type(_REGISTERS):
            width = self._widths[at]
            self._places[at] = self._reserve([getattr(cell, "init", 0) & _ones(width)], width)
            value = self._emit(f"load i{_size(width)}, ptr {self._places[at]}, align 8")
            self._values[at] = value, _size(width)
        for at, memory in self._of_type(_nir.Memory):
            # Beyond the end, reads find the first spare word and writes the second.
            self._places[at] = self._reserve([*memory.init, 0, 0], memory.width)

    def _settle_logic(self) -> None:
        logic = {at: cell for at, cell in self._cells.items() if not isinstance(cell, _NOT_LOGIC)}
        needs = {
            at: sorted({net.cell for net in cell.input_nets() if net.is_cell} & logic.keys())
            for at, cell in logic.items()
        }
        for at in TopologicalSorter(needs).static_order():
            self._values[at] = self._logic(logic[at])

    def _logic(self, cell: Any) -> tuple[str, int]:
        match cell:
            case _nir.Operator():
                size = _size(max(map(len, cell.inputs)))
                return self._cut(self._operation(cell, size), cell.width, size), size
            case _nir.Part():
                return self._part(cell)
            case _nir.Matches():
                size, found = _size(len(cell.value)), "false"
                for pattern in cell.patterns:
                    fixed = int("0" + pattern.replace("0", "1").replace("-", "0"), 2)
                    bits = self._emit(f"and i{size} {self._read(cell.value, size)}, {fixed}")
                    wanted = int("0" + pattern.replace("-", "0"), 2)
                    same = self._emit(f"icmp eq i{size} {bits}, {wanted}")
                    found = same if found == "false" else self._emit(f"or i1 {found}, {same}")
                return self._emit(f"zext i1 {found} to i64"), WORD
            case _nir.PriorityMatch():
                size = _size(len(cell.inputs))
                bits = self._choose(cell.en, self._read(cell.inputs, size), "0", size)
                lowest = f"and i{size} {bits}, {self._emit(f'sub i{size} 0, {bits}')}"
                return self._emit(lowest), size
            case _nir.AssignmentList():
                return self._assignments(cell)
            case _nir.AsyncReadPort():
                return self._memory_word(cell), _size(cell.width)
        raise NotImplementedError(f"cannot compile {cell!r}")

    def _operation(self, cell: Any, size: int) -> str:
        """The result, with anything in the bits above its width."""
        signed, symbol, kind = cell.operator[0] == "s", cell.operator.lstrip("su"), f"i{size}"
        first, *others = cell.inputs
        if symbol == "m":
            if_set, if_clear = (self._read(nets, size) for nets in others)
            return self._choose(first[0], if_set, if_clear, size)
        a = self._read(first, size, signed=signed)
        if not others:
            return self._unary(symbol, a, len(first), size)
        if symbol in ("<<", ">>"):
            shift = "shl" if symbol == "<<" else "ashr" if signed else "lshr"
            return self._shift(shift, a, self._read(others[0], size), size)
        b = self._read(others[0], size, signed=signed)
        if symbol in _ARITHMETIC:
            return self._emit(f"{_ARITHMETIC[symbol]} {kind} {a}, {b}")
        if symbol in _COMPARISONS:
            return self._test(
                f"{cell.operator.removesuffix(symbol)}{_COMPARISONS[symbol]}", a, b, size
            )
        if len(first) >= WORD:  # a wider division is a call to a library that may not be there
            raise NotImplementedError(f"cannot compile {cell!r}")
        return self._divide(a, b)[("//", "%").index(symbol)]

    def _unary(self, symbol: str, a: str, width: int, size: int) -> str:
        match symbol:
            case "-":
                return self._emit(f"sub i{size} 0, {a}")
            case "~":
                return self._emit(f"xor i{size} {a}, -1")
            case "b" | "r|":
                return self._test("ne", a, "0", size)
            case "r&":
                return self._test("eq", a, str(_ones(width)), size)
            case "r^":
                for power in range((width - 1).bit_length()):
                    moved = self._emit(f"lshr i{size} {a}, {1 << power}")
                    a = self._emit(f"xor i{size} {a}, {moved}")
                return a
        raise NotImplementedError(f"cannot compile the operator {symbol}")

    def _test(self, relation: str, a: str, b: str, size: int) -> str:
        return self._emit(f"zext i1 {self._emit(f'icmp {relation} i{size} {a}, {b}')} to i{size}")

    def _shift(self, shift: str, value: str, places: str, size: int) -> str:
        """LLVM leaves a shift by the whole size or more undefined."""
        within = self._emit(f"icmp ult i{size} {places}, {size}")
        beyond = self._emit(f"ashr i{size} {value}, {size - 1}") if shift == "ashr" else "0"
        moved = self._emit(f"{shift} i{size} {value}, {places}")
        return self._emit(f"select i1 {within}, i{size} {moved}, i{size} {beyond}")

    def _divide(self, a: str, b: str) -> tuple[str, str]:
        """The quotient, rounded down, and the remainder. Both are 0 if `b` is."""
        emit = self._emit
        by_zero = emit(f"icmp eq i64 {b}, 0")
        a, b = (emit(f"select i1 {by_zero}, i64 {x}, i64 {y}") for x, y in ((0, a), (1, b)))
        rest = emit(f"srem i64 {a}, {b}")
        opposed = self._test("slt", emit(f"xor i64 {rest}, {b}"), "0", WORD)
        rounded_up = emit(f"and i64 {opposed}, {self._test('ne', rest, '0', WORD)}")
        quotient = emit(f"sub i64 {emit(f'sdiv i64 {a}, {b}')}, {rounded_up}")
        return quotient, emit(f"sub i64 {a}, {emit(f'mul i64 {quotient}, {b}')}")

    def _part(self, cell: Any) -> tuple[str, int]:
        size = _size(max(len(cell.value), cell.width, len(cell.offset) + cell.stride.bit_length()))
        value = self._read(cell.value, size, signed=cell.value_signed)
        places = self._emit(f"mul i{size} {self._read(cell.offset, size)}, {cell.stride}")
        moved = self._shift("ashr" if cell.value_signed else "lshr", value, places, size)
        return self._cut(moved, cell.width, size), size

    def _assignments(self, cell: Any) -> tuple[str, int]:
        width = len(cell.default)
        size = _size(width)
        value = self._read(cell.default, size)
        for assignment in cell.assignments:
            start, nets = assignment.start, assignment.value
            new = self._read([*[_nir.Net.from_const(0)] * start, *nets][:width], size)
            if kept := _ones(width) & ~(_ones(len(nets)) << start):
                new = self._emit(f"or i{size} {new}, {self._emit(f'and i{size} {value}, {kept}')}")
            value = self._choose(assignment.cond, new, value, size)
        return value, size

    def _clock_edge(self) -> None:
        after = {
            at: self._read(c.data, self._values[at][1]) for at, c in self._of_type(_nir.FlipFlop)
        }
        for at, port in self._of_type(_nir.SyncReadPort):
            word, (held, size) = self._memory_word(port), self._values[at]
            for writer in (self._cells[index] for index in port.transparent_for):
                addresses = (self._read(each.addr, WORD) for each in (port, writer))
                same = self._emit(f"icmp eq i64 {', '.join(addresses)}")
                written = self._written(word, writer)
                word = self._emit(f"select i1 {same}, i{size} {written}, i{size} {word}")
            after[at] = self._choose(port.en, word, held, size)
        for at, port in self._of_type(_nir.SyncWritePort):
            place, size = self._memory_place(port, spare=1), _size(len(port.data))
            self._lines.append(f"%old{at} = load i{size}, ptr {place}, align 8")
            word = self._written(f"%old{at}", port)
            self._lines.append(f"store i{size} {word}, ptr {place}, align 8")
        for at, value in after.items():
            self._lines.append(
                f"store i{self._values[at][1]} {value}, ptr {self._places[at]}, align 8"
            )

    def _memory_place(self, port: Any, spare: int) -> str:
        memory, address = self._cells[port.memory], self._read(port.addr, WORD)
        within = self._emit(f"icmp ult i64 {address}, {memory.depth}")
        index = self._emit(f"select i1 {within}, i64 {address}, i64 {memory.depth + spare}")
        word = f"[{_size(memory.width) // WORD} x i64]"
        return self._emit(f"getelementptr {word}, ptr {self._places[port.memory]}, i64 {index}")

    def _memory_word(self, port: Any) -> str:
        place = self._memory_place(port, spare=0)
        return self._emit(f"load i{_size(port.width)}, ptr {place}, align 8")

    def _written(self, old: str, port: Any) -> str:
        """The word `old`, with the write port's data in its enabled bits."""
        size = _size(len(port.data))
        differing = self._emit(f"xor i{size} {old}, {self._read(port.data, size)}")
        flipped = self._emit(f"and i{size} {differing}, {self._read(port.en, size)}")
        return self._emit(f"xor i{size} {old}, {flipped}")

    def _choose(self, net: Any, if_set: str, if_clear: str, size: int) -> str:
        if net.is_const:
            return if_set if net.const else if_clear
        is_set = self._emit(f"trunc i64 {self._read([net], WORD)} to i1")
        return self._emit(f"select i1 {is_set}, i{size} {if_set}, i{size} {if_clear}")

    def _cut(self, value: str, width: int, size: int) -> str:
        return value if width == size else self._emit(f"and i{size} {value}, {_ones(width)}")

    def _read(self, nets: Any, size: int, *, signed: bool = False) -> str:
        """The number that these bits make, with a term for each run of one cell's adjacent bits."""
        if len(nets) > size:
            raise NotImplementedError(f"{len(nets)} bits do not fit {size}")
        constant = sum(net.const << place for place, net in enumerate(nets) if net.is_const)
        value = str(constant)
        for place, net, width, copies in _runs(nets):
            term, its_size = self._values[net.cell]
            if net.bit:
                term = self._emit(f"lshr i{its_size} {term}, {net.bit}")
            if its_size != size:
                resize = "zext" if its_size < size else "trunc"
                term = self._emit(f"{resize} i{its_size} {term} to i{size}")
            if net.cell == 0 or net.bit + width < self._widths[net.cell]:
                term = self._cut(term, width, size)
            if copies > 1:
                term = self._cut(self._emit(f"sub i{size} 0, {term}"), copies, size)
            if place:
                term = self._emit(f"shl i{size} {term}, {place}")
            value = term if value == "0" else self._emit(f"or i{size} {value}, {term}")
        if signed and 0 < len(nets) < size:
            spare = size - len(nets)
            value = self._emit(
                f"ashr i{size} {self._emit(f'shl i{size} {value}, {spare}')}, {spare}"
            )
        return value


def _runs(nets: Any) -> list[tuple[int, Any, int, int]]:
    """For each run of adjacent bits, or of one bit's copies: its place, first net, bits, copies."""
    runs: list[tuple[int, Any, int, int]] = []
    place = 0
    for net, group in groupby(nets):
        copies = len(list(group))
        if net.is_cell:
            start, first, width, repeated = runs[-1] if runs else (0, net, 0, 0)
            if repeated == copies == 1 and (start + width, first + width) == (place, net):
                runs[-1] = start, first, width + 1, 1
            else:
                runs.append((place, net, 1, copies))
        place += copies
    return runs


def _size(width: int) -> int:
    return max(1, -(-width // WORD)) * WORD


def _ones(width: int) -> int:
    return (1 << width) - 1
