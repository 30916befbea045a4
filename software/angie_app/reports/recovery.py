"""A recovery as lines for people, and as JSON."""

from collections.abc import Callable
from dataclasses import asdict
from typing import Any

import numpy as np

from angie.recovery import Recovery
from angie.recovery.description import amount, share
from angie.recovery.models import tables
from angie.recovery.result import POOR
from angie.units import format_frequency
from angie_app import output
from angie_app.options.samples import left_out_rows


def recovery_data(found: Recovery) -> dict[str, Any]:
    """The keys of `--json`, but for the warnings."""
    quadrature = {"offset_q": found.offset.imag} if np.iscomplexobj(found.values) else {}
    return {
        "waveform_error": found.waveform_error,
        "left_out": found.left_out,
        "model": found.model,
        "held_out_error": found.held_out_error,
        "tones": [asdict(tone) for tone in found.tones],
        "offset": found.offset.real,
        **quadrature,
        "residual": found.residual,
        "sparse": found.sparse,
        "samples": len(found.times),
        "max_frequency_hz": found.max_frequency_hz,
        **found.details,
        **({"channels": list(map(recovery_data, found.channels))} if found.channels else {}),
    }


def trust_line(error: float) -> str:
    """The first line of a result."""
    advice = ": do not trust it" * (error > POOR)
    return f"waveform error  about {share(error)} of the signal's RMS, noise included{advice}"


def recovery_lines(
    found: Recovery, unit: str, was_chosen: bool, reading: list[tuple[str, str]]
) -> list[str]:
    """The error, the model's tables, and a summary that ends with the rows on `reading`."""
    lines = [trust_line(found.waveform_error), ""]
    for part in tables(found, unit):
        lines += [part] if isinstance(part, str) else output.columns(part)

    def each(text: Callable[[Recovery], str]) -> str:
        return "; ".join(map(text, found.channels or [found]))

    held_out = each(lambda one: share(one.held_out_error))
    summary = [
        ("model", each(lambda one: one.model) + ", chosen by held-out samples" * was_chosen),
        ("offset", each(lambda one: amount(one.offset, unit))),
        ("residual", each(lambda one: f"{one.residual:.2%}") + " of the signal's RMS"),
        ("held out", f"{held_out} on samples that the fit did not see"),
        (
            "searched",
            f"{len(found.times):,} samples, to {format_frequency(found.max_frequency_hz)}",
        ),
        *left_out_rows(found.left_out),
    ]
    return [*lines, "", *output.columns([*summary, *reading])]
