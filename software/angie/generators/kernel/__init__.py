"""What the generators' kernels share: random bits, noise, vectors and sorting."""
