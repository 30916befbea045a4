"""Portable Amaranth components that play sampling patterns."""
