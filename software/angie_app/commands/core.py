# amaranth: UnusedElaboratable=no
"""`angie core`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from angie import InputError
from angie_app import output
from angie_app.options.common import Json, SpecOptions, grouped


@grouped
def command(
    folder: Annotated[Path, Option("-o", "--output", metavar="DIR", help="The folder to write.")],
    spec: SpecOptions,
    clock: Annotated[str, Option(metavar="HZ", help="The frequency of aclk.")] = "100MHz",
    depth: Annotated[
        int, Option(metavar="N", help="The samples in the largest bank. The RAM holds two banks.")
    ] = 4096,
    lanes: Annotated[
        int, Option(metavar="L", help="The bits of sample_now: 1, 2, 4, 8, 16 or 32.")
    ] = 1,
    on_chip: Annotated[
        bool, Option("--on-chip", help="Add the on-chip generator, for the spec that you give.")
    ] = False,
    variance: Annotated[
        float | None, Option(metavar="V", help="With --on-chip: the variance σ².")
    ] = None,
    adc: Annotated[
        str | None,
        Option(
            metavar="NAME", help="Work this converter, or a converter file's, and give samples."
        ),
    ] = None,
    channels: Annotated[
        int, Option(metavar="N", help="With --adc: converters that share their clock and start.")
    ] = 1,
    as_json: Json = False,
) -> None:
    """Write the AXI core, with its drivers and its packaging for Vivado and FuseSoC.

    Software sets the spec and the patterns at run time, so a spec is needed only for --on-chip.

    Example:
      angie core --clock 125MHz -o angie_axi
      angie core --adc ad7476a --channels 2 -o angie_axi
    """
    from angie_gateware import AxiCore
    from angie_gateware.core.verilog import MODULE, summary_of
    from angie_platforms import write_core
    from angie_platforms.core.zynq import script_notes

    if not on_chip and spec.values():
        raise InputError(
            "the core takes its spec at run time, from each bank: leave the spec out, "
            "or add --on-chip to build the generator for it"
        )
    generated = spec.require() if on_chip else None
    core = AxiCore(
        clock,
        depth=depth,
        lanes=lanes,
        on_chip=generated,
        variance=variance,
        adc=adc,
        channels=channels,
    )
    with output.working("writing Verilog"):
        files = write_core(core, folder)
    data = {
        "folder": folder,
        "files": files,
        "module": MODULE,
        "clock_hz": core.clock_hz,
        "depth": core.depth,
        "lanes": core.lanes,
        "on_chip": on_chip,
        "adc": core.front_end.converter.name if core.front_end else None,
        "channels": channels if core.front_end else 0,
        "word_bits": len(core.m_axis_tdata),
    }
    lines = [
        *summary_of(core),
        f"wrote {files[0]}, and beside it:",
        *(f"  {file.relative_to(folder)}" for file in files[1:]),
        *script_notes(core),
        "The folder is a Vivado IP, but it has not been run in Vivado.",
    ]
    output.result(data, lines, as_json)
