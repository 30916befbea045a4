"""Numerical experiments: sweeps, recommendations, and the paper's own."""

from angie.studies.sweeps import Sweep, curves, log_variances, sweep
from angie.studies.trials import Trial
from angie.studies.tuning import Advice, Candidate, advise, tune

__all__ = [
    "Advice",
    "Candidate",
    "Sweep",
    "Trial",
    "advise",
    "curves",
    "log_variances",
    "sweep",
    "tune",
]
