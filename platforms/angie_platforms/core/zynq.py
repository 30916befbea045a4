"""Where the block design for the Arty Z7-20 puts the core's ports, and how it times them."""

from typing import Any

from amaranth.lib.wiring import In

from angie.converters import SerialConverter
from angie_gateware.adc import XADC, FrontEnd, pin_ports
from angie_gateware.core import AxiCore
from angie_platforms.boards import find_board
from angie_platforms.tops.pad_constraints import WIRES_NS

_PMOD_JA, _SHIELD = ("pmod", 0), ("ck_io", 0)
# The header and the pins for the start, the read and the data. A Pmod AD1 fits JA's top row.
_SERIAL = _PMOD_JA, "1", "4", ["2", "3", "8", "9", "10", "7"]
_PARALLEL = _SHIELD, "io0", "io1", [f"io{n}" for n in (*range(26, 42), *range(2, 14))]
_OUTPUT_SHARE = 0.6  # of the time for the pads: an output buffer is slower than an input


def script_values(core: AxiCore) -> dict[str, Any]:
    """For the templates of the script and its constraints."""
    board: Any = find_board("arty-z7-20")
    platform, front = board.platform(), core.front_end
    connector, strobe, frame = board.driver_pins.split()[:3]
    name, number = connector.split("_")
    pins = platform.connectors[name, int(number)].mapping
    values: dict[str, Any] = {
        "part": f"{platform.device}{platform.package}-{platform.speed}",
        # A strobe with lanes needs a serialiser between the core and its pin.
        "pins": {"sample_now": pins[strobe], "frame_start": pins[frame]} if core.lanes == 1 else {},
        "front": front,
        "xadc": isinstance(front, XADC),
        "notes": script_notes(core),
        "adc_ports": [],
    }
    if front is None or values["xadc"] or values["notes"]:
        return values
    header, start, read, data = _header(front)
    places = {front.read_pin: [read], front.start_pin: [start], front.data_pin: data}
    for port, pin in pin_ports(front).items():
        member, package = core.signature.members[port], platform.connectors[header].mapping
        lines = [(place, package[place]) for place in places[pin][: member.shape]]
        values["adc_ports"].append((port, "I" if member.flow == In else "O", lines))
    access = front.converter.access  # type: ignore[attr-defined]
    room = float((front.read_time - access) * 10**9) - WIRES_NS
    return values | {
        "header": "Pmod JA" if header == _PMOD_JA else "the shield's headers",
        "out_ns": _OUTPUT_SHARE * room,
        "back_ns": (1 - _OUTPUT_SHARE) * room,
    }


def script_notes(core: AxiCore) -> list[str]:
    """A sentence if the script cannot place the converter's pins."""
    front = core.front_end
    if front is None or isinstance(front, XADC):
        return []
    needed, there = len(getattr(core.adc, front.data_pin)), len(_header(front)[-1])
    if core.lanes == 1 and needed <= there:
        return []
    cause = f"it has room for {there} data lines, not {needed}"
    cause = "lanes need a serialiser" if core.lanes > 1 else cause
    return [f"The script leaves the converter's pins to you, and builds no bitstream: {cause}."]


def _header(front: FrontEnd) -> tuple[tuple[str, int], str, str, list[str]]:
    return _SERIAL if isinstance(front.converter, SerialConverter) else _PARALLEL
