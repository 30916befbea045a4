"""The core as the Verilog module `angie_axi`."""

import re

from amaranth import ClockDomain, Module, Signal

from angie.units import format_frequency, format_time
from angie_gateware.core.interfaces import interfaces_of
from angie_gateware.core.top import AxiCore
from angie_gateware.export.verilog import comment, flat_module
from angie_gateware.export.x_guard import simulation_only

MODULE = "angie_axi"
_PORT = re.compile(r"(?m)^  (?:in|out)put (?:\[\d+:0\] )?(\w+);")
_ZEROED_MEMORY = re.compile(r"  initial begin\n(?:    (\S+ ?)\[(\d+)\] = \d+'[hd]0+;\n)++  end\n")


def summary_of(core: AxiCore) -> list[str]:
    """What the core was built with, as lines of text."""
    lines = [
        f"Clock: {format_frequency(core.clock_hz, None)}; lanes: {core.lanes}; "
        f"RAM: two banks of {core.depth} gaps"
    ]
    if core.generator:
        lines += [f"Generator: {core.generator.spec!r}, variance {core.generator.variance!r}"]
    if front := core.front_end:
        cycle, bits = format_time(front.cycle / front.clock), len(core.m_axis_tdata)
        lines += [
            f"Converter: {front.converter.name}; channels: {front.channels}; cycle: {cycle}; "
            f"words of {bits} bits"
        ]
    return lines


def core_verilog(core: AxiCore) -> str:
    """One self-contained Verilog-2001 module."""
    top = Module()
    aresetn = Signal()
    top.domains.sync = sync = ClockDomain()
    top.submodules.core = core
    top.d.comb += sync.rst.eq(~aresetn)
    ports = {"aclk": sync.clk, "aresetn": aresetn}
    ports |= {name: getattr(core, name) for name in core.signature.members}
    header = [
        "A sampling core for AXI, written by angie. Its registers are listed in angie_axi.h.",
        *summary_of(core),
        "Every port is synchronous to aclk, and so is the reset, which is active low.",
    ]
    return comment(header) + _marked(_without_contents(flat_module(top, MODULE, ports)), core)


def _marked(module: str, core: AxiCore) -> str:
    """The attributes from which Vivado infers the interfaces, when it is given the file alone."""
    marks = {}
    for bus in interfaces_of(core):
        kind = f"xilinx.com:{bus.library}:{bus.kind}:1.0"
        values = ", ".join(f"{name} {value}" for name, value in bus.parameters.items())
        for signal, port in bus.ports.items():
            marks[port] = f'  (* X_INTERFACE_INFO = "{kind} {bus.name} {signal}" *)\n'
        if values:  # on any one port of the interface
            marks[port] += f'  (* X_INTERFACE_PARAMETER = "{values}" *)\n'
    return _PORT.sub(lambda line: marks.get(line[1], "") + line[0], module)


def _without_contents(module: str) -> str:
    """Yosys clears each word of a memory in a line of its own, which tools take minutes to read."""

    def loop(block: re.Match[str]) -> str:
        index = f"word_{block.start()}"
        lines = simulation_only(
            f"  integer {index};",
            f"  initial for ({index} = 0; {index} <= {block[2]}; {index} = {index} + 1)",
            f"    {block[1]}[{index}] = 0;",
        )
        return "".join(f"{line}\n" for line in lines)

    return _ZEROED_MEMORY.sub(loop, module)
