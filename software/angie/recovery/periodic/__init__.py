"""The model of a waveform that repeats."""
