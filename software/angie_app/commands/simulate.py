"""`angie simulate`."""

from pathlib import Path
from typing import Annotated

from typer import Exit, Option

from angie_app import output
from angie_app.flags import with_flags
from angie_app.options import driver as driver_options
from angie_app.options.common import Json, grouped
from angie_app.options.driver import (
    ClocksPerStep,
    DriverOptions,
    Lanes,
    OptionalBank,
    SourceOptions,
)


@grouped
def command(
    options: DriverOptions,
    source: SourceOptions,
    path: OptionalBank = None,
    clocks_per_step: ClocksPerStep = 1,
    lanes: Lanes = 1,
    frames: Annotated[
        int | None,
        Option(metavar="N", help="Play N frames. The default is the bank, or what is quick."),
    ] = None,
    vcd: Annotated[Path | None, Option(metavar="FILE", help="Write a waveform.")] = None,
    as_json: Json = False,
) -> None:
    """Play patterns through the driver, and check every pulse.

    The status is 1 if a pulse is missing or out of place. Patterns that cannot be looped are
    played in triggered mode, unless a flag says otherwise.

    Example:
      angie simulate bank.npz --clocks-per-step 12 --vcd driver.vcd
    """
    from angie_sim.benches.comparison import simulate

    design = source.design(path, options, choose_mode=True)
    with output.working("simulating"):
        result = simulate(
            design, clocks_per_step=clocks_per_step, lanes=lanes, frames=frames, vcd=vcd
        )
    lines = [with_flags(line) for line in result.lines]
    data = {key: getattr(result, key) for key in ("samples", "mismatches", "frames", "complete")}
    data |= {"played": lines, "vcd": vcd} | driver_options.describe(design)
    output.result(data, [driver_options.summary(design), *lines], as_json)
    if not result.complete:
        output.note("this was cut short to be quick: --frames N plays N whole frames")
    if result.mismatches:
        raise Exit(1)
