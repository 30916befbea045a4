"""Models that are a few lines in the spectrum: steady tones, and tones that decay."""
