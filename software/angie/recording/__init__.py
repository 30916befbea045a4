"""Samples with their instants, and the files that hold them."""

from angie.recording.model import Recording, load_recording
from angie.recording.names import is_recording
from angie.recording.sigmf_writing import MOST_SAMPLES
from angie.recording.trigger import Trigger

__all__ = ["MOST_SAMPLES", "Recording", "Trigger", "is_recording", "load_recording"]
