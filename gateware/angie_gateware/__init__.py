"""Portable Amaranth components that play sampling patterns.

The names in `__all__` are the stable API. Submodules are internal.
"""

from angie_gateware.adc import FrontEnd, front_end
from angie_gateware.capture import Capture
from angie_gateware.core import AxiCore
from angie_gateware.design import Design
from angie_gateware.driver.component import Driver
from angie_gateware.driver.source import Source
from angie_gateware.export.verilog import to_verilog
from angie_gateware.onchip import OnChipSource
from angie_gateware.sampler.component import Sampler

__all__ = [
    "AxiCore",
    "Capture",
    "Design",
    "Driver",
    "FrontEnd",
    "OnChipSource",
    "Sampler",
    "Source",
    "front_end",
    "to_verilog",
]
