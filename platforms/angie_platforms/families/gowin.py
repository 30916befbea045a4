"""Gowin GW1N-9C: its PLL, OSER4 as the 4:1 serialiser, and the open tools' commands."""

from amaranth import ClockSignal, Const, Elaboratable, Instance, Module, ResetSignal, Signal, Value
from amaranth.build import Platform
from amaranth.lib import io
from amaranth.vendor import GowinPlatform

from angie_platforms.families.family import (
    Family,
    FastClock,
    PadRating,
    Reach,
    buffered,
    shapes,
    start_serialisers,
)
from angie_platforms.families.pll import MHZ, Dividers, Pll


class HimbaechelPlatform(GowinPlatform):
    """Routes with nextpnr-himbaechel. Amaranth names nextpnr-gowin, which nextpnr has dropped."""

    @property
    def required_tools(self) -> list[str]:
        return ["yosys", "nextpnr-himbaechel", "gowin_pack"]

    @property
    def command_templates(self) -> list[str]:
        synthesise, _, pack = super().command_templates
        # The packer stops unless nextpnr has freed the same configuration pins.
        route = """
        {{invoke_tool("nextpnr-himbaechel")}} --quiet --log {{name}}.tim
            --device {{platform.part}} --vopt family={{platform._chipdb_device}}
            --vopt cst={{name}}.cst --vopt ireg_in_iob --vopt oreg_in_iob
            {{"--vopt sspi_as_gpio" if "--sspi" in get_override("gowin_pack_opts")|options}}
            --json {{name}}.syn.json --write {{name}}.pnr.json
        """
        return [synthesise, route, pack]

    @property
    def device(self) -> str:
        """The part, under the name that the other vendors' platforms give it."""
        return str(self.part)

    def get_io_buffer(self, buffer: io.Buffer | io.FFBuffer | io.DDRBuffer) -> Elaboratable:
        """Amaranth sends an output through a TBUF, whose register nextpnr leaves in the fabric."""
        if not isinstance(buffer, io.FFBuffer) or buffer.direction is not io.Direction.Output:
            return super().get_io_buffer(buffer)
        m, port = Module(), buffer.port
        for pin, bit, inverted in zip(port.io, buffer.o, port.invert, strict=True):
            level = Signal(reset_less=True)
            m.d[buffer.o_domain] += level.eq(bit ^ inverted)
            m.submodules += Instance("OBUF", i_I=level, o_O=pin)
        return m


def _drive(m: Module, platform: Platform, setting: Dividers, serial: bool) -> tuple[Value, Value]:
    reference = buffered(m, "i", platform.request(platform.default_clk, dir="-"))
    clock, locked = Signal(name="pll_clock"), Signal()
    m.submodules.pll = Instance(
        "rPLL",
        *(("i", port, Const(0)) for port in ("RESET", "RESET_P", "CLKFB")),
        *(("i", port, Const(0, 6)) for port in ("FBDSEL", "IDSEL", "ODSEL")),
        *(("i", port, Const(0, 4)) for port in ("PSDA", "DUTYDA", "FDLY")),
        p_DEVICE=platform.family,
        p_FCLKIN=f"{float(setting.reference / MHZ):g}",
        p_IDIV_SEL=setting.divide - 1,
        p_FBDIV_SEL=setting.multiply // setting.output_divide - 1,
        p_ODIV_SEL=setting.output_divide,
        i_CLKIN=reference,
        o_CLKOUT=clock,
        o_LOCK=locked,
    )
    if not serial:
        return clock, locked
    stop, started = start_serialisers(m, reference, locked)
    logic_clock = Signal()
    m.submodules.edge_clock = Instance(
        "DHCEN", i_CLKIN=clock, i_CE=stop, o_CLKOUT=ClockSignal("serial")
    )
    m.submodules.divider = Instance(
        "CLKDIV",
        p_DIV_MODE="2",
        i_HCLKIN=ClockSignal("serial"),
        i_RESETN=~ResetSignal("serial"),
        i_CALIB=Const(0),
        o_CLKOUT=logic_clock,
    )
    return logic_clock, started


def _serialise(m: Module, port: io.PortLike, word: Value) -> None:
    m.submodules += Instance(
        "OSER4",
        *(("i", f"D{lane}", bit) for lane, bit in enumerate(word)),
        i_TX0=Const(0),
        i_TX1=Const(0),
        i_PCLK=ClockSignal(),
        i_FCLK=ClockSignal("serial"),
        i_RESET=ResetSignal("serial"),
        o_Q0=buffered(m, "o", port),
    )


def _deserialise(m: Module, port: io.PortLike) -> Value:
    word = Signal(4)
    m.submodules += Instance(
        "IDES4",
        *(("o", f"Q{lane}", bit) for lane, bit in enumerate(word)),
        i_PCLK=ClockSignal(),
        i_FCLK=ClockSignal("serial"),
        i_RESET=ResetSignal("serial"),
        i_CALIB=Const(0),
        i_D=buffered(m, "i", port),
    )
    return word


GOWIN = Family(
    "Gowin",
    cells={
        "luts": {r"LUT\d|ALU": 1, "RAM16S.*": 4},
        "flip_flops": {"DFF.*": 1},
        "block_rams": {"(SP|SDP|DP|pROM)(X9)?B?": 1},
        "dsps": {"MULT.*": 1},
    },
    ram_shapes=shapes(16384, (1, 2, 4, 9, 18, 36)),
    ram_blocks={f"{series}-{core}9": 26 for series in ("gw1n", "gw1nr") for core in ("lv", "uv")},
    bitstream=".fs",
    pin={"IO_TYPE": "LVCMOS33"},
    pull_up={"PULL_MODE": "UP"},
    pad_ratings={"": PadRating(150, 800)},
    reach={"": Reach(200, 70, 58)},
    fast_clock=FastClock(
        Pll(
            divides=range(1, 65),
            multiplies=range(1, 65),
            output_divides=(2, 4, 8, 16, 32, 48, 64, 80, 96, 112, 128),
            detector=(3, 400),
            vco=(400, 1200),
            output=(4, 600),
            feeds_back_output=True,
        ),
        _drive,
        lanes=4,
        serialise=_serialise,
        deserialise=_deserialise,
    ),
)
