"""Finds the clock domain that a driver was put in, and clocks a design of several domains."""

from amaranth import ClockDomain
from amaranth.sim import Simulator

from angie.errors import InputError, quoted
from angie_gateware import Driver
from angie_sim.engine.hierarchy import all_driven, blocks_of


def add_clocks(simulator: Simulator, driver: Driver, name: str | None) -> ClockDomain:
    """Clock `sync` and the driver's domain, or whatever the design makes that from. Returns it."""
    blocks = blocks_of(simulator)
    homes = [
        (domain, block.domains[domain])
        for block in blocks
        for domain, signals in block.driven.items()
        if id(driver.sample_now) in signals
    ]
    if not homes:
        raise InputError("`driver` is no part of the design: add it as a submodule")
    found, own = homes[0]
    if name not in (None, found):
        raise InputError(f"the driver is in the domain {quoted(found)}, not {quoted(name)}")
    made = all_driven(blocks)
    for domain in {id(d): d for block in blocks for d in block.domains.values()}.values():
        is_needed = domain is own or domain.name == "sync" or id(own.clk) in made
        if is_needed and id(domain.clk) not in made:
            simulator.add_clock(max(float(1 / driver.clock_hz), 4e-15), domain=domain)
    return own
