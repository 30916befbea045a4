"""`angie verilog`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from angie.system import atomic
from angie.units import format_frequency
from angie_app import output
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
    target: Annotated[Path, Option("-o", "--output", metavar="FILE", help="The file to write.")],
    options: DriverOptions,
    source: SourceOptions,
    path: OptionalBank = None,
    clocks_per_step: ClocksPerStep = 1,
    lanes: Lanes = 1,
    name: Annotated[
        str, Option("--name", metavar="NAME", help="The module's name.")
    ] = "angie_driver",
    as_json: Json = False,
) -> None:
    """Write the driver as one self-contained Verilog module.

    Example:
      angie verilog bank.npz --clocks-per-step 100 -o angie_driver.v
    """
    from angie_gateware import to_verilog

    design = source.design(path, options)
    driver = design.driver(clocks_per_step=clocks_per_step, lanes=lanes)
    with output.working("writing Verilog"):
        atomic.write_text(target, to_verilog(driver, name=name))
    data = {"file": target, "module": name, "clock_hz": driver.clock_hz}
    lines = [
        driver_options.summary(design),
        f"wrote {target}: module {name}, for a clock of {format_frequency(driver.clock_hz, 12)}",
    ]
    output.result(data | driver_options.describe(design), lines, as_json)
