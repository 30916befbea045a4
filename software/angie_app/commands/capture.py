"""`angie capture`."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from angie import InputError
from angie.units import counted, format_time
from angie_app import output
from angie_app.flags import with_flags
from angie_app.options.bank import BankOptions
from angie_app.options.common import Json, Seed, Variance, grouped
from angie_app.options.link import LinkOptions

if TYPE_CHECKING:
    from angie import Spec
    from angie.link import Device
    from angie.recording.streaming import RecordingSummary


@grouped
def command(
    link: LinkOptions,
    given: BankOptions,
    name: Annotated[
        Path,
        Option("-o", "--output", metavar="NAME", help="Writes NAME.sigmf-meta, or NAME if a .csv."),
    ],
    path: Annotated[
        Path | None, Argument(metavar="BANK", help="The patterns, unless --on-chip.")
    ] = None,
    frames: Annotated[
        int | None, Option(metavar="N", help="How many frames; 1 by default. The bank loops.")
    ] = None,
    length: Annotated[
        str | None, Option(metavar="TIME", help="Record for this long, such as 20ms, 10s or 2h.")
    ] = None,
    endless: Annotated[bool, Option("--endless", help="Record until Ctrl-C.")] = False,
    on_chip: Annotated[
        bool, Option("--on-chip", help="The design makes its patterns, from --seed or a new one.")
    ] = False,
    seed: Seed = None,
    variance: Variance = None,
    as_json: Json = False,
) -> None:
    """Record samples from a converter on a board, or in simulation.

    Example:
      angie capture bank.npz --port sim --adc ad7476a --tone 400kHz --frames 2 -o tone
      angie capture bank.npz --port sim --channels 2 --tone 400kHz --frames 2 -o iq
      angie capture bank.npz --port /dev/ttyUSB1 --length 10min -o long
    """
    from angie.link.ending import interrupts_held
    from angie.recording.names import require_writable
    from angie.recording.streaming import extent, record

    if (frames is not None) + (length is not None) + endless > 1:
        raise InputError("give only one of --frames, --length and --endless")
    if frames is None and length is None and not endless:
        frames = 1
    if on_chip == (path is not None):
        raise InputError("give either a BANK or --on-chip")
    if not on_chip and (seed is not None or variance is not None):
        raise InputError("--seed and --variance are for --on-chip; a bank has its own")
    bank = None if path is None else given.load(path)
    spec = None if bank is None else bank.spec
    if on_chip and (link.port == "sim" or given.values()):
        spec = given.require()
    require_writable(name)

    planned = extent(spec, link.triggered, frames, length)[0] if spec else None
    with link.connect(spec if bank is None else bank, planned, variance) as device:
        if device.on_chip and on_chip and spec and _steps(spec) != _steps(device.spec):
            raise InputError(f"the design was built for {device.spec!r}: leave the spec out")
        for note in device.notes:
            output.warning(note)
        total = extent(device.spec, device.trigger is not None, frames, length)[0]
        title = "capturing" + " at each trigger" * bool(device.trigger) + " until Ctrl-C" * endless
        with output.progress(title) as show, interrupts_held(device) as interrupted:
            summary = record(
                device,
                bank,
                path=name,
                frames=frames,
                length=length,
                seed=seed,
                stop=interrupted,
                watch=(lambda _, so_far: show(so_far.frames, total)) if total else None,
            )
    cut_short = interrupted.is_set() and not endless
    if cut_short:  # said only now, since printing to a closed terminal fails
        output.note("interrupted: keeping what was recorded")
    if not summary.samples:
        why = ": check that edges reach the trigger pin" * (device.trigger is not None)
        output.warning(f"no sample arrived, so nothing was written{why}")
    _report(summary, device, as_json)
    if cut_short or summary.lost or not summary.samples:
        raise Exit(130 if cut_short else 1)


def _steps(spec: "Spec") -> tuple[object, ...]:
    return spec.grid, spec.grid_points, spec.samples, spec.min_steps, spec.max_steps


def _report(summary: "RecordingSummary", device: "Device", as_json: bool) -> None:
    from angie.link.ending import losses

    status = device.last_status
    data = {
        "file": summary.file,
        "samples": summary.samples,
        "lost": summary.lost,
        "missed": status.missed,
        "dropped": status.dropped,
        "converter": device.converter,
        "channels": device.channels,
        "seed": device.seed,
        "full_scale": device.full_scale,
        "bandwidth_hz": device.bandwidth,
        "frames": summary.frames,
        "trigger": device.trigger and asdict(device.trigger),
        "early_triggers": status.early_triggers,
        "warnings": [with_flags(note) for note in device.notes],
    }
    each = f" on each of {device.channels} channels" * (device.channels > 1)
    rows = [("samples", f"{summary.samples:,}{each}"), ("lost", losses(summary, device) or "none")]
    if device.seed is not None:
        rows.append(("seed", str(device.seed)))
    if device.trigger is not None:
        early = f", {status.early_triggers:,} edges ignored" * bool(status.early_triggers)
        uncertainty = format_time(device.trigger.uncertainty, 3)
        rows.append(("trigger", f"{counted(summary.frames, 'frame')}, ±{uncertainty}{early}"))
    if summary.file is not None:
        rows += [
            ("span", format_time(summary.span, 3)),
            ("input", f"{summary.lowest:.3f} to {summary.highest:.3f} V"),
            ("wrote", str(summary.file)),
        ]
    output.result(data, output.columns(rows), as_json)
