"""Checks that a routed design meets the timing of a converter's pins."""

import json
import re
from typing import Any

from angie.errors import CheckError
from angie_gateware.adc import FrontEnd
from angie_platforms.boards import Board
from angie_platforms.build.tools import ToolError, Workspace
from angie_platforms.tops.converter_pins import wires
from angie_platforms.tops.layout import Layout
from angie_platforms.tops.pad_constraints import STRAYS, port_name, room_ns, sent_and_read
from angie_platforms.tops.sources import TOP

# nextpnr has no delays for the inside of an I/O cell. These are clock to pad plus pad to set-up,
# by the start of the device's name: IceStorm's slowest for iCE40, and an allowance for the rest.
_CELLS_NS = {"ice40hx": 5.0, "ice40lp": 6.0, "ice40up": 8.7, "ice5lp": 8.7, "": 12.0}
_ROUTED, _DELAYS = f"{TOP}.pnr.json", f"{TOP}.sdf"


def check_vivado_placement(space: Workspace) -> None:
    """Raise CheckError if Vivado's script found a converter's register outside the I/O cells."""
    if (space.folder / STRAYS).exists():
        raise _not_in_io_cells(space.read(STRAYS).split())


def met_by_vendor(board: Board, layout: Layout) -> str | None:
    """What Vivado's or ISE's meeting the constraints says of the converter's pins."""
    if (front := _front_end(layout)) is None:
        return None
    return f"within the {room_ns(front):.1f} ns that the converter leaves, by {board.vendor_tool}"


def nextpnr_options(command: list[str], layout: Layout) -> list[str]:
    """The options that `command` lacks to make nextpnr write what `check_routed` reads."""
    if _front_end(layout) is None:
        return []
    return ["--sdf", _DELAYS, *(() if _ROUTED in command else ("--write", _ROUTED))]


def check_routed(space: Workspace, board: Board, layout: Layout) -> str | None:
    """Say how the converter's pins fared. Raises CheckError if they are too slow."""
    if (front := _front_end(layout)) is None:
        return None
    (design,) = json.loads(space.read(_ROUTED))["modules"].values()
    sent, read = sent_and_read(front)
    found = {role: _register(design, role, role in read) for role in sent + read}
    registers = {role: cells for role, cells in found.items() if cells}
    if strays := [role for role in found if role not in registers]:
        raise _not_in_io_cells(strays)

    delays = _wire_delays(space.read(_DELAYS))
    clock_at, to_pad = {}, {}
    for role, cells in registers.items():
        ends = [(source, port, ns) for source, sink, port, ns in delays if sink in cells]
        clocks = [ns for _, port, ns in ends if "CLK" in port]
        if not clocks:
            raise ToolError(f"nextpnr gave no delay for the {role} pin, so its timing is unknown")
        clock_at[role] = max(clocks)
        to_pad[role] = sum(ns for source, _, ns in ends if source in cells)
    out = max(clock_at[role] + to_pad[role] for role in sent)
    back = max(to_pad[role] - clock_at[role] for role in read)
    inside = next(ns for start, ns in _CELLS_NS.items() if board.device.lower().startswith(start))
    took, room = inside + out + back, room_ns(front)
    if took > room:
        slower = "a slower clock with `clocks_per_step`"
        raise CheckError(
            f"timing is missed, so there is no bitstream: the converter's pins take {took:.1f} ns "
            f"out and back, and the {front.converter.title} leaves {room:.1f} ns. "
            f"Choose {'a longer `grid`' if front.lanes > 1 else slower}, or other `pins`"
        )
    return f"in I/O registers, {took:.1f} ns out and back, of {room:.1f} ns allowed"


def _front_end(layout: Layout) -> FrontEnd | None:
    front = getattr(layout.plays, "front_end", None)
    return front if wires(front) else None


def _register(design: dict[str, Any], role: str, is_input: bool) -> set[str]:
    """The cells of a role's pad and of its register or serialiser, or none if it has neither."""
    cells, bits = design["cells"].items(), design["ports"][port_name(role)]["bits"]
    ((name, pad),) = ((name, cell) for name, cell in cells if bits in cell["connections"].values())
    if pad["type"] == "SB_IO":
        mode = int(pad["parameters"]["PIN_TYPE"], 2)
        registered = mode & 0b11 == 0 if is_input else mode & 0b1000 == 0
        return {name} if registered else set()
    # Elsewhere it is an IOLOGIC at the pad's site: PIOA has IOLOGICA, and IOBA has IOLOGICAI.
    tile, _, site = pad["attributes"]["NEXTPNR_BEL"].rpartition("/")
    for other, cell in cells:
        beside = re.fullmatch(f"{tile}/S?IOLOGIC{site[-1]}[IO]?", cell["attributes"]["NEXTPNR_BEL"])
        modes = {cell["type"], *cell["parameters"].values()}
        if beside and (modes & {"FF", "ODDRXN", "OSER4"} or "HAS_REG" in cell["attributes"]):
            return {name, other}
    return set()


def _wire_delays(sdf: str) -> list[tuple[str, str, str, float]]:
    """For each routed wire: the cell it leaves, the cell and port it reaches, and its worst ns."""
    found = re.findall(r"INTERCONNECT (\S+)/\S+ (\S+)/(\S+) (.*)", sdf.replace("\\", ""))
    return [(a, b, port, max(map(int, re.findall(r"\d+", ps))) / 1000) for a, b, port, ps in found]


def _not_in_io_cells(names: list[str]) -> CheckError:
    return CheckError(
        f"the converter's registers for {', '.join(names)} are not in the I/O cells, so their "
        "timing is unknown and there is no bitstream: choose other `pins`"
    )
