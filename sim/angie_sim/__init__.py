"""Test benches and models for the angie gateware.

The names in `__all__` are the stable API. Submodules are internal.
"""

from angie_sim.benches.playback import Playback, play
from angie_sim.converters import TimingError, converter_model
from angie_sim.converters.signals import Wave
from angie_sim.ports.board import SimulatedBoard
from angie_sim.ports.capture import SimulatedPort
from angie_sim.ports.core import SimulatedCore

__all__ = [
    "Playback",
    "SimulatedBoard",
    "SimulatedCore",
    "SimulatedPort",
    "TimingError",
    "Wave",
    "converter_model",
    "play",
]
