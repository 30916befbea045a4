"""A sparse spectrum from samples taken at irregular times."""

from angie.recovery.comparison import Comparison, compare
from angie.recovery.result import Recovery, Tone
from angie.recovery.solver import recover

__all__ = ["Comparison", "Recovery", "Tone", "compare", "recover"]
