"""`angie recover`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from angie.system.atomic import require_writable
from angie_app import output
from angie_app.flags import with_flags
from angie_app.options.common import Json, SpecOptions, Threads, grouped
from angie_app.options.samples import (
    KeepAll,
    SampleOptions,
    SamplesPath,
    reading_data,
    reading_rows,
    stated_grid,
)
from angie_app.options.signal import ResponseOptions


@grouped
def command(
    path: SamplesPath,
    given: SpecOptions,
    table: SampleOptions,
    response: ResponseOptions,
    model: Annotated[
        str,
        Option(
            metavar="NAME",
            help="The kind of signal, such as tones, periodic, damped, bands or varying. "
            "auto chooses by held-out samples.",
        ),
    ] = "auto",
    max_frequency: Annotated[
        str | None,
        Option(metavar="FREQUENCY", help="Search up to here. The default is half the grid's rate."),
    ] = None,
    max_tones: Annotated[int, Option(metavar="N", help="Stop at this many tones.")] = 32,
    floor: Annotated[
        float, Option(metavar="RATIO", help="Leave out tones below this part of the strongest.")
    ] = 0.001,
    keep_all: KeepAll = False,
    iq: Annotated[bool, Option("--iq", help="Take two channels as I and Q of one signal.")] = False,
    flatten: Annotated[
        bool,
        Option("--flatten", help="Divide out the input's response, in size and phase."),
    ] = False,
    waveform: Annotated[
        Path | None,
        Option(
            "-o",
            "--waveform",
            metavar="FILE",
            help="Write the rebuilt waveform at even steps, as .csv, .sigmf-meta, .wav or .npy.",
        ),
    ] = None,
    waveform_step: Annotated[
        str | None, Option(metavar="TIME", help="Between its rows. The default is the grid's step.")
    ] = None,
    plot: Annotated[
        Path | None, Option(metavar="FILE", help="Draw the result, as .png, .svg or .pdf.")
    ] = None,
    threads: Threads = None,
    as_json: Json = False,
) -> None:
    """Rebuild the signal from a recording, or from a table of times and values.

    It may be tones, a periodic waveform, decaying lines, occupied bands, or sweeps and hops.
    The first line says how far the rebuilt waveform is likely to be from the true one.
    Each channel is recovered, with the relative phase of the tones that they share.
    A triggered recording is folded into one waveform, unless --model is given.
    Of SPEC only the grid counts. Without it, the grid is inferred from the times.

    Example:
      angie recover tone.sigmf-meta --plot spectrum.png
      angie recover samples.csv --grid 1us --model bands --waveform rebuilt.csv
    """
    import numpy as np

    from angie.recording.uniform import check_waveform, write_waveform
    from angie.recovery import recover
    from angie.recovery.flattening import response_in_words, stated_input
    from angie_app.reports.folded import report_folded
    from angie_app.reports.recovery import recovery_data, recovery_lines

    if plot is not None:
        from angie.plots import canvas

        canvas.picture_format(plot)
    if waveform is not None:
        check_waveform(waveform, path)
    if plot is not None:
        require_writable(plot)
    samples, grid, recording = table.load(path, stated_grid(given), iq)
    is_plain = model == "auto" and not flatten and not np.iscomplexobj(samples.values)
    if recording and recording.trigger and is_plain:
        report_folded(recording, keep_all, waveform, waveform_step, plot, as_json)
        return
    for note in samples.notes:
        output.note(note)
    stated = stated_input(
        recording, response.bandwidth or samples.bandwidth, response.poles, response.settling
    )
    with output.progress("Recovering") as progress:
        found = recover(
            samples.times,
            samples.values,
            grid=grid,
            max_frequency=max_frequency,
            max_tones=max_tones,
            floor=floor,
            model=model,
            keep_all=keep_all,
            flatten=flatten,
            bandwidth=stated.bandwidth,
            poles=stated.poles if stated.bandwidth else None,
            settling=stated.settling,
            threads=threads,
            progress=progress,
        )
    rows = [*[("flattened", response_in_words(stated))] * flatten, *reading_rows(samples)]
    lines = recovery_lines(found, "V" * samples.in_volts, model == "auto", rows)
    if waveform is not None:
        uniform = write_waveform(waveform, found, waveform_step, samples.in_volts)
        lines.append(f"wrote {waveform}: {uniform}")
    if plot is not None:
        found.plot(plot)
        lines.append(f"wrote {plot}")
    for warning in found.warnings:
        output.warning(warning)
    data = {**recovery_data(found), "warnings": list(map(with_flags, found.warnings))}
    output.result(data | reading_data(samples), lines, as_json)
