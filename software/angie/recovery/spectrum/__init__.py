"""The power spectral density, which needs no model."""
