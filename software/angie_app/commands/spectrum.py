"""`angie spectrum`."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from angie import InputError
from angie.system.atomic import require_writable
from angie.units import format_frequency
from angie_app import output
from angie_app.flags import with_flags
from angie_app.options.common import Json, SpecOptions, grouped
from angie_app.options.samples import (
    KeepAll,
    SampleOptions,
    SamplesPath,
    left_out_rows,
    reading_data,
    reading_rows,
)

if TYPE_CHECKING:
    from angie import Spectrum

_MOST_ROWS = 20


@grouped
def command(
    path: SamplesPath,
    given: SpecOptions,
    table: SampleOptions,
    resolution: Annotated[
        str | None,
        Option(metavar="FREQUENCY", help="The width of a bin. The default suits the recording."),
    ] = None,
    keep_all: KeepAll = False,
    target: Annotated[
        Path | None, Option("-o", "--output", metavar="FILE", help="Write the density as CSV.")
    ] = None,
    plot: Annotated[
        Path | None, Option(metavar="FILE", help="Draw it in dB, as .png, .svg or .pdf.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Estimate the power spectral density of any signal, sparse or not.

    Of SPEC only the grid counts. Without it, the grid is inferred from the times.

    Example:
      angie spectrum noise.sigmf-meta --resolution 10kHz --plot density.png -o density.csv
    """
    from angie import spectrum

    if plot is not None:
        from angie.plots import canvas
        from angie.plots.spectrum_figure import spectrum_figure

        canvas.picture_format(plot)
    if target is not None:
        _check_target(target, path)
    for file in filter(None, (target, plot)):
        require_writable(file)
    samples, grid = table.read(path, given)
    psd = spectrum(
        samples.times, samples.values, grid=grid, resolution=resolution, keep_all=keep_all
    )
    unit = "V" * samples.in_volts
    if target is not None:
        psd.save(target, unit)
    if plot is not None:
        canvas.save(spectrum_figure(psd, unit), plot)
    for warning in psd.warnings:
        output.warning(warning)
    data = {
        "frequencies_hz": psd.frequencies,
        "density": psd.density,
        "warnings": list(map(with_flags, psd.warnings)),
        "resolution_hz": psd.resolution_hz,
        "noise_floor": psd.noise_floor,
        "power": psd.power,
        "offset": psd.offset,
        "samples": len(samples.times) - psd.left_out,
        "left_out": psd.left_out,
        **reading_data(samples),
    }
    summary = output.columns(
        [*_summary(psd, unit), *left_out_rows(psd.left_out), *reading_rows(samples)]
    )
    written = [f"wrote {file}" for file in (target, plot) if file is not None]
    output.result(data, [*_bands(psd, unit), "", *summary, *written], as_json)


def _check_target(target: Path, source: Path) -> None:
    if target.resolve() == source.resolve():
        raise InputError(f"the density would replace the samples in {source}: give another name")
    if target.suffix.lower() not in ("", ".csv", ".txt"):
        raise InputError(
            f"the density is CSV, so it cannot go to {target}: end the name in .csv, "
            "or use --plot for a picture"
        )


def _bands(psd: "Spectrum", unit: str) -> list[str]:
    """The mean density in a few wide bands, which is as much as a terminal can show."""
    width = math.ceil((len(psd.density) - 1) / _MOST_ROWS)
    starts = range(0, len(psd.density) - 1, width)
    half = psd.resolution_hz / 2  # a bin reaches this far each way
    rows = [("from", "to", f"mean density, dB re 1 {unit or 'unit'}²/Hz")]
    for start, end in zip(starts, [*starts[1:], len(psd.density)], strict=True):
        mean = float(psd.density[start:end].mean())
        level = _decibels(mean) if mean > psd.noise_floor else "under the floor"
        low, high = psd.frequencies[[start, end - 1]] + [-half, half]
        edges = max(low, psd.frequencies[0]), min(high, 0.5 / psd.grid_s)
        first, last = (format_frequency(float(edge), 5) for edge in edges)
        rows.append((first, last, level))
    return output.columns(rows)


def _summary(psd: "Spectrum", unit: str) -> list[tuple[str, str]]:
    top = int(psd.density.argmax())
    peak = f"{_decibels(psd.density[top])} at {format_frequency(float(psd.frequencies[top]))}"
    return [
        *[("peak", peak)] * bool(psd.density[top]),
        *[("floor", f"{_decibels(psd.noise_floor)}, from the sampling")] * bool(psd.noise_floor),
        ("resolution", format_frequency(psd.resolution_hz)),
        ("RMS", f"{math.sqrt(psd.power):.4g} {unit}"),
        ("offset", f"{psd.offset:.4g} {unit}"),
    ]


def _decibels(density: float) -> str:
    return f"{10 * math.log10(density) if density else -math.inf:.1f} dB"
