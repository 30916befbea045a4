"""The options of the commands that build for a board, and how they show the result."""

import os
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from angie import InputError, SetupError, converters
from angie.errors import quoted
from angie.units import counted
from angie_app import output

if TYPE_CHECKING:
    from angie_platforms import Project, Report
    from angie_platforms.boards import Board

Rows = list[tuple[str, str]]


@dataclass(frozen=True)
class BoardOptions:
    """Where the design goes, and how it meets the pins."""

    board: Annotated[
        str,
        Option(metavar="NAME", help="A name from angie boards, or your own as module:Class."),
    ]
    folder: Annotated[
        Path, Option("-o", "--output", metavar="DIR", help="The folder for the project.")
    ]
    pin: Annotated[
        list[str] | None,
        Option(
            metavar="ROLE=PIN",
            help="Move a signal, as in strobe=pmod_0:1, or drop it with none. Repeatable.",
        ),
    ] = None
    pulse_width: Annotated[
        str | None, Option(metavar="TIME", help="How long a pulse lasts. The default is one clock.")
    ] = None
    clocks_per_step: Annotated[
        int | None,
        Option(metavar="N", help="Fix the clocks a step. By default the grid decides."),
    ] = None
    lanes: Annotated[
        int | None,
        Option(metavar="L", help="1 for no serialiser, or its lanes. By default the grid decides."),
    ] = None
    program: Annotated[bool, Option("--program", help="Send the bitstream to the board.")] = False

    def find(self) -> "Board":
        """The board, refused at once if it is to be programmed and cannot be."""
        from angie_platforms.boards import import_board
        from angie_platforms.build.programmer import require_programmer

        board = import_board(self.board)
        if self.program and not board.makes_bitstream:
            raise SetupError(
                f"--program needs a bitstream, and {_why_no_bitstream(board)}: leave it out"
                + (f", or put {board.vendor_tool} on PATH" if board.vendor_tool else "")
            )
        if self.program:
            require_programmer(board)
        return board

    def choices(self) -> dict[str, Any]:
        """Keywords of `Project`."""
        pins = {}
        for text in self.pin or ():
            role, equals, pin = text.partition("=")
            if not equals:
                raise InputError(
                    f"cannot read --pin {quoted(text)}: write ROLE=PIN, as in strobe=pmod_0:1"
                )
            pins[role.strip()] = pin.strip()
        names = ("lanes", "clocks_per_step", "pulse_width")
        return {"pins": pins} | {name: getattr(self, name) for name in names}

    def build(self, project: "Project") -> tuple[dict[str, Any], Rows]:
        """Build, and `finish`."""
        for note in project.notes:
            output.warning(note)
        with steps() as progress:
            report = project.build(self.folder, progress=progress)
        return self.finish(project, report)

    def finish(self, project: "Project", report: "Report") -> tuple[dict[str, Any], Rows]:
        """Program if asked. Returns the result's JSON keys, and its rows for people."""
        rows = built_rows(project, report, self.folder)
        if self.program:
            with _stdout_to_stderr():
                project.program(self.folder)
            rows.append(("programmed", project.board.title))
        clocking = project.layout.clocking
        return {
            "board": project.board.name,
            "folder": self.folder,
            **asdict(report),
            "timing": "met" if report.bitstream else "unverified",
            "clocks_per_step": clocking.clocks_per_step,
            "lanes": clocking.lanes,
            "pins": project.pins,
            "warnings": project.notes,
            "programmed": self.program,
        }, rows


@dataclass(frozen=True)
class CaptureOptions:
    """Keywords of `Project` that make it the capture design, in place of the bare driver."""

    adc: Annotated[
        str | None,
        Option(
            metavar="NAME|FILE",
            help=f"Build the capture design for {', '.join(converters.CONVERTERS)}, "
            "or the converter in a TOML file.",
        ),
    ] = None
    channels: Annotated[
        int, Option(metavar="N", help="With --adc: how many converters sample together.")
    ] = 1
    baud: Annotated[
        int | None,
        Option(metavar="N", help="With --adc: the UART's speed. The default is 3000000."),
    ] = None
    adc_channel: Annotated[
        str | None, Option(metavar="N|vp", help="With --adc xadc: the analogue input.")
    ] = None


def describe_capture(project: "Project") -> tuple[dict[str, Any], str]:
    """The keys that a capture design adds to a command's JSON, and the same in a line."""
    from angie_gateware import Capture
    from angie_platforms.tops.capture import title

    capture = project.layout.plays
    assert isinstance(capture, Capture)
    on_chip = capture.identity.on_chip
    origin = "the on-chip generator" if on_chip else "a RAM that angie capture loads"
    return {
        "adc": capture.identity.converter,
        "channels": capture.channels,
        "on_chip": on_chip,
        "triggered": capture.triggered,
    }, f"{title(capture)}, from {origin}"


@contextmanager
def steps() -> Iterator[Callable[[str], None]]:
    """Yields a function that shows a step as under way until the next one starts."""
    with ExitStack() as shown:

        def start(title: str) -> None:
            shown.close()
            shown.enter_context(output.working(title))

        yield start


def labelled(label: str, lines: Iterable[str]) -> Rows:
    """A row for each line, with the label on the first."""
    return [(label * (at == 0), line) for at, line in enumerate(lines)]


def built_rows(project: "Project", report: "Report", folder: Path) -> Rows:
    """What a build reached, for people."""
    board = project.board
    counts = (
        (report.luts, "LUT"),
        (report.flip_flops, "flip-flop"),
        (report.block_rams, "block RAM"),
        (report.dsps, "DSP"),
    )
    uses = ", ".join(counted(count, noun) for count, noun in counts)
    rows = [("board", board.title), *project.layout.rows(), ("resources", uses)]
    rows += labelled("verified", report.verified or [_why_unverified(project)])
    if report.bitstream is not None:
        fmax = f", routed Fmax {report.fmax_mhz:.1f} MHz" if report.fmax_mhz else ""
        pads = [("", report.pad_timing)] if report.pad_timing else []
        return [*rows, ("timing", f"met{fmax}"), *pads, ("bitstream", str(report.bitstream))]
    rows += [("timing", "unverified: synthesised, not routed"), ("project", str(folder))]
    rows.append(("bitstream", f"none, as {_why_no_bitstream(board)}"))
    return [*rows, (f"with {board.vendor_tool}", report.command)] if report.command else rows


def _why_unverified(project: "Project") -> str:
    from angie_platforms.build.folder import CHECK

    if f"{CHECK}.tcl" not in project.files():
        return "nothing"
    return f"nothing yet: {CHECK}.tcl tests {project.board.vendor_tool}'s own netlist"


def _why_no_bitstream(board: "Board") -> str:
    if board.vendor_tool is None:
        return f"{board.name} is a bare family with no pins"
    return f"{board.vendor_tool} is not installed"


@contextmanager
def _stdout_to_stderr() -> Iterator[None]:
    """A programmer inherits standard output, which must hold nothing but the result."""
    sys.stdout.flush()
    saved = os.dup(1)
    try:
        os.dup2(2, 1)
        yield
    finally:
        os.dup2(saved, 1)
        os.close(saved)
