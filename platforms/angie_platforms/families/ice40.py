"""Lattice iCE40: its PLL, and a DDR output as the 2:1 serialiser."""

from bisect import bisect_right

from amaranth import Const, Instance, Module, Signal, Value
from amaranth.build import Platform
from amaranth.lib import io

from angie_platforms.families.family import Family, FastClock, PadRating, Reach, buffered, shapes
from angie_platforms.families.pll import MHZ, Dividers, Pll

# The only PLL of these packages takes over this pin's input, so the clock must enter through it.
_PLL_PADS = {("SG48", "35"), ("UWG30", "B3")}
_FILTER_STEPS_MHZ = (17, 26, 44, 66, 101)


def _drive(m: Module, platform: Platform, setting: Dividers, serial: bool) -> tuple[Value, Value]:
    port = platform.request(platform.default_clk, dir="-")
    if (platform.package, port.io.metadata[0].name) in _PLL_PADS:
        cell, source = "SB_PLL40_PAD", {"i_PACKAGEPIN": port.io}
    else:
        cell, source = "SB_PLL40_CORE", {"i_REFERENCECLK": buffered(m, "i", port)}
    clock, locked = Signal(name="pll_clock"), Signal()
    detector = setting.reference / setting.divide / MHZ
    m.submodules.pll = Instance(
        cell,
        p_FEEDBACK_PATH="SIMPLE",
        p_DIVR=Const(setting.divide - 1, 4),
        p_DIVF=Const(setting.multiply - 1, 7),
        p_DIVQ=Const(setting.output_divide.bit_length() - 1, 3),
        p_FILTER_RANGE=Const(1 + bisect_right(_FILTER_STEPS_MHZ, detector), 3),
        i_RESETB=Const(1),
        i_BYPASS=Const(0),
        o_PLLOUTGLOBAL=clock,
        o_LOCK=locked,
        **source,
    )
    return clock, locked


def _serialise(m: Module, port: io.PortLike, word: Value) -> None:
    buffer = io.DDRBuffer("o", port)
    m.submodules += buffer
    m.d.comb += buffer.o.eq(word)


def _deserialise(m: Module, port: io.PortLike) -> Value:
    buffer = io.DDRBuffer("i", port)
    m.submodules += buffer
    return buffer.i.as_value()


ICE40 = Family(
    "iCE40",
    cells={
        "luts": {"SB_LUT4": 1},
        "flip_flops": {"SB_DFF.*": 1},
        "block_rams": {"SB_RAM40_4K.*": 1},
        "dsps": {"SB_MAC16": 1},
    },
    ram_shapes=shapes(4096, (2, 4, 8, 16)),
    ram_blocks={
        "ice40hx1k": 16,
        "ice40lp1k": 16,
        "ice40hx8k": 32,
        "ice40lp8k": 32,
        "ice40up5k": 30,
    },
    bitstream=".bin",
    pin={"IO_STANDARD": "SB_LVCMOS"},
    pull_up={"PULLUP": 1},
    pad_ratings={"": PadRating(toggle_mhz=250)},
    reach={"ice40hx": Reach(204, 95, 70), "": Reach(80, 32, 30)},
    fast_clock=FastClock(
        Pll(
            divides=range(1, 17),
            multiplies=range(1, 129),
            output_divides=(2, 4, 8, 16, 32, 64),
            detector=(10, 133),
            vco=(533, 1066),
            output=(16, 275),
        ),
        _drive,
        lanes=2,
        serialise=_serialise,
        deserialise=_deserialise,
    ),
)
