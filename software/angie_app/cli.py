"""The `angie` command: finds the subcommand, and turns errors into messages and exit statuses."""

import gc
import inspect
import os
import signal
import sys
from collections.abc import Sequence
from importlib import import_module
from itertools import dropwhile
from typing import Annotated

import typer

from angie.errors import AngieError, CheckError
from angie_app import output

COMMANDS = (
    "plan", "run", "spec", "generate", "check", "export", "simulate", "verilog", "core", "build",
    "boards", "selftest", "sweep", "tune", "plot", "reproduce", "capture", "recover", "spectrum",
    "gui",
)  # fmt: skip


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"angie {version('angie')}")
        raise typer.Exit


def _top(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Random sampling for real converters, from a timing spec to a running FPGA.

    Example:
      angie plan --adc ad7476a --signal channel --signal-width 200kHz \\
        --max-frequency 5MHz --error=-35dB -o bank.npz
      angie run --duration 1ms --grid 1us --rate 100kHz --min-gap 5us \\
        --board icebreaker -o build
    """


def _help(function: object) -> str:
    # A paragraph that starts with \b is printed as it stands, so examples can be pasted.
    return (inspect.getdoc(function) or "").replace("\nExample", "\n\b\nExample")


def _app(chosen: str | None) -> typer.Typer:
    """The app with one command or, to list them or suggest one, with the names of them all."""
    app = typer.Typer(
        add_completion=False,
        rich_markup_mode=None,  # Rich would double the time that --help takes
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    app.callback(help=_help(_top))(_top)
    for name in [chosen] if chosen else COMMANDS:
        command = import_module(f"angie_app.commands.{name}").command
        app.command(name, help=_help(command))(command if chosen else lambda: None)
    return app


def run(arguments: Sequence[str]) -> int:
    """Run one command line. The status is 0 when done, 1 if a check failed, 2 on bad input."""
    words = list(dropwhile("--".__eq__, arguments)) or ["--help"]
    chosen = words[0] if words[0] in COMMANDS else None
    status = 2
    try:
        return _app(chosen)(words, "angie", standalone_mode=False) or 0
    except typer.TyperException as error:
        helping = f"angie {chosen}" if chosen else "angie"
        message = f"{error.format_message().rstrip('.')} (see {helping} --help)"
    except AngieError as error:
        message, status = str(error), 1 if isinstance(error, CheckError) else 2
    except MemoryError:
        message = "out of memory: ask for fewer patterns or a smaller grid"
    except OSError as error:
        message = f"{error.filename}: " * bool(error.filename) + (error.strerror or str(error))
    output.error(message, as_json="--json" in arguments)
    return status


def main() -> None:
    """The console script."""
    gc.set_threshold(50_000)  # importing makes many objects, and next to no garbage
    # Unwind on SIGTERM as on Ctrl-C, so that no half-written file stays behind.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    output.spell_out_signs()
    try:
        status = run(sys.argv[1:])
    except KeyboardInterrupt:
        status = 130
    try:
        sys.stdout.flush()
    except OSError:  # Python would try again as it exits, and complain
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        status = status or 2
    gc.freeze()  # or Python would search all of them for garbage as it exits
    sys.exit(status)
