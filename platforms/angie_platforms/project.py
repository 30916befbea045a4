"""A design on a board: checked when it is made, then written, built and programmed."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from angie import Bank, CheckError, InputError, SetupError, Spec
from angie.bank import origin
from angie.errors import quoted
from angie.generation.drawing import make_request
from angie.system.atomic import PathLike
from angie.units import Quantity
from angie_gateware.design import Design
from angie_platforms.boards import BoardLike, find_board
from angie_platforms.build import folder, programmer, routing, synthesis
from angie_platforms.build.tools import Progress, ToolError, Workspace, workspace
from angie_platforms.build.verilog import to_verilog
from angie_platforms.families.pll import MHZ
from angie_platforms.tops import capture, driver
from angie_platforms.tops.layout import Choices, Layout
from angie_platforms.tops.sources import TOP
from angie_platforms.verify import vendor_bench
from angie_platforms.verify.netlist_check import check_netlist


@dataclass(frozen=True, kw_only=True)
class Report:
    """What a build reached.

    Attributes
    ----------
    luts, flip_flops, block_rams, dsps : int
        Yosys's counts. A block RAM is 4 Kib on iCE40, and 18 Kib elsewhere.
    clock_mhz : float
        The logic's clock.
    fmax_mhz : float or None
        The fastest clock that the routed logic allows, if the tool tells.
    bitstream : Path or None
        With one, timing was met. Without one, timing is unverified.
    command : str or None
        What makes the bitstream where the vendor's tool is installed, if it is not installed here.
    pad_timing : str or None
        How the converter's pins were timed, for people.
    verified : tuple of str
        What was checked in the netlist that the bitstream comes from. It is empty on Xilinx,
        whose tools make their own netlist.
    """

    luts: int
    flip_flops: int
    block_rams: int
    dsps: int
    clock_mhz: float
    fmax_mhz: float | None = None
    bitstream: Path | None = None
    command: str | None = None
    pad_timing: str | None = None
    verified: tuple[str, ...] = ()


class Project:
    """A design on a board. What cannot work is refused here, before any tool runs.

    Parameters
    ----------
    design : Bank, Design or Spec
        What to play. With `adc` a spec is enough, since the host loads the patterns.
    board : str, Board or Amaranth platform class
        A name is one from `list_boards`.
    lanes, clocks_per_step : int, optional
        The clock is derived from the grid, and these narrow the choice.
    pins : mapping, optional
        For a role, such as "strobe", a header pin or "none".
    pulse_width : time, optional
        The default is one clock, or half the min gap if that is less.
    adc : str, optional
        Build the capture design for this converter, in place of the bare driver.
    baud : int, optional
        The speed of the capture design's UART.
    adc_channel : int or "vp", optional
        The XADC's input.
    channels : int
        How many converters sample together, such as 2 for both of a Pmod AD1. They share the
        pins `start` and `sclk`, and have one each of `data`, `data1` and so on.

    Raises
    ------
    InputError
        If the board cannot play the design as asked.
    """

    def __init__(
        self,
        design: Bank | Design | Spec,
        board: BoardLike,
        *,
        lanes: int | None = None,
        clocks_per_step: int | None = None,
        pins: Mapping[str, str] | None = None,
        pulse_width: Quantity | None = None,
        adc: str | None = None,
        baud: int | None = None,
        adc_channel: int | str | None = None,
        channels: int = 1,
    ) -> None:
        if isinstance(design, Bank):
            design = Design(design.spec, design)
        if not isinstance(design, Design | Spec):
            raise InputError(f"a project needs a Bank or a Design, not {quoted(design)}")
        self.board = find_board(board)
        link = adc, baud, adc_channel, channels
        choices = Choices(lanes, clocks_per_step, pins or {}, pulse_width, *link)
        self.layout = self._lay_out(design, choices)
        self._sources = self.layout.files | {f"{TOP}.txt": self._description(design)}
        self._files: dict[str, str] | None = None

    @property
    def pins(self) -> dict[str, str]:
        """The FPGA pin of each role."""
        return {role: pin.package for role, pin in self.layout.pins.items()}

    @property
    def notes(self) -> list[str]:
        """A sentence for each thing that is not quite as asked, or beyond a rating."""
        return list(self.layout.notes)

    def files(self, *, progress: Progress | None = None) -> dict[str, str]:
        """The project's files by name: Verilog, constraints, scripts and a description.

        Yosys runs briefly to write the Verilog. `progress` is called with the title of each step.
        """
        if self._files is None:
            verilog = {f"{TOP}.v": to_verilog(self._sources[f"{TOP}.il"], progress)}
            self._files = verilog | vendor_bench.bench_files(self.board, self.layout)
        return self._sources | self._files

    def write(self, path: PathLike, *, progress: Progress | None = None) -> None:
        """Write the files to a folder. An earlier bitstream there is renamed to end in `.old`."""
        folder.write_project(Path(path), self._sources)
        self.files(progress=progress)
        folder.write_files(Path(path), self._files or {})

    def build(self, path: PathLike, *, progress: Progress | None = None) -> Report:
        """Write the project, and go as far as the installed tools allow.

        Raises CheckError for a wrong netlist or missed timing, and SetupError if a tool fails.
        """
        place = Path(path)
        self.write(place, progress=progress)
        with workspace(self.files(), progress) as space:
            try:
                report = self._run_tools(space, place)
            except (CheckError, ToolError) as error:
                kind = CheckError if isinstance(error, CheckError) else SetupError
                message = f"{str(error).rstrip('.')}. The logs are in {place / folder.REPORTS}"
                raise kind(message) from None
            finally:
                folder.keep_reports(space.folder, place, self.files())
            if report.bitstream is not None:
                folder.keep_bitstreams(space.folder, place)
        return report

    def program(self, path: PathLike) -> None:
        """Send the bitstream in a folder to the board."""
        programmer.program(self.board, path)

    def _lay_out(self, design: Design | Spec, choices: Choices) -> Layout:
        top = driver if choices.adc is None else capture
        return top.lay_out(design, self.board, choices)

    def _description(self, design: Design | Spec) -> str:
        board, spec = self.board, design if isinstance(design, Spec) else design.spec
        plays = self.layout.plays
        rows = [
            ("board", f"{board.title} ({board.device})"),
            ("spec", repr(spec)),
            ("design", _patterns(plays) if isinstance(plays, Design) else capture.title(plays)),
            *self.layout.rows(),
        ]
        if board.platform is not None:
            tools = board.vendor_tool or "Yosys and nextpnr"
            rows.append(("build", f"sh build_{TOP}.sh, or build_{TOP}.bat, with {tools} on PATH"))
        if board.vendor_tool is not None:
            rows.append(("timing", f"unverified until {board.vendor_tool} has routed the design"))
            check = vendor_bench.COMMANDS[board.vendor_tool]
            rows += [("check", f"after the build, {check}")] * ("strobe" in self.layout.pins)
        return "".join(f"{title:8}{text}\n" for title, text in rows)

    def _run_tools(self, space: Workspace, place: Path) -> Report:
        board, clocking = self.board, self.layout.clocking
        resources = synthesis.synthesise(space, board)
        timing, bitstream, command = routing.RoutedTiming(None), None, None
        verified = []
        if board.makes_bitstream and board.vendor_tool is None:
            verified = check_netlist(
                synthesis.read_netlist(space), board, self.layout, space.progress
            )
        if board.makes_bitstream:
            timing = routing.make_bitstream(space, board, self.layout)
            bitstream = place / (TOP + board.family.bitstream)
            if not space.read(bitstream.name):
                raise ToolError(f"the tools left {bitstream.name} empty")
        elif board.vendor_tool is not None:
            command = folder.build_command(place)
        return Report(
            **resources,
            clock_mhz=float(clocking.frequency / MHZ),
            fmax_mhz=timing.fmax_mhz and round(timing.fmax_mhz, 2),
            pad_timing=timing.pads,
            bitstream=bitstream,
            command=command,
            verified=tuple(verified),
        )


def _patterns(design: Design) -> str:
    """Where the patterns come from, in enough detail for a receiver to draw them again."""
    mode = "triggered" if design.triggered else "continuous"
    if design.bank is None:
        drawn = make_request(design.spec, 1, "angie-int", design.variance, design.seed or 0)
        return f"{mode}, on-chip, variance {drawn.variance!r}, seed {drawn.seed}"
    made = origin(design.bank).items()
    details = (f", {key} {value!r}" for key, value in made if value is not None)
    return f"{mode}, ROM of {len(design.bank):,} patterns{''.join(details)}"
