"""The output folder. A bitstream in it always belongs to the project beside it."""

import shutil
from collections.abc import Mapping
from pathlib import Path

from angie.errors import InputError
from angie.system import atomic
from angie.system.shell import script_line
from angie_platforms.tops.sources import TOP

REPORTS, CHECK = f"{TOP}_reports", f"{TOP}_check"

# Each of these can configure an FPGA; the first are what programmers take.
_BITSTREAMS = (".bit", ".bin", ".fs")
_OTHER_IMAGES = (".asc", ".config", ".svf")
_CONSTRAINTS = (".pcf", ".lpf", ".xdc", ".ucf", ".cst", ".sdc")
_SOURCES = (".il", ".v", ".ys", ".txt", ".tcl", ".prj", ".xst", *_CONSTRAINTS)
_SCRIPTS = (".sh", ".bat", ".json")


def write_project(folder: Path, files: Mapping[str, str]) -> None:
    """Replace an earlier project. Its bitstream is renamed first, to end in `.old`."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for suffix in _BITSTREAMS:
            if (old := folder / f"{TOP}{suffix}").exists():
                old.replace(f"{old}.old")
        names = [TOP + suffix for suffix in _SOURCES + _OTHER_IMAGES]
        names += [CHECK + suffix for suffix in (".v", ".mem", ".tcl")]
        for name in {*names, *(f"build_{TOP}{suffix}" for suffix in _SCRIPTS)} - files.keys():
            (folder / name).unlink(missing_ok=True)
    except OSError as error:
        reason = "it is a file" if folder.is_file() else error.strerror
        raise InputError(f"cannot use {folder} as the output folder: {reason}") from error
    shutil.rmtree(folder / REPORTS, ignore_errors=True)
    write_files(folder, files)


def write_files(folder: Path, files: Mapping[str, str]) -> None:
    """Write each file whole or not at all."""
    for name, text in files.items():
        atomic.write_text(folder / name, text)


def keep_reports(scratch: Path, folder: Path, files: Mapping[str, str]) -> None:
    """Copy the tools' logs and netlists, but nothing that could be sent to a board."""
    for path in scratch.iterdir():
        image = path.suffix in _BITSTREAMS + _OTHER_IMAGES
        if path.is_file() and path.name not in files and not image:
            _copy(path, folder / REPORTS / path.name)


def keep_bitstreams(scratch: Path, folder: Path) -> None:
    """Copy the bitstreams of a build that has passed every check."""
    for name in (TOP + suffix for suffix in _BITSTREAMS):
        if (scratch / name).exists():
            _copy(scratch / name, folder / name)
        (folder / f"{name}.old").unlink(missing_ok=True)


def build_command(folder: Path) -> str:
    """What a user types to run the project's own script."""
    return script_line(folder, f"build_{TOP}")


def _copy(source: Path, target: Path) -> None:
    with source.open("rb") as original, atomic.writing(target) as copy:
        shutil.copyfileobj(original, copy)
