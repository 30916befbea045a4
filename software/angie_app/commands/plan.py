"""`angie plan`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

import angie
from angie_app import output
from angie_app.options.bank import BankOptions
from angie_app.options.common import Json, Seed, Threads, grouped
from angie_app.options.goal import GoalOptions, HardwareOptions
from angie_app.options.pattern import logged_progress
from angie_app.options.study import Scheduler
from angie_app.reports import plan as report


@grouped
def command(
    goal: GoalOptions,
    hardware: HardwareOptions,
    given: BankOptions,
    path: Annotated[
        Path | None, Argument(metavar="BANK", help="Judge these patterns, in place of a search.")
    ] = None,
    name: Annotated[
        Path | None, Option("-o", "--output", metavar="BANK", help="Write the bank that is found.")
    ] = None,
    plot: Annotated[
        Path | None, Option(metavar="FILE", help="Draw the error against the rate.")
    ] = None,
    seed: Seed = None,
    threads: Threads = None,
    scheduler: Scheduler = None,
    as_json: Json = False,
) -> None:
    """Find the lowest mean rate, and a bank, that rebuild your signal well enough.

    It samples such signals, recovers them, and compares each with the truth. The flags of a spec
    are limits, and --rate is the highest that is allowed. The status is 1 if the goal is not met.

    Example:
      angie plan --adc ad7476a --signal channel --signal-width 200kHz \\
        --max-frequency 5MHz --error=-35dB -o bank.npz
      angie plan --signal my-recording.wav --error=-25dB --plot plan.png
    """
    _require_writable(path, name, plot)
    spec: dict[str, Any] = given.values() if path is None else {"bank": given.load(path)}
    work: dict[str, Any] = {"seed": seed, "threads": threads, "scheduler": scheduler}
    with logged_progress("Trying rates" if path is None else "Trying signals") as progress:
        found = angie.plan(
            **goal.keywords(), **hardware.keywords(), **spec, **work, progress=progress
        )
    for warning in found.warnings:
        output.warning(warning)
    wrote = name if found.feasible else None
    if wrote is not None:
        found.bank.save(wrote)
    elif name is not None:
        output.note(f"{name} was not written, since the goal is not met")
    if plot is not None:
        found.plot(plot)
    steps = report.next_commands(found, goal, hardware, given, path or wrote)
    output.result(report.data(found, wrote, steps), report.lines(found, wrote, steps), as_json)
    if not found.feasible:
        raise Exit(1)


def _require_writable(bank: Path | None, name: Path | None, plot: Path | None) -> None:
    """Before the search, so that none is wasted."""
    from angie.files.formats import output_format
    from angie.system.atomic import require_writable

    if bank is not None and name is not None:
        raise angie.InputError("a BANK is only judged, so there is none to write: leave out -o")
    if name is not None:
        output_format(name)
    if plot is not None:
        from angie.plots.canvas import picture_format

        picture_format(plot)
    for path in filter(None, (name, plot)):
        require_writable(path)
