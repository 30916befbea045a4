"""`angie build`."""

from pathlib import Path
from typing import TYPE_CHECKING

from angie_app import output
from angie_app.options import driver as driver_options
from angie_app.options.board import BoardOptions, CaptureOptions, describe_capture
from angie_app.options.common import Json, grouped
from angie_app.options.driver import DriverOptions, OptionalBank, SourceOptions

if TYPE_CHECKING:
    from angie import Spec
    from angie_gateware import Design


@grouped
def command(
    target: BoardOptions,
    options: DriverOptions,
    source: SourceOptions,
    link: CaptureOptions,
    path: OptionalBank = None,
    as_json: Json = False,
) -> None:
    """Build for a board, as far as the installed tools allow.

    Lattice and Gowin boards get a bitstream, from a netlist that is checked against the design.
    Xilinx boards get a Vivado or ISE project, and a bitstream if that tool is installed. The
    status is 1 if the netlist is wrong or timing is missed.

    Example:
      angie build bank.npz --board icebreaker -o build --pulse-width 250ns
      angie build bank.npz --board icebreaker -o build --adc ad7476a --channels 2
    """
    from angie_platforms import Project

    board, choices = target.find(), target.choices() | vars(link)
    if link.adc is None:
        design = source.design(path, options)
        project = Project(design, board, **choices)
        data, title = driver_options.describe(design), driver_options.summary(design)
    else:
        project = Project(_capture_patterns(source, path, options), board, **choices)
        data, title = describe_capture(project)
    built, rows = target.build(project)
    output.result(built | data, output.columns([("design", title), *rows]), as_json)


def _capture_patterns(
    source: SourceOptions, path: Path | None, options: DriverOptions
) -> "Design | Spec":
    """The host loads the patterns, so a spec is enough."""
    from angie import generate
    from angie_gateware import Design

    if path is not None or options.on_chip:
        return source.design(path, options)
    spec = source.require()
    # Only a design can say that it is triggered. Its bank sets no more than the RAM's least size.
    return Design(spec, generate(spec, 1, seed=0), triggered=True) if options.triggered else spec
