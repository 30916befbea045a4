"""A project's design as Verilog, for the vendors' tools and for simulators."""

from angie_gateware.export.x_guard import guard_against_x
from angie_platforms.build.tools import Progress, workspace
from angie_platforms.tops.sources import TOP

# The attributes stay, because the constraints and the placement of pin registers rest on them.
_TO_VERILOG = (
    f"read_rtlil {TOP}.il; proc -norom; memory_collect; attrmap -remove src; "
    f"attrmap -modattr -remove generator -remove top -remove src; write_verilog {TOP}.v"
)


def to_verilog(design: str, progress: Progress | None) -> str:
    """The RTLIL of a project as Verilog."""
    with workspace({f"{TOP}.il": design}, progress) as space:
        space.bundled("writing Verilog", "yosys", "-q", "-p", _TO_VERILOG)
        return guard_against_x(space.read(f"{TOP}.v"))
