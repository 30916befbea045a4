"""Samples with their instants, and the files that hold them."""

from angie.recording.model import MOST_SAMPLES, Recording
from angie.recording.sigmf_files import is_recording, load_recording

__all__ = ["MOST_SAMPLES", "Recording", "is_recording", "load_recording"]
