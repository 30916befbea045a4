"""What `angie recover` does with a triggered recording."""

from pathlib import Path

from angie.recording import Recording
from angie.recording.uniform import write_waveform
from angie.recovery.folding import fold, runs_never_hit
from angie.units import counted, format_time
from angie_app import output
from angie_app.flags import with_flags
from angie_app.options.samples import left_out_rows
from angie_app.reports.recovery import trust_line


def report_folded(
    recording: Recording,
    keep_all: bool,
    waveform: Path | None,
    waveform_step: str | None,
    plot: Path | None,
    as_json: bool,
) -> None:
    """Fold the recording, write the files that were asked for, and print the summary."""
    folded, written = fold(recording, keep_all=keep_all), []
    if waveform is not None:
        written.append(f"wrote {waveform}: {write_waveform(waveform, folded, waveform_step, True)}")
    if plot is not None:
        folded.plot(plot)
        written.append(f"wrote {plot}")
    for warning in folded.warnings:
        output.warning(warning)
    samples, steps, missed = int(folded.hits.sum()), len(folded.hits), len(folded.never_hit)
    data: dict[str, object] = {
        "waveform_error": folded.waveform_error,
        "left_out": folded.left_out,
        "model": "folded",
        "held_out_error": None,
        "tones": [],
        "samples": samples,
        "frames": folded.frames,
        "steps": steps,
        "steps_hit": steps - missed,
        "never_hit": runs_never_hit(folded.hits),
        "scatter": folded.scatter,
        "trigger_uncertainty_s": folded.trigger_uncertainty_s,
        "max_frequency_hz": folded.max_frequency_hz,
        "warnings": list(map(with_flags, folded.warnings)),
    }
    if folded.channels:
        data["channels"] = [
            {
                "waveform_error": each.waveform_error,
                "left_out": each.left_out,
                "scatter": each.scatter,
            }
            for each in folded.channels
        ]
    swings = (
        f"{x.values.min():.3f} to {x.values.max():.3f} V" for x in folded.channels or [folded]
    )
    first, last = (format_time(time, 4) for time in folded.times[[0, -1]])
    scatter = "unknown, as no step was hit twice"
    if folded.scatter is not None:
        scatter = f"{folded.scatter:.2%} of the signal's RMS, among a step's samples"
    rows = [
        ("folded", f"{counted(folded.frames, 'triggered frame')}, {samples:,} samples"),
        ("steps", f"{steps:,} of {format_time(folded.grid_s)}, {first} to {last} after the edge"),
        ("never hit", f"{missed:,}" if missed else "none"),
        ("trigger", f"±{format_time(folded.trigger_uncertainty_s, 3)}"),
        ("scatter", scatter),
        ("waveform", "; ".join(swings)),
        *left_out_rows(folded.left_out),
    ]
    output.result(
        data, [trust_line(folded.waveform_error), "", *output.columns(rows), *written], as_json
    )
