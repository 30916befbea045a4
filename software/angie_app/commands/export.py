"""`angie export`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

from angie import InputError, files
from angie.files.formats import FORMATS, output_format
from angie.units import counted
from angie_app import output
from angie_app.options.bank import BankOptions
from angie_app.options.common import BankPath, Json, grouped


@grouped
def command(
    source: BankPath,
    path: Annotated[Path, Option("-o", "--output", metavar="FILE", help="The file to write.")],
    given: BankOptions,
    format: Annotated[
        str | None, Option(metavar="NAME", help=f"In place of the suffix: {', '.join(FORMATS)}.")
    ] = None,
    pattern: Annotated[
        int | None, Option(metavar="N", help="Write only this pattern, counted from 1.")
    ] = None,
    gaps: Annotated[
        bool, Option("--gaps", help="Fill a memory image with gaps that add up to the points.")
    ] = False,
    loop_gaps: Annotated[
        bool, Option("--loop-gaps", help="The same, but each pattern's first gap crosses the seam.")
    ] = False,
    width: Annotated[
        int | None, Option(metavar="BITS", help="Widen the words of a memory image.")
    ] = None,
    word_addresses: Annotated[
        bool, Option("--word-addresses", help="Count Intel HEX addresses in words, for Quartus.")
    ] = False,
    name: Annotated[
        str | None, Option("--name", metavar="NAME", help="The array's name in a C header.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Convert a bank to another format, or a recording to CSV.

    Memory images (.mem .coe .mif .hex .h) hold one word a sample, point - 1, pattern after pattern.

    Example:
      angie export bank.npz -o rom.mem
      angie export bank.npz --format times -o times.csv
    """
    from angie.recording import is_recording

    words = "loop-gaps" if loop_gaps else "gaps" if gaps else None
    options: dict[str, Any] = {"pattern": pattern, "words": words, "width": width, "name": name}
    options["word_addresses"] = word_addresses
    if is_recording(source):
        data, what = _export_recording(source, path, format, options)
    else:
        output_format(path, format)  # refuses a wrong name before a long read
        bank = given.load(source)
        with output.progress(f"writing {path}"):
            files.save(bank, path, format=format, **options)
        count = len(bank) if pattern is None else 1
        data, what = {"patterns": count}, counted(count, "pattern")
    output.result({"file": path, **data}, [f"wrote {what} to {path}"], as_json)


def _export_recording(
    source: Path, path: Path, format: str | None, options: dict[str, Any]
) -> tuple[dict[str, int], str]:
    from angie.recording import load_recording

    if path.suffix.lower() != ".csv" or format not in (None, "csv") or any(options.values()):
        raise InputError(
            f"{source} is a recording, which exports as times and values alone: "
            "give -o FILE.csv and no other option"
        )
    recording = load_recording(source)
    recording.save(path)
    return {"samples": len(recording)}, counted(len(recording), "sample")
