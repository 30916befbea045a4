"""`angie generate`."""

from pathlib import Path
from typing import Annotated

from typer import Option

import angie
from angie_app import output
from angie_app.options import Json, SpecOptions, grouped
from angie_app.pattern_options import PatternOptions


@grouped
def command(
    given: SpecOptions,
    patterns: PatternOptions,
    path: Annotated[Path, Option("-o", "--output", metavar="FILE", help="The bank to write.")],
    balance: Annotated[
        bool, Option("--balance", help="Move points until the bank covers the grid evenly.")
    ] = False,
    as_json: Json = False,
) -> None:
    """Draw patterns and write them as a bank.

    Example:
      angie generate --duration 1ms --grid 1us --rate 100kHz --min-gap 5us \\
        --count 20 --seed 1 -o bank.npz
    """
    bank = angie.generate(given.require(), balance=balance, **vars(patterns))
    bank.save(path)
    output.result({"file": path, "seed": bank.seed}, [f"wrote {path}"], as_json)
