"""Choosing, of several draws of each pattern, the one with the lowest peak sidelobe."""

from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from angie.errors import InputError
from angie.generators import Generator, find
from angie.generators.request import Fill, Request
from angie.generators.threads import fill_rows
from angie.metrics.sidelobes import peak_sidelobes, require_spectrum
from angie.points import Points
from angie.spec import Spec


def require_choice(generator: str, spec: Spec) -> None:
    """Refuse a generator that offers no choice, or a grid whose sidelobes are out of reach."""
    require_spectrum(spec, "choosing by sidelobe")
    if not find(generator).variants:
        raise InputError(
            f"{generator} draws each pattern one way only, so there is no best to keep: "
            "use angie-loop or flat"
        )


def keep_best(
    generator: Generator, request: Request, draws: int, points: Points, start: int, threads: int
) -> None:
    """Replace each of `points`, the patterns from `start` on, by the best of its variants."""
    lowest = _peaks(request.spec, points)

    def offer(fill: Fill, kept: Points, first: int) -> None:
        drawn, best = np.empty_like(kept), lowest[first - start :][: len(kept)]
        fill(drawn, first)
        peaks = _peaks(request.spec, drawn)
        better = peaks < best
        kept[better], best[better] = drawn[better], peaks[better]

    for variant in range(1, draws):
        fill = generator.prepare(replace(request, variant=variant))
        fill_rows(partial(offer, fill), points, start, threads)


def _peaks(spec: Spec, rows: Points) -> NDArray[np.float64]:
    # Shifted or mirrored patterns tie exactly, and the FFT's last bits must not choose among them.
    return np.nan_to_num(peak_sidelobes(spec, rows), nan=np.inf).round(9)
