"""Each file of the core's folder. All follow the core's own ports and the map of its registers."""

from importlib import resources
from pathlib import Path
from typing import Any

from amaranth.lib.wiring import In
from jinja2 import StrictUndefined, Template

from angie.core import registers as reg
from angie.errors import InputError, quoted
from angie.system import atomic
from angie_gateware.core import AxiCore
from angie_gateware.core.interfaces import ports_of
from angie_gateware.core.sample_stream import as_described
from angie_gateware.core.top import registers_of
from angie_gateware.core.verilog import MODULE, core_verilog, summary_of
from angie_platforms.build.folder import write_files
from angie_platforms.core.ip_xact import VLNV, XGUI, component_xml
from angie_platforms.core.zynq import script_values

_FROM_TEMPLATES = (
    f"{MODULE}.h",
    f"{MODULE}.c",
    f"{MODULE}.core",
    f"{MODULE}_pkg.vhd",
    XGUI,
    "arty_z7_20.tcl",
    "arty_z7_20.xdc",
)


def write_core(core: AxiCore, folder: atomic.PathLike) -> list[Path]:
    """Write the core's Verilog with its drivers and packaging. The folder is a Vivado IP.

    Parameters
    ----------
    core : angie_gateware.AxiCore
        What to write.
    folder : str or Path
        It is made if need be. Files of the same names are replaced, and others are left.

    Returns
    -------
    list of Path
        The files, with ``angie_axi.v`` first.

    Raises
    ------
    angie.InputError
        If `core` is no `AxiCore`, or the folder cannot be written.
    angie.SetupError
        If Yosys fails.
    """
    if not isinstance(core, AxiCore):
        raise InputError(f"this needs an angie_gateware.AxiCore, not {quoted(core)}")
    folder = Path(folder)
    if folder.is_file():
        raise InputError(f"cannot use {folder} as the output folder: it is a file")
    files = packaging(core)
    for name in f"{MODULE}.v", *files:
        atomic.require_writable(folder / name)
    files = {f"{MODULE}.v": core_verilog(core)} | files
    write_files(folder, files)
    return [folder / name for name in files]


def packaging(core: AxiCore) -> dict[str, str]:
    """The text of every file but the Verilog, by its name."""
    values = {
        "core": core,
        "reg": reg,
        "vlnv": VLNV,
        "summary": summary_of(core),
        "ports": [
            (name, "in" if member.flow == In else "out", member.shape)
            for name, member in ports_of(core).items()
        ],
        "registers": registers_of(core),
        "adc": as_described(core.front_end) if core.front_end else None,
    } | script_values(core)
    names = [*_FROM_TEMPLATES, *["angie_xadc.v"] * bool(values["xadc"])]
    files = {name: _rendered(Path(name).name, values) for name in names}
    return {"component.xml": component_xml(core)} | files


def _rendered(name: str, values: dict[str, Any]) -> str:
    text = resources.files(__package__).joinpath("templates", f"{name}.jinja").read_text("utf-8")
    options = dict.fromkeys(("trim_blocks", "keep_trailing_newline"), True)
    return Template(text, undefined=StrictUndefined, **options).render(values)  # type: ignore[arg-type]
