"""Designs as Verilog, by way of Yosys."""
