"""A user's file of any kind: as samples to recover from, or as a dense signal to sample."""

from angie.inputs.loading import load_samples, recorded_samples
from angie.inputs.signal import DenseSignal, open_signal

__all__ = ["DenseSignal", "load_samples", "open_signal", "recorded_samples"]
