"""Keeps each pattern's peak sidelobe under a ceiling while its points move."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from angie.metrics.sidelobes import peak_sidelobes
from angie.points import Points
from angie.spec import Spec
from angie.system.compiling import kernel

_RISE = 1.04
_MOST_TERMS = 2**26  # Ks·Kg; past this one pattern's spectrum costs more than its balancing
_MOST_KEPT = 2**22
_BLOCK = 32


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
    ceilings = _RISE * spec.samples * np.maximum(peaks, np.sort(peaks)[(len(peaks) - 1) // 2])
    kept = min(len(points), _MOST_KEPT // size)
    turns = np.exp(2j * np.pi * np.arange(size) / size)
    return SidelobeCeilings(
        ceilings, turns, np.zeros((kept, size // 2), complex), np.full(kept, -1)
    )


def _power(value: complex) -> float:
    return value.real * value.real + value.imag * value.imag


def _turned(angle: Any, point: Any, turns: NDArray[np.complex128]) -> Any:
    """A point's angle in the next bin. Below a whole turn, the unsigned difference is huge."""
    angle += np.uint64(point)
    return min(angle, angle - np.uint64(len(turns)))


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
            angle = np.uint64(0)
            for at in range(len(spectrum)):
                angle = _turned(angle, point, turns)
                spectrum[at] += turns[angle]
    ceiling = ceilings[pattern]
    near = max(ceiling - 2, 0.0) ** 2  # a move changes a bin by 2 at most
    for start in range(0, len(spectrum), _BLOCK):
        block, any_near = spectrum[start : start + _BLOCK], False
        for at in range(len(block)):  # with no branch, which LLVM turns into vectors
            any_near |= _power(block[at]) >= near
        for at in range(start, start + len(block) * any_near):
            if _power(spectrum[at]) >= near:
                change = turns[(at + 1) * new % size] - turns[(at + 1) * old % size]
                if _power(spectrum[at] + change) > ceiling**2:
                    return False, work
    before = after = np.uint64(0)
    for at in range(len(spectrum)):
        before, after = _turned(before, old, turns), _turned(after, new, turns)
        spectrum[at] = spectrum[at] - turns[before] + turns[after]
    return True, work + size
