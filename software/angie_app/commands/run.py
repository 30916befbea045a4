"""`angie run`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import angie
from angie.units import counted
from angie_app import output
from angie_app.options import driver as driver_options
from angie_app.options.bank import BankOptions
from angie_app.options.board import BoardOptions, CaptureOptions, describe_capture, labelled, steps
from angie_app.options.common import Json, grouped
from angie_app.options.driver import DriverOptions
from angie_app.options.pattern import PatternOptions


@grouped
def command(
    given: BankOptions,
    target: BoardOptions,
    patterns: PatternOptions,
    options: DriverOptions,
    link: CaptureOptions,
    path: Annotated[
        Path | None,
        Argument(metavar="[BANK]", help="A file of patterns, in place of drawing them."),
    ] = None,
    balance: Annotated[
        bool | None,
        Option(
            "--balance/--no-balance",
            help="Make the ROM cover the grid evenly. The default, but for the paper's angie.",
            show_default=False,
        ),
    ] = None,
    as_json: Json = False,
) -> None:
    """Generate, check, simulate, build and verify: from a spec to a board.

    The folder gets the bank, the project and, where the tools allow, a bitstream. The status is 1
    if a pattern is incorrect, the simulation or the netlist is wrong, or timing is missed.

    Example:
      angie run --duration 1ms --grid 1us --rate 100kHz --min-gap 5us \\
        --board icebreaker -o build
      angie run bank.npz --board icebreaker -o build --adc ad7476a --channels 2
    """
    from angie_app.job import BANK_FILE, run

    source = given.require() if path is None else given.load(path)
    board, choices = target.find(), target.choices() | vars(options) | vars(link)
    drawing, usual = vars(patterns) | {"balance": balance}, vars(PatternOptions())
    # With a bank, only the flags that were given are passed on, to be refused.
    choices |= {key: value for key, value in drawing.items() if not path or value != usual.get(key)}
    with steps() as progress:
        done = run(source, board, target.folder, progress=progress, warn=output.warning, **choices)
    bank, metrics, simulation = done.bank, done.metrics, done.simulation
    built, built_rows = target.finish(done.project, done.report)

    origin = f"{bank.generator}, seed {bank.seed}" if bank.generator else path
    made = f"{len(bank):,} from {origin}" + ", balanced" * bank.balance
    made += ", optimised" * bank.optimise
    capture, title = describe_capture(done.project) if link.adc else ({}, None)
    # The chip's frames never loop, so the closing seam of their copy means nothing.
    seams = "" if options.on_chip else f", {counted(metrics.bad_seams, 'bad seam')}"
    density = f"e_p {metrics.e_p:.2g} (independent patterns: {metrics.noise_floor:.2g})"
    rows = [
        ("patterns", "the first " * options.on_chip + made),
        ("check", f"all correct{seams}, {density}{_aliases(bank, metrics)}"),
        ("design", title) if title else ("driver", driver_options.summary(done.design)),
        *labelled("simulation", simulation.lines),
    ]
    data: dict[str, object] = {
        "generator": bank.generator,
        "seed": bank.seed,
        "balance": bank.balance,
        "optimise": bank.optimise,
        "band": bank.band,
    }
    data |= {"metrics": asdict(metrics), "bank": target.folder / BANK_FILE}
    data |= driver_options.describe(done.design) | capture
    data |= {"samples": simulation.samples, "mismatches": simulation.mismatches}
    output.result(data | built, output.columns(rows + built_rows), as_json)


def _aliases(bank: "angie.Bank", metrics: "angie.Metrics") -> str:
    from angie.metrics.signal_band import alias_in_band

    if metrics.worst_alias is None:
        return ""
    within = f" ({alias_in_band(bank, bank.band):.2f} in the band)" if bank.band else ""
    return f", worst alias {metrics.worst_alias:.2f}{within}"
