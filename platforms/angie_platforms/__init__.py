"""Boards, clocks, toolchains and their reports."""
