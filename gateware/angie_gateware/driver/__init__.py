"""The driver, which turns a source of gaps into strobes, and the ROM that is one such source."""
