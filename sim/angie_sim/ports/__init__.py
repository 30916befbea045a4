"""Simulated designs behind the host's own interfaces: a serial port, or a bus."""
