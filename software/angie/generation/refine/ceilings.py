"""Keeps each pattern's peak sidelobe under a ceiling while its points move."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from angie.metrics.sidelobes import peak_sidelobes
from angie.points import Points
from angie.spec import Spec
from angie.system.compiling import kernel

_RISE = 1.04
_MOST_TERMS = 2**26  # Ks·Kg; past this one pattern's spectrum costs more than its balancing
_MOST_KEPT = 2**22


class SidelobeCeilings(NamedTuple):
    """The spectra of recently moved patterns. With no `turns`, it allows every move."""

    ceilings: NDArray[np.float64]
    turns: NDArray[np.complex128]  # exp(2πi n / Kg)
    spectra: NDArray[np.complex128]  # bins 1 to Kg / 2
    owners: NDArray[np.int64]


def make_ceilings(spec: Spec, points: Points) -> SidelobeCeilings:
    """Let no pattern rise more than 4% above its own sidelobe or the bank's median."""
    size = spec.grid_points
    if size < 2 or size > _MOST_KEPT or size * spec.samples > _MOST_TERMS:
        return SidelobeCeilings(
            np.zeros(0), np.zeros(0, complex), np.zeros((0, 0), complex), np.zeros(0, int)
        )
    peaks = peak_sidelobes(spec, points)
    ceilings = _RISE * spec.samples * np.maximum(peaks, np.quantile(peaks, 0.5, method="lower"))
    kept = min(len(points), _MOST_KEPT // size)
    turns = np.exp(2j * np.pi * np.arange(size) / size)
    return SidelobeCeilings(
        ceilings, turns, np.zeros((kept, size // 2), complex), np.full(kept, -1)
    )


@kernel()
def _add(
    spectrum: NDArray[np.complex128], turns: NDArray[np.complex128], point: int, by: int
) -> None:
    size = np.uint64(len(turns))
    step, angle = np.uint64(point), np.uint64(0)
    for at in range(len(spectrum)):
        angle += step
        angle -= size if angle >= size else np.uint64(0)
        spectrum[at] += turns[angle] if by > 0 else -turns[angle]


@kernel()
def try_move(
    sidelobes: SidelobeCeilings, points: Points, pattern: int, old: int, new: int
) -> tuple[bool, int]:
    """Whether the move is allowed, in which case the caller must make it, and the work done."""
    ceilings, turns, spectra, owners = sidelobes
    size = len(turns)
    if not size:
        return True, 0
    slot, work = pattern % len(owners), size
    spectrum = spectra[slot]
    if owners[slot] != pattern:
        owners[slot], work = pattern, size * points.shape[1] // 2
        spectrum[:] = 0
        for point in points[pattern]:
            _add(spectrum, turns, np.int64(point), 1)
    ceiling = ceilings[pattern]
    near = max(ceiling - 2, 0.0) ** 2  # a move changes a bin by 2 at most
    for at in range(len(spectrum)):
        value = spectrum[at]
        if value.real**2 + value.imag**2 >= near:
            value += turns[(at + 1) * new % size] - turns[(at + 1) * old % size]
            if value.real**2 + value.imag**2 > ceiling**2:
                return False, work
    _add(spectrum, turns, old, -1)
    _add(spectrum, turns, new, 1)
    return True, work + size
