"""The role that each of a converter's wires has among a board's pins."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from amaranth import Value
from amaranth.build import Platform
from amaranth.lib.wiring import In

from angie import InputError
from angie.converters import ParallelConverter
from angie.units import counted
from angie_gateware.adc import XADC, FrontEnd


class Wire(NamedTuple):
    """A member of the front end's `pins`. `bit` is given for the data, which the FPGA reads."""

    member: str
    bit: int | None = None

    def of(self, pins: Any) -> Value:
        """Its signal in an interface with the front end's pin names."""
        signal = getattr(pins, self.member)
        return signal if self.bit is None else signal[self.bit]


def wires(front: FrontEnd | None) -> dict[str, Wire]:
    """By role. The bits of the data are `data`, `data1` and so on. The XADC has no pins."""
    if front is None or isinstance(front, XADC):
        return {}
    found: dict[str, Wire] = {}
    members = front.pins.signature.members
    for name in sorted(members, key=lambda name: (name != front.start_pin, name == front.read_pin)):
        if members[name].flow == In:
            width = len(getattr(front.pins, name))
            found |= {_data_role(bit): Wire(name, bit) for bit in range(width)}
        else:
            found["start" if name == front.start_pin else name.removesuffix("_n")] = Wire(name)
    return found


def spelt_out(given: Mapping[str, str], front: FrontEnd) -> dict[str, str]:
    """The user's pins, with `data0` as `data`, and `data=A,B` as a pin for each bit."""
    pins = {"data" if role == "data0" else role: pin for role, pin in given.items()}
    listed = str(pins.get("data", "")).split(",")
    width = sum(wire.bit is not None for wire in wires(front).values())
    if len(listed) == 1 or not width:
        return pins
    if len(listed) != width:
        raise InputError(
            f"`pins` lists {len(listed)} pins for data, and this design reads "
            f"{counted(width, 'data line')}: list one for each, or change `channels`"
        )
    return pins | {_data_role(bit): pin.strip() for bit, pin in enumerate(listed)}


def require_parallel_pins(front: FrontEnd, given: Mapping[str, str], platform: Platform) -> None:
    """Refuse a parallel converter whose pins are not all named, as no header is usual for one."""
    roles, converter = wires(front), front.converter
    if not isinstance(converter, ParallelConverter):
        return
    if any(role not in given and (f"angie_{role}", 0) not in platform.resources for role in roles):
        sent = ", ".join(f"`pins` {role}=PIN" for role, wire in roles.items() if wire.bit is None)
        raise InputError(
            f"the {converter.title} has no default pins: give {sent} and `pins` data=PIN,PIN,… "
            f"with {converter.bits * front.channels} pins, from bit 0 of the first channel up"
        )


def _data_role(bit: int) -> str:
    return f"data{bit or ''}"
