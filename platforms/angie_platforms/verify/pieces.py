"""The design and its netlist, cut into the pieces that are checked, and lowered to AND gates.

Synthesis keeps each memory as a module of its own. So the logic around the memories can be proved
with the memories cut out, and each memory can be read word by word.
"""

import json
import re
from dataclasses import dataclass

from angie_platforms.build.tools import Workspace
from angie_platforms.tops.sources import MEMORIES_APART, TOP
from angie_platforms.verify.aiger import Aiger, joined, read_aiger
from angie_platforms.verify.block_rams import add_block_rams, is_block_ram
from angie_platforms.verify.circuit import GateCircuit
from angie_platforms.verify.netlist import cut, with_pins_of


@dataclass(frozen=True)
class Library:
    """The types of a family's logic cells, and how Yosys reads its own models of them.

    `aliases` are the files in which Yosys renames primitives before it maps anything.
    """

    logic: str
    models: str
    aliases: tuple[str, ...] = ()


LIBRARIES = {
    "iCE40": Library(r"SB_(LUT4|CARRY|DFF\w*)", "+/ice40/cells_sim.v"),
    "ECP5": Library(
        "LUT4|CCU2C|PFUMX|L6MUX21|INV|VLO|VHI|TRELLIS_(FF|DPR16X4)",
        "+/lattice/cells_sim_ecp5.v",
        ("+/lattice/cells_io.vh", "+/lattice/cells_ff.vh"),
    ),
    "Gowin": Library(r"LUT\d|MUX2\w*|ALU|DFF\w*|RAM16\w*|VCC|GND", "+/gowin/cells_sim.v"),
}

# A flip-flop takes its input when its clock is high, so a wrong clock or edge shows.
_CLOCKS_AS_ENABLES = "".join(
    f"module \\$_DFF_{edge}_ (input C, D, output Q);\n"
    f"  \\$_FF_ _TECHMAP_REPLACE_ (.D(C == {level} ? D : Q), .Q(Q));\nendmodule\n"
    for edge, level in (("P", 1), ("N", 0))
)
# Lowering each cell's model before it is copied is three times as quick as the other way round.
_LOWER = (
    "proc; memory_collect; memory_map; async2sync; dffunmap; opt_clean; "
    "techmap -map +/techmap.v -map clocks.v; opt_expr; opt_merge; aigmap; opt_clean; "
    "flatten -wb -noscopeinfo; setundef -undriven -zero -init"
)


class Pieces:
    """`design` and `netlist` are the top levels, and `memories` gives both forms of each memory."""

    def __init__(self, space: Workspace, library: Library) -> None:
        self.space, self._library = space, library
        aliases = "".join(f"techmap -map {file}; " for file in library.aliases)
        script = f"read_rtlil {TOP}.il\n{MEMORIES_APART}{aliases}flatten; write_json design.json"
        self.yosys("reading the design", script)
        designs = json.loads(space.read("design.json"))["modules"]
        built = json.loads(space.read(f"{TOP}.json"))
        self.tool = built["creator"].partition(" (")[0]
        self.netlist = built["modules"][TOP]
        self.design = with_pins_of(self.netlist, designs[TOP])
        kinds = sorted({cell["type"] for cell in self.design["cells"].values()} & designs.keys())
        self.memories = {kind: (designs[kind], built["modules"][kind]) for kind in kinds}

    def is_primitive(self, kind: str) -> bool:
        """Whether cells of this type are cut out of the logic, as pads, PLLs and memories are."""
        return not (kind.startswith("$") or re.fullmatch(self._library.logic, kind))

    def lower(self) -> None:
        """Write each piece as AIGER. The design's must have the same primitives as the netlist."""
        modules = {
            "design": cut(self.design, self.is_primitive),
            "netlist": cut(self.netlist, self.is_primitive),
        }
        for name, (_, netlist) in self.memories.items():
            modules[self._piece(name)] = cut(netlist, is_block_ram, keep_ports=True)
        # Under one top, Yosys reads only the models that are used. Some others take it minutes.
        holder = {"cells": {name: {"type": name, "connections": {}} for name in modules}}
        self.write("pieces.json", json.dumps({"modules": modules | {"holder": holder}}))
        self.write("clocks.v", _CLOCKS_AS_ENABLES)
        script = [
            "read_json pieces.json",
            f"read_verilog -defer -DNO_ICE40_DEFAULT_ASSIGNMENTS {self._library.models}",
            f"hierarchy -check -top holder; delete holder; {_LOWER}",
        ]
        for name in modules:
            top = f"setattr -mod -unset top; setattr -mod -set top 1 {name}"
            script.append(f"{top}; write_aiger -zinit -symbols -ascii {name}.aag")
        self.yosys("checking the netlist", "\n".join(script))

    def logic(self, name: str) -> Aiger:
        """A piece that has been lowered, such as "design" or "netlist"."""
        return read_aiger(self.space.read(f"{name}.aag"))

    def memory_circuit(self, memory: str) -> GateCircuit:
        """The netlist of one memory, ready to run."""
        circuit = GateCircuit(self.logic(self._piece(memory)))
        add_block_rams(circuit, self.memories[memory][1])
        return circuit

    def whole_circuit(self) -> GateCircuit:
        """The netlist with its memories, ready to run."""
        cells = self.netlist["cells"].items()
        places = {name: cell["type"] for name, cell in cells if cell["type"] in self.memories}
        logic = self.logic("netlist")
        for name, memory in places.items():
            logic = joined(logic, name, self.logic(self._piece(memory)))
        circuit = GateCircuit(logic)
        for name, memory in places.items():
            add_block_rams(circuit, self.memories[memory][1], f"{name}.")
        return circuit

    def yosys(self, title: str, script: str) -> None:
        """Run a script."""
        self.write("check.ys", script)
        self.space.bundled(title, "yosys", "-q", "check.ys")

    def write(self, name: str, text: str) -> None:
        """Put a file where Yosys finds it."""
        (self.space.folder / name).write_text(text, encoding="utf-8")

    def _piece(self, memory: str) -> str:
        return f"memory{list(self.memories).index(memory)}"
