"""Runs a design clock by clock, as machine code where it can."""
