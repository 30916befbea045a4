"""Test benches and models for the angie gateware.

The names in `__all__` are the stable API. Submodules are internal.
"""

from angie_sim.playback import Playback, play

__all__ = ["Playback", "play"]
