"""The Xilinx families. 7-series adds its MMCM, and OSERDESE2 as the 8:1 serialiser."""

import math
from dataclasses import replace
from fractions import Fraction

from amaranth import (
    ClockDomain,
    ClockSignal,
    Const,
    Instance,
    Module,
    Mux,
    ResetSignal,
    Signal,
    Value,
)
from amaranth.build import Platform
from amaranth.lib import cdc, io

from angie_platforms.families.family import Family, FastClock, PadRating, Reach, buffered, shapes
from angie_platforms.families.pll import Dividers, Pll

_LANES = 8
_LARGEST_DIVIDER = 128
_LOCK_PATIENCE = Fraction(1, 1000)  # seconds: ten times the data sheets' longest time to lock


def _drive(m: Module, platform: Platform, setting: Dividers, serial: bool) -> tuple[Value, Value]:
    feedback, locked, outputs = Signal(), Signal(), Signal(2)
    reference = buffered(m, "i", platform.request(platform.default_clk, dir="-"))
    m.submodules.pll = Instance(
        "MMCME2_BASE",
        p_CLKIN1_PERIOD=round(float(10**9 / setting.reference), 3),
        p_DIVCLK_DIVIDE=setting.divide,
        p_CLKFBOUT_MULT_F=float(setting.multiply),
        p_CLKOUT1_DIVIDE=setting.output_divide * (_LANES // 2 if serial else 1),
        p_CLKOUT2_DIVIDE=setting.output_divide,
        i_RST=_reset_until(m, locked, reference, setting.reference),
        i_PWRDWN=Const(0),
        i_CLKIN1=reference,
        i_CLKFBIN=feedback,
        o_CLKFBOUT=feedback,
        o_CLKOUT1=outputs[0],
        o_CLKOUT2=outputs[1],
        o_LOCKED=locked,
    )
    # The serialisers need both clocks in phase: one MMCM, and the same kind of buffer.
    clock = Signal(name="logic_clock")
    m.submodules.logic_buffer = Instance("BUFG", i_I=outputs[0], o_O=clock)
    if serial:
        m.domains.serial = ClockDomain(reset_less=True)
        m.submodules.serial_buffer = Instance("BUFG", i_I=outputs[1], o_O=ClockSignal("serial"))
    return clock, locked


def _reset_until(m: Module, locked: Value, reference: Value, hertz: Fraction) -> Value:
    """A pulse as the lock is lost, and then every millisecond or so until it is back.

    An MMCM whose input has stopped does not lock again until it is reset.
    """
    m.domains.board = ClockDomain(reset_less=True)
    m.d.comb += ClockSignal("board").eq(reference)
    is_locked, reset = Signal(), Signal(name="pll_reset")
    timer = Signal(math.ceil(_LOCK_PATIENCE * hertz).bit_length(), name="unlocked_for")
    m.submodules.lock_seen = cdc.FFSynchronizer(locked, is_locked, o_domain="board")
    m.d.board += [timer.eq(Mux(is_locked, 0, timer + 1)), reset.eq(~is_locked & (timer[2:] == 0))]
    return reset


def _output(m: Module, port: io.PortLike) -> Value:
    """An OBUF. Amaranth's OBUFT has a T, which Vivado routes through the serialiser's own site."""
    if not isinstance(port, io.SingleEndedPort):
        return buffered(m, "o", port)
    level = Signal()
    m.submodules += Instance("OBUF", i_I=level, o_O=port.io)
    return level


def _serialise(m: Module, port: io.PortLike, word: Value) -> None:
    m.submodules += Instance(
        "OSERDESE2",
        *(("i", f"D{lane + 1}", bit) for lane, bit in enumerate(word)),
        p_DATA_WIDTH=_LANES,
        p_DATA_RATE_OQ="DDR",
        p_DATA_RATE_TQ="SDR",
        p_TRISTATE_WIDTH=1,
        p_SERDES_MODE="MASTER",
        i_CLK=ClockSignal("serial"),
        i_CLKDIV=ClockSignal(),
        i_RST=ResetSignal(),
        i_OCE=Const(1),
        o_OQ=_output(m, port),
    )


def _deserialise(m: Module, port: io.PortLike) -> Value:
    word = Signal(_LANES)
    unused = "BITSLIP CLKDIVP DDLY DYNCLKDIVSEL DYNCLKSEL OCLK OCLKB OFB SHIFTIN1 SHIFTIN2"
    m.submodules += Instance(
        "ISERDESE2",
        *(("o", f"Q{_LANES - lane}", bit) for lane, bit in enumerate(word)),  # Q8 came first
        *(("i", name, Const(0)) for name in unused.split()),
        p_DATA_WIDTH=_LANES,
        p_DATA_RATE="DDR",
        p_INTERFACE_TYPE="NETWORKING",
        p_IOBDELAY="NONE",
        p_NUM_CE=1,
        p_SERDES_MODE="MASTER",
        p_IS_CLKB_INVERTED=Const(1, 1),
        i_CLK=ClockSignal("serial"),
        i_CLKB=ClockSignal("serial"),
        i_CLKDIV=ClockSignal(),
        i_RST=ResetSignal(),
        i_CE1=Const(1),
        i_CE2=Const(1),
        i_D=buffered(m, "i", port),
    )
    return word


def _family(name: str, yosys_name: str, ram_blocks: dict[str, int] | None = None) -> Family:
    return Family(
        name,
        cells={
            "luts": {
                r"LUT\d|INV|SRL.*|RAM(16|32|64)X1S": 1,
                "RAM(16|32|64)X1D|RAM128X1S": 2,
                "RAM(32|64)M|RAM128X1D|RAM256X1S": 4,
                "RAM32M16|RAM64M8": 8,
            },
            "flip_flops": {"FD.*": 1},
            "block_rams": {"RAMB(8|16|18).*": 1, "RAMB36.*": 2},
            "dsps": {"DSP48.*|MULT18X18.*": 1},
        },
        ram_shapes=shapes(16384, (1, 2, 4, 9, 18, 36)),
        ram_blocks=ram_blocks or {},
        bitstream=".bit",
        pin={"IOSTANDARD": "LVCMOS33"},
        pull_up={"PULLUP": "TRUE"},
        fast_edge={"SLEW": "FAST"},
        synthesis=f"synth_xilinx -flatten -family {yosys_name}",
    )


SERIES_7 = replace(
    _family(
        "7-series",
        "xc7",
        {
            "xc7a15t": 50,
            "xc7a35t": 100,
            "xc7a50t": 150,
            "xc7a100t": 270,
            "xc7s25": 90,
            "xc7s50": 150,
            "xc7z020": 280,
        },
    ),
    # The serialiser's rates are those for LVDS: the data sheets give none for LVCMOS.
    pad_ratings={
        "": PadRating(serial_mbps=950),
        **dict.fromkeys(("2", "3"), PadRating(serial_mbps=1250)),
    },
    reach={"": Reach(200, 125, 125)},  # estimates, since nothing here routes this family
    fast_clock=FastClock(
        Pll(
            divides=range(1, 107),
            multiplies=range(2, 65),
            output_divides=range(1, _LARGEST_DIVIDER + 1),
            detector=(10, 450),
            vco=(600, 1200),
            output=(10, 464),  # the most that a clock buffer carries
        ),
        _drive,
        lanes=_LANES,
        serialise=_serialise,
        deserialise=_deserialise,
        serial_divides=range(1, _LARGEST_DIVIDER // (_LANES // 2) + 1),
    ),
)

# By Amaranth's name for the family.
XILINX = {
    "series7": SERIES_7,
    "spartan3": _family("Spartan-3", "xc3s"),
    "spartan3e": _family("Spartan-3E", "xc3se"),
    "spartan3a": _family("Spartan-3A", "xc3sa", {"xc3s50a": 3, "xc3s200a": 16}),
    "spartan6": _family("Spartan-6", "xc6s"),
    "virtex6": _family("Virtex-6", "xc6v"),
    "ultrascale": _family("UltraScale", "xcu"),
    "ultrascaleplus": _family("UltraScale+", "xcup"),
}
