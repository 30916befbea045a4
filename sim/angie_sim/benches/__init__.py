"""Test benches that play a driver, and compare its pulses with the host's patterns."""
