"""Weights for a blend of predictors: stacked regression with bagging (both Breiman, 1996)."""

import numpy as np

from angie.recovery.arrays import Floats, Values

_RESAMPLINGS = 24
_LEAST_WEIGHT = 0.04  # of the greatest; a smaller one is not worth its work


def stacked(errors: Values, handicaps: Floats) -> tuple[Floats, Values]:
    """Weights from 0 that add up to 1, for the columns of held-out errors, and the blend's errors.

    The weights are the mean over resamplings of the rows, so they hardly depend on which samples
    were held out. Each error comes from the resamplings that lacked its row, so it is not hopeful.
    A column's errors count for its handicap times their size.
    """
    from scipy.optimize import nnls

    rows, columns = errors.shape
    errors = errors.astype(np.result_type(errors, float))
    counts = np.random.default_rng(0).multinomial(rows, [1 / rows] * rows, _RESAMPLINGS)
    found = np.empty((_RESAMPLINGS, columns))
    for weights, count in zip(found, counts, strict=True):
        some = errors[count > 0] * np.sqrt(count[count > 0, None]) * handicaps
        some /= np.linalg.norm(some, axis=0).min() + 1e-30
        # The last row asks for a sum of 1. How strongly changes only the solution's scale.
        matrix = np.vstack([some.real, *[some.imag] * np.iscomplexobj(some), np.ones(columns)])
        weights[:] = nnls(
            matrix, np.eye(1, len(matrix), len(matrix) - 1)[0], maxiter=100 * columns
        )[0]
        weights /= weights.sum()
    mean, lacking = found.mean(axis=0), (counts == 0).T
    fair = (lacking @ found + 1e-9 * mean) / (lacking.sum(axis=1, keepdims=True) + 1e-9)
    mean *= mean >= _LEAST_WEIGHT * mean.max()
    return (mean / mean.sum()).astype(np.float32), (errors * fair).sum(axis=1)
