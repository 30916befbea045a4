"""component.xml: IEEE 1685-2009, with the names that Vivado's own packager writes."""

from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from amaranth.lib.wiring import In

from angie.core import registers as reg
from angie.core.registers import Access, Register
from angie_gateware.core import AxiCore
from angie_gateware.core.interfaces import Interface, interfaces_of, ports_of
from angie_gateware.core.top import registers_of
from angie_gateware.core.verilog import MODULE, summary_of

VLNV = "angie", "ip", MODULE, "1.0"
XGUI = f"xgui/{MODULE}_v1_0.tcl"

_NAMESPACES = {
    "xmlns:spirit": "http://www.spiritconsortium.org/XMLSchema/SPIRIT/1685-2009",
    "xmlns:xilinx": "http://www.xilinx.com",
}
_FAMILIES = (
    "zynq", "zynquplus", "spartan7", "artix7", "kintex7", "virtex7",
    "artixuplus", "kintexu", "kintexuplus", "virtexu", "virtexuplus",
)  # fmt: skip
# Each view's name, its part of Vivado's flow, and its file with the type of that.
_VIEWS = (
    ("xilinx_anylanguagesynthesis", "synthesis", f"{MODULE}.v", "verilogSource"),
    ("xilinx_anylanguagebehavioralsimulation", "simulation", f"{MODULE}.v", "verilogSource"),
    ("xilinx_xpgui", "xgui.ui", XGUI, "tclSource"),
)
# Inputs that a block design may leave open. With no sink, the steps are thrown away.
_DEFAULTS = {
    "s_axi_awprot": 0, "s_axi_arprot": 0, "s_axi_wstrb": 15, "trigger": 0,
    "s_axis_tvalid": 0, "s_axis_tdata": 0, "s_axis_tlast": 0, "m_axis_tready": 1,
}  # fmt: skip


def component_xml(core: AxiCore) -> str:
    """The interfaces, the registers, the ports and the files of the core."""
    root = _node(
        "component",
        *map(_node, ("vendor", "library", "name", "version"), VLNV),
        _node("busInterfaces", *map(_interface, interfaces_of(core))),
        _node("memoryMaps", _memory_map(core)),
        _node("model", _node("views", *_views()), _node("ports", *_ports(core))),
        _node("fileSets", *_file_sets()),
        _node("description", ". ".join(["Strobes for random sampling", *summary_of(core)])),
        _node("parameters", _parameter("Component_Name", MODULE, "PARAM_VALUE", resolve="user")),
        _node("vendorExtensions", _catalogue_entry()),
    )
    root.attrib |= _NAMESPACES
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{ElementTree.tostring(root, "unicode")}\n'


def _node(tag: str, /, *contents: Any, **attributes: str) -> Element:
    """An element that holds elements or one value. It is in IP-XACT's namespace by default."""
    space, _, name = tag.rpartition(":")
    space = space or "spirit"
    node = Element(f"{space}:{name}", {f"{space}:{key}": text for key, text in attributes.items()})
    for content in contents:
        if isinstance(content, Element):
            node.append(content)
        else:
            node.text = str(content)
    return node


def _named(tag: str, name: str, *contents: Element) -> Element:
    return _node(tag, _node("name", name), *contents)


def _parameter(name: str, value: object, scope: str, **attributes: str) -> Element:
    return _named("parameter", name, _node("value", value, id=f"{scope}.{name}", **attributes))


def _interface(bus: Interface) -> Element:
    origin = {"vendor": "xilinx.com", "library": bus.library, "version": "1.0"}
    maps = (
        _node("portMap", _named("logicalPort", logical), _named("physicalPort", physical))
        for logical, physical in bus.ports.items()
    )
    scope = f"BUSIFPARAM_VALUE.{bus.name.upper()}"
    values = [_parameter(name, value, scope) for name, value in bus.parameters.items()]
    return _named(
        "busInterface",
        bus.name,
        _node("busType", **origin, name=bus.kind),
        _node("abstractionType", **origin, name=f"{bus.kind}_rtl"),
        _node(bus.role, *([_node("memoryMapRef", memoryMapRef="s_axi")] * (bus.kind == "aximm"))),
        _node("portMaps", *maps),
        *([_node("parameters", *values)] if values else []),
    )


def _memory_map(core: AxiCore) -> Element:
    depth = core.depth
    block = _named(
        "addressBlock",
        "reg0",
        _node("baseAddress", 0, format="long"),
        _node("range", 2 ** reg.address_bits(depth), format="long"),
        _node("width", 32, format="long"),
        _node("usage", "register"),
        *(_register(register, depth) for register in registers_of(core)),
    )
    return _named("memoryMap", "s_axi", block)


def _register(register: Register, depth: int) -> Element:
    access = "read-only" if register.access is Access.READ else "read-write"
    whole = reg.Field("value", 0, register.meaning, register.width(depth))
    fields = (
        _named(
            "field",
            field.name,
            _node("description", field.meaning),
            _node("bitOffset", field.low),
            _node("bitWidth", field.bits, format="long"),
            _node("access", access),
            *([_node("modifiedWriteValue", "oneToClear")] * (register.access is Access.CLEAR)),
        )
        for field in register.fields or [whole]
    )
    return _named(
        "register",
        register.name,
        _node("description", register.meaning),
        _node("addressOffset", f"{register.offset:#x}"),
        _node("size", 32, format="long"),
        _node("access", access),
        *([_node("reset", _node("value", register.reset))] * (register.access is not Access.READ)),
        *fields,
    )


def _views() -> list[Element]:
    return [
        _named(
            "view",
            name,
            _node("envIdentifier", f":vivado.xilinx.com:{part}"),
            *([_node("language", "Verilog"), _node("modelName", MODULE)] * (file != XGUI)),
            _node("fileSetRef", _node("localName", f"{name}_view_fileset")),
        )
        for name, part, file, _ in _VIEWS
    ]


def _file_sets() -> list[Element]:
    return [
        _named(
            "fileSet",
            f"{name}_view_fileset",
            _named(
                "file",
                file,
                _node("fileType", kind),
                *([_node("userFileType", "XGUI_VERSION_2")] * (file == XGUI)),
            ),
        )
        for name, _, file, kind in _VIEWS
    ]


def _ports(core: AxiCore) -> list[Element]:
    ports = []
    for name, member in ports_of(core).items():
        wire = _node("wire", _node("direction", "in" if member.flow == In else "out"))
        if member.shape > 1:
            ends = _node("left", member.shape - 1, format="long"), _node("right", 0, format="long")
            wire.append(_node("vector", *ends))
        views = (_node("viewNameRef", view) for view, _, file, _ in _VIEWS if file != XGUI)
        wire.append(_node("wireTypeDefs", _node("wireTypeDef", _node("typeName", "wire"), *views)))
        if name in _DEFAULTS:
            wire.append(_node("driver", _node("defaultValue", _DEFAULTS[name], format="long")))
        ports.append(_named("port", name, wire))
    return ports


def _catalogue_entry() -> Element:
    families = (_node("xilinx:family", family, lifeCycle="Beta") for family in _FAMILIES)
    return _node(
        "xilinx:coreExtensions",
        _node("xilinx:supportedFamilies", *families),
        _node("xilinx:taxonomies", _node("xilinx:taxonomy", "/UserIP")),
        _node("xilinx:displayName", "angie sampling core"),
        _node("xilinx:coreRevision", 1),
    )
