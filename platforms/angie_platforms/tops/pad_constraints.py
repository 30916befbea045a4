"""Times a converter's pins, which the tools leave alone unless they are told.

One clock edge sends SCLK's fall from its I/O register, and the edge an SCLK period later takes the
next bit into the data's. In between lie both pads, the wires and the converter's access time.
With lanes the start pin has a serialiser for its register, and is held to the same limit; the front
end allows for the whole clocks by which that is later. A parallel converter has RD, or its clock,
in the place of SCLK.
"""

import re
from typing import Any

from amaranth.build import Platform

from angie_gateware import Capture
from angie_gateware.adc import FrontEnd
from angie_platforms.tops.converter_pins import wires
from angie_platforms.tops.sources import TOP, inserted

WIRES_NS = 2.0  # 15 cm each way
# Vivado and ISE time each pad against the clock's pin, so the clock tree counts against an output.
_OUTPUT_SHARE = 0.75
STRAYS = f"{TOP}.strays"

_VIVADO_PLACEMENT = f"""\
set strays [get_cells -quiet -hier -filter {{(NAME =~ pad_*/o_ff0 || NAME =~ pad_*/i_ff0) && \
LOC =~ SLICE*}}]
if {{[llength $strays]}} {{
    set strays_file [open {STRAYS} w]
    puts $strays_file $strays
    close $strays_file
    error "the converter's registers $strays are not in the I/O cells"
}}
"""


def constrained(files: dict[str, str], platform: Platform, capture: Capture) -> dict[str, str]:
    """A project's files, with the converter's pins in Vivado's or ISE's constraints."""
    front = capture.front_end
    if not wires(front):
        return files
    period, room = float(front.read_time * 10**9), room_ns(front)
    out, back = _OUTPUT_SHARE * room, (1 - _OUTPUT_SHARE) * room
    outputs, inputs = ([*map(port_name, roles)] for roles in sent_and_read(front))
    lines = [f"# The converter's pins: {out:.3f} ns from the clock out, and {back:.3f} ns back in."]
    if (name := f"{TOP}.xdc") in files:
        clock = _clock(files[name], platform, r"create_clock -name (\S+)")
        for port in outputs + inputs:
            kind, way, own = ("input", "from", back) if port in inputs else ("output", "to", out)
            pin = f'[get_ports "{port}"]'
            lines += [f"set_property IOB TRUE {pin}"] * (
                port != port_name("start") or capture.lanes == 1
            )
            lines += [
                f"set_{kind}_delay -clock {clock} {period - own:.3f} {pin}",
                f"set_max_delay -{way} {pin} {period:.3f}",
                f"set_false_path -hold -{way} {pin}",
            ]
        lines.append(
            "# Hold is certain: a bit stays until the edge that ends it has left the chip."
        )
        checked = inserted(files[f"{TOP}.tcl"], _VIVADO_PLACEMENT, before="write_bitstream")
        files = files | {f"{TOP}.tcl": checked}
    elif (name := f"{TOP}.ucf") in files:
        clock = _clock(files[name], platform, r'NET "(\S+)" TNM_NET')
        lines += [f'NET "{p}" OFFSET = OUT {out:.3f} ns AFTER "{clock}";' for p in outputs]
        lines += [f'NET "{p}" OFFSET = IN {back:.3f} ns BEFORE "{clock}";' for p in inputs]
    else:
        return files
    return files | {name: files[name] + "".join(f"{line}\n" for line in lines)}


def sent_and_read(front: FrontEnd) -> tuple[list[str], list[str]]:
    """The roles of the pins that go to the converter, and of those that come back."""
    sent = [role for role, wire in wires(front).items() if wire.bit is None]
    return sent, [role for role in wires(front) if role not in sent]


def room_ns(front: FrontEnd) -> float:
    """The nanoseconds of a read that are left for the FPGA's pads."""
    converter: Any = front.converter
    return float((front.read_time - converter.access) * 10**9) - WIRES_NS


def port_name(role: str) -> str:
    return f"angie_{role}_0__io"


def _clock(constraints: str, platform: Platform, pattern: str) -> str:
    names = re.findall(pattern, constraints)
    return next(name for name in names if name.startswith(f"{platform.default_clk}_0_"))
