"""The covariance nearest to the measured lags whose spectrum is nowhere negative."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from angie.recovery.arrays import Floats

_LINES_A_LAG = 4  # frequencies that may hold power
_ROUNDS, _ROUNDS_WITH_UNSEEN = 150, 500
_STIFFNESS, _OVERSHOOT = 0.1, 1.6  # of the iteration: they set its speed, not its answer
_PULLS = 4
_LEAST_PULL = 20  # moves a lag as far as it can go for a χ² of a few


def fitted(measured: NDArray[Any], weights: Floats, unseen: NDArray[np.bool_]) -> NDArray[Any]:
    """Rows of covariances that fit about equally well, for a signal of unit power.

    Each has the `unseen` lags pulled another way, so the rows agree only if the samples settle
    those lags. With none unseen there is one row.
    """
    if not unseen.any():
        return _solve(measured, weights, np.zeros((1, len(measured))), _ROUNDS)
    real, imaginary = np.random.default_rng(0).normal(size=(2, _PULLS, len(measured)))
    # A lag's error falls as the root of its pairs. A weaker pull lets that error pin the unseen.
    pull = max(_LEAST_PULL, np.sqrt(weights[1:].max()))
    pulls = pull * unseen * (real + 1j * imaginary if np.iscomplexobj(measured) else real)
    return _solve(measured, weights, np.concatenate([pulls, -pulls]), _ROUNDS_WITH_UNSEEN)


def _solve(
    measured: NDArray[Any], weights: Floats, pulls: NDArray[Any], rounds: int
) -> NDArray[Any]:
    """Minimise Σ weight·|r - measured|²/2 - pull·r by the alternating direction method.

    The misfit is simple lag by lag, and the sign frequency by frequency, so a round is two FFTs.
    """
    lags = len(measured)
    half = fft.next_fast_len(_LINES_A_LAG * lags // 2, real=True)
    beyond = 0, half + 1 - lags  # these lags are free
    stiffness = _STIFFNESS * np.median(weights[weights > 0])
    total = np.pad(weights, beyond) + stiffness
    wanted = np.pad(weights * measured + pulls, ((0, 0), beyond)) / total
    allowed = np.pad(measured, beyond) + np.zeros_like(wanted)
    excess = np.zeros_like(allowed)
    for _ in range(rounds):
        nearest = wanted + stiffness / total * (allowed - excess)
        excess += _OVERSHOOT * nearest + (1 - _OVERSHOOT) * allowed
        allowed = fft.ihfft(np.maximum(fft.hfft(excess), 0))
        allowed = allowed if np.iscomplexobj(measured) else allowed.real
        excess -= allowed
    return np.asarray(allowed[:, :lags])
