"""Test benches and models for the angie gateware."""
