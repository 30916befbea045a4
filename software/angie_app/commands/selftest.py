"""`angie selftest`."""

import time
from contextlib import closing, suppress
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit, Option

from angie import AngieError, InputError, SetupError
from angie.units import counted, format_frequency, format_time
from angie_app import output
from angie_app.options.board import BoardOptions, Rows
from angie_app.options.common import Json, grouped
from angie_app.options.selftest import DeskOptions, PlayedOptions

if TYPE_CHECKING:
    from angie.link.transport import Transport
    from angie.selftest.procedure import Outcome
    from angie.selftest.setup import Setup
    from angie_platforms.selftest import SelftestProject

# A small bank is played round until this many have been compared.
_FEWEST_STROBES = 1000
# Programming can take the board's serial port away for a moment.
_PORT_RETURNS = 5.0
_IN_TWO_STEPS = "program it your own way, then give --compare-only with the same arguments"


@grouped
def command(
    desk: DeskOptions,
    played: PlayedOptions,
    path: Annotated[
        Path | None,
        Argument(metavar="[BANK]", help="Your own patterns. The default is a standard bank."),
    ] = None,
    port: Annotated[
        str | None,
        Option("--port", metavar="PORT|sim", help="The board's serial port, or sim for no board."),
    ] = None,
    strobes: Annotated[
        int | None,
        Option(metavar="N", help="How many to compare. The default is the bank, or 128 with sim."),
    ] = None,
    build_only: Annotated[
        bool, Option("--build-only", help="Make the project, to finish and program it yourself.")
    ] = False,
    compare_only: Annotated[
        bool, Option("--compare-only", help="The board is programmed already: only compare.")
    ] = False,
    as_json: Json = False,
) -> None:
    """Time a board's own strobes through one jumper wire, and compare them with the bank.

    It names the two pins to join, then builds, programs the board and compares. The status is 1
    if the jumper is missing or the timing is wrong, and the message says which.

    Example:
      angie selftest --board icebreaker --port /dev/ttyUSB1
      angie selftest --board icebreaker --port sim
    """
    from angie_platforms.selftest import SelftestProject
    from angie_platforms.tops.layout import Choices
    from angie_platforms.tops.selftest import choose_setup

    _check_steps(port, build_only, compare_only)
    target = desk.target(simulated=port == "sim")
    board, bank = target.find(), played.bank(path)
    choices: dict[str, Any] = target.choices() | {"baud": desk.baud}
    if port == "sim":
        setup = choose_setup(bank, board, Choices(**choices))
    else:
        project = SelftestProject(bank, board, **choices)
        setup = project.setup
    data: dict[str, Any] = {
        "board": board.name,
        "jumper": {"strobe": setup.strobe_pin, "echo": setup.echo_pin},
        "patterns": len(bank),
    }
    rows = [
        ("jumper", f"strobe {setup.strobe_pin} to echo {setup.echo_pin}"),
        ("design", f"ROM of {len(bank):,} × {bank.spec.samples:,} samples, and a timer"),
    ]
    if port == "sim":
        setup, outcome = _simulate(setup, strobes)
        pace = f"{counted(setup.clocks_per_step, 'clock')} a step"
        rows.append(("board", f"{board.title}, simulated without pads or PLL, at {pace}"))
        _show(setup, outcome, data, rows, as_json)
        return

    output.note(f"put a jumper wire between {setup.jumper}, and nothing else on them")
    if strobes is None:
        strobes = max(setup.whole_loop, _FEWEST_STROBES)
    try:
        setup.due(strobes)  # refused now, and not after the build
        if compare_only:
            rows.append(("board", board.title))
        else:
            built, built_rows = _build(target, project, None if build_only else port)
            data, rows = built | data, rows + built_rows
        if port is None or build_only:
            output.result(data, output.columns([*rows, ("next", _IN_TWO_STEPS)]), as_json)
            return
        outcome = _measure(port, setup, strobes, patience=0 if compare_only else _PORT_RETURNS)
    except AngieError as error:
        error.args = (f"{str(error).rstrip('.')}. The jumper goes between {setup.jumper}",)
        raise
    _show(setup, outcome, data, rows, as_json)


def _check_steps(port: str | None, build_only: bool, compare_only: bool) -> None:
    if build_only and compare_only:
        raise InputError("--build-only and --compare-only are two steps: give one at a time")
    if port == "sim" and (build_only or compare_only):
        raise InputError("--port sim builds nothing: leave out --build-only and --compare-only")
    if port is None and not build_only:
        raise InputError("give --port, with the board's serial port or sim, or give --build-only")


def _build(
    target: BoardOptions, project: "SelftestProject", port: str | None
) -> tuple[dict[str, Any], Rows]:
    """Build and, with a port, program. What would stop the test later stops it first."""
    from angie.link.transport import SerialTransport
    from angie_platforms.build.programmer import require_programmer

    if port is None:
        return target.build(project)
    if not project.board.makes_bitstream:
        raise SetupError(
            f"the bitstream for {project.board.name} needs {project.board.vendor_tool}: put that "
            f"on PATH, or get the project with --build-only, build and {_IN_TWO_STEPS}"
        )
    SerialTransport(port, project.setup.baud).close()
    try:
        require_programmer(project.board)
    except SetupError as error:
        raise SetupError(
            f"{str(error).rstrip('.')}. Or give --build-only, {_IN_TWO_STEPS}"
        ) from None
    return replace(target, program=True).build(project)


def _open(port: str, baud: int, patience: float) -> "Transport":
    from angie.link.transport import SerialTransport

    deadline = time.monotonic() + patience
    while time.monotonic() < deadline:
        with suppress(SetupError):
            return SerialTransport(port, baud)
        time.sleep(0.1)
    return SerialTransport(port, baud)


def _measure(port: str, setup: "Setup", strobes: int, patience: float) -> "Outcome":
    from angie.selftest.procedure import CLOCK_SECONDS, run_selftest

    with closing(_open(port, setup.baud, patience)) as board, output.progress("timing") as show:
        return run_selftest(board, setup, strobes, clock_seconds=CLOCK_SECONDS, progress=show)


def _simulate(setup: "Setup", strobes: int | None) -> tuple["Setup", "Outcome"]:
    from angie.selftest.procedure import run_selftest
    from angie_sim.ports.selftest import USUAL_STROBES, quickened, simulated_board

    strobes = USUAL_STROBES if strobes is None else strobes
    setup = quickened(setup, strobes)
    with output.progress("simulating") as show:
        return setup, run_selftest(simulated_board(setup), setup, strobes, progress=show)


def _show(
    setup: "Setup", outcome: "Outcome", data: dict[str, Any], rows: Rows, as_json: bool
) -> None:
    from angie_app.flags import with_flags

    found, first = outcome.comparison, None
    if found.first_wrong is not None:
        index, kind, expected, seen = asdict(found.first_wrong).values()
        first = {
            "strobe": index + 1,
            "kind": kind,
            "expected_s": expected / setup.clock,
            "seen_s": None if seen is None else seen / setup.clock,
        }
    data = data | {
        "strobes": outcome.strobes,
        "wrong": found.wrong,
        "passed": outcome.fault is None,
        "fault": outcome.fault,
        "first_wrong": first,
        "delay_clocks": found.delay,
        "slack_clocks": setup.slack,
        "clock_range_hz": outcome.clock_range,
    }
    share = "the whole ROM" if outcome.strobes >= setup.whole_loop else "part of the ROM"
    rows = [*rows, ("strobes", f"{outcome.strobes:,} compared ({share}), {found.wrong:,} wrong")]
    if outcome.fault is None:
        within = "within one clock" if setup.slack else "at its clock"
        delay = counted(found.delay or 0, "clock")
        rows.append(("", f"each {within} of {format_time(1 / setup.clock, 4)}, {delay} on its way"))
    if outcome.clock_range is not None:
        low, high = (format_frequency(bound, 5) for bound in outcome.clock_range)
        rows.append(("clock seen", f"{low} to {high}, by this computer's time"))
    rows.append(("result", "passed" if outcome.fault is None else f"failed: {outcome.fault}"))
    if outcome.message is not None:
        data["error"] = with_flags(outcome.message)
    output.result(data, output.columns(rows), as_json)
    if outcome.message is not None:
        output.error(outcome.message, as_json=False)
        raise Exit(1)
