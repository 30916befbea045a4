"""`angie verilog`."""

from fractions import Fraction
from pathlib import Path
from typing import Annotated

from typer import Option

from angie import InputError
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
    adc: Annotated[
        str | None,
        Option(metavar="NAME", help="Write a sampler for this converter, or a converter file's."),
    ] = None,
    channels: Annotated[
        int, Option(metavar="N", help="With --adc: converters that share their clock and start.")
    ] = 1,
    clock: Annotated[
        str | None, Option(metavar="FREQUENCY", help="With --adc: your design's clock.")
    ] = None,
    name: Annotated[
        str, Option("--name", metavar="NAME", help="The module's name; angie_sampler with --adc.")
    ] = "angie_driver",
    as_json: Json = False,
) -> None:
    """Write the driver as one self-contained Verilog module, or with --adc a whole sampler.

    Example:
      angie verilog bank.npz --clocks-per-step 100 -o angie_driver.v
      angie verilog bank.npz --adc ad7476a --channels 2 --clock 50MHz -o angie_sampler.v
    """
    from angie_gateware import Driver, Sampler, to_verilog
    from angie_gateware.design import sampler_for

    design = source.design(path, options)
    module: Driver | Sampler
    if adc is None:
        if channels != 1 or clock is not None:
            raise InputError(
                "--channels and --clock are for a sampler: name its converter with --adc"
            )
        module = driver = design.driver(clocks_per_step=clocks_per_step, lanes=lanes)
    else:
        if clock is not None and clocks_per_step != 1:
            raise InputError("give either --clock or --clocks-per-step")
        if clock is None and clocks_per_step == lanes == 1:
            raise InputError("a sampler needs your design's clock: give it, as in --clock 50MHz")
        hertz = clock or Fraction(clocks_per_step, lanes or 1) / design.spec.grid
        module = sampler_for(design, adc, hertz, channels=channels, lanes=lanes)
        driver, name = module.driver, "angie_sampler" if name == "angie_driver" else name
    with output.working("writing Verilog"):
        atomic.write_text(target, to_verilog(module, name=name))
    data = {"file": target, "module": name, "clock_hz": driver.clock_hz}
    lines = [
        driver_options.summary(design),
        f"wrote {target}: module {name}, for a clock of {format_frequency(driver.clock_hz, 12)}",
    ]
    output.result(data | driver_options.describe(design), lines, as_json)
