"""Sizes past which input is refused, before anything is allocated for it."""

GRID_POINTS = 2**31
PATTERNS = 10**10
BANK_SAMPLES = 10**11
SEED = 2**64 - 1
FRAME = 2**64 - 1
VARIANCE = 1e12
THREADS = 1024
BEST_OF = 10**6
# The longest mask whose spectrum is worked out.
SPECTRUM_POINTS = 2**24
# The longest frame that is optimised, in steps and in samples.
OPTIMISE_POINTS = 2**20
OPTIMISE_SAMPLES = 2**16
# The longest signal that a plan tries, and the longest frame on which generators are ranked so.
TRIAL_POINTS = 2**20
# Times and frequencies lie within this many decades of 1 s and 1 Hz.
DECADES = 30
