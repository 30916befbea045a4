"""Lattice ECP5: its PLL, and ODDRX2F as the 4:1 serialiser."""

from amaranth import ClockSignal, Const, Instance, Module, ResetSignal, Signal, Value
from amaranth.build import Platform
from amaranth.lib import io

from angie_platforms.families.ecp5_table import registered_table
from angie_platforms.families.family import (
    Family,
    FastClock,
    PadRating,
    Reach,
    buffered,
    shapes,
    start_serialisers,
)
from angie_platforms.families.pll import Dividers, Pll


def _drive(m: Module, platform: Platform, setting: Dividers, serial: bool) -> tuple[Value, Value]:
    reference = buffered(m, "i", platform.request(platform.default_clk, dir="-"))
    clock, feedback, locked = Signal(name="pll_clock"), Signal(), Signal()
    # CLKOP only closes the loop, which leaves the divider of CLKOS free of the multiplier.
    m.submodules.pll = Instance(
        "EHXPLLL",
        a_ICP_CURRENT="12",
        a_LPF_RESISTOR="8",
        a_MFG_ENABLE_FILTEROPAMP="1",
        a_MFG_GMCREF_SEL="2",
        p_FEEDBK_PATH="CLKOP",
        p_CLKI_DIV=setting.divide,
        p_CLKFB_DIV=1,
        p_CLKOP_ENABLE="ENABLED",
        p_CLKOP_DIV=setting.multiply,
        p_CLKOP_CPHASE=setting.multiply - 1,
        p_CLKOS_ENABLE="ENABLED",
        p_CLKOS_DIV=setting.output_divide,
        p_CLKOS_CPHASE=setting.output_divide - 1,
        i_RST=Const(0),
        i_STDBY=Const(0),
        i_CLKI=reference,
        i_CLKFB=feedback,
        o_CLKOP=feedback,
        o_CLKOS=clock,
        o_LOCK=locked,
    )
    return _edge_clock(m, reference, clock, locked) if serial else (clock, locked)


def _edge_clock(m: Module, reference: Value, fast: Value, locked: Value) -> tuple[Value, Value]:
    """The `serial` domain, and half its clock for the logic."""
    stop, started = start_serialisers(m, reference, locked)
    clock = Signal(name="logic_clock")
    m.submodules.edge_clock = Instance(
        "ECLKSYNCB", i_ECLKI=fast, i_STOP=stop, o_ECLKO=ClockSignal("serial")
    )
    m.submodules.divider = Instance(
        "CLKDIVF",
        p_DIV="2.0",
        i_CLKI=ClockSignal("serial"),
        i_RST=ResetSignal("serial"),
        i_ALIGNWD=Const(0),
        o_CDIVX=clock,
    )
    return clock, started


def _serialise(m: Module, port: io.PortLike, word: Value) -> None:
    m.submodules += Instance(
        "ODDRX2F",
        *(("i", f"D{lane}", bit) for lane, bit in enumerate(word)),
        i_SCLK=ClockSignal(),
        i_ECLK=ClockSignal("serial"),
        i_RST=ResetSignal("serial"),
        o_Q=buffered(m, "o", port),
    )


def _deserialise(m: Module, port: io.PortLike) -> Value:
    word = Signal(4)
    m.submodules += Instance(
        "IDDRX2F",
        *(("o", f"Q{lane}", bit) for lane, bit in enumerate(word)),
        i_SCLK=ClockSignal(),
        i_ECLK=ClockSignal("serial"),
        i_RST=ResetSignal("serial"),
        i_D=buffered(m, "i", port),
    )
    return word


ECP5 = Family(
    "ECP5",
    cells={
        "luts": {"LUT4": 1, "CCU2C": 2, "TRELLIS_DPR16X4": 6},
        "flip_flops": {"TRELLIS_FF": 1},
        "block_rams": {"DP16KD|PDPW16KD": 1},
        "dsps": {"MULT18X18D": 1},
    },
    ram_shapes=shapes(16384, (1, 2, 4, 9, 18, 36)),
    ram_blocks={
        f"{series}-{size}f": blocks
        for series in ("lfe5u", "lfe5um", "lfe5um5g")
        for size, blocks in ((12, 32), (25, 56), (45, 108), (85, 208))
    },
    bitstream=".bit",
    pin={"IO_TYPE": "LVCMOS33"},
    pull_up={"PULLMODE": "UP"},
    fast_edge={"SLEWRATE": "FAST"},
    fast_table=registered_table,
    hold_drive={"DRIVE": "4", "PULLMODE": "UP"},
    pad_ratings={"": PadRating(150, 624), "7": PadRating(150, 700), "8": PadRating(150, 800)},
    reach={"": Reach(200, 100, 70)},
    fast_clock=FastClock(
        Pll(
            divides=range(1, 129),
            multiplies=range(2, 129),
            output_divides=range(1, 129),
            detector=(10, 400),
            vco=(400, 800),
            output=(10, 400),
        ),
        _drive,
        lanes=4,
        serialise=_serialise,
        deserialise=_deserialise,
    ),
)
