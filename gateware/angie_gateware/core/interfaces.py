"""The core's ports, and how Vivado groups them, for both the Verilog and the IP-XACT."""

from dataclasses import dataclass

from amaranth.lib import wiring
from amaranth.lib.wiring import In

from angie_gateware.core.top import AxiCore


@dataclass(frozen=True)
class Interface:
    """One of Xilinx's kinds of interface. `ports` has each port by its name in that kind."""

    name: str
    kind: str
    role: str
    ports: dict[str, str]
    parameters: dict[str, object]

    @property
    def library(self) -> str:
        return "interface" if self.kind.startswith("axi") else "signal"


def ports_of(core: AxiCore) -> dict[str, wiring.Member]:
    """The module's ports, in order."""
    return {"aclk": In(1), "aresetn": In(1), **core.signature.members}


def interfaces_of(core: AxiCore) -> list[Interface]:
    """These hold every port but `sample_now`, `frame_start`, `trigger` and a converter's."""

    def bus(name: str, kind: str, role: str, **parameters: object) -> Interface:
        ports = (port for port in ports_of(core) if port.startswith(f"{name}_"))
        signals = {port.removeprefix(f"{name}_").upper(): port for port in ports}
        return Interface(name, kind, role, signals, parameters)

    clocking = {
        "ASSOCIATED_BUSIF": "s_axi:s_axis:m_axis",
        "ASSOCIATED_RESET": "aresetn",
        "FREQ_HZ": core.clock_hz,  # so that Vivado refuses another clock
    }
    return [
        bus("s_axi", "aximm", "slave", PROTOCOL="AXI4LITE"),
        bus("s_axis", "axis", "slave"),
        bus("m_axis", "axis", "master"),
        Interface("aclk", "clock", "slave", {"CLK": "aclk"}, clocking),
        Interface("aresetn", "reset", "slave", {"RST": "aresetn"}, {"POLARITY": "ACTIVE_LOW"}),
        Interface(
            "irq", "interrupt", "master", {"INTERRUPT": "irq"}, {"SENSITIVITY": "LEVEL_HIGH"}
        ),
    ]
