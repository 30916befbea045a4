"""Finds the clock domain that a driver was put in, and clocks a design of several domains."""

from collections.abc import Iterator
from typing import Any

from amaranth import ClockDomain
from amaranth.sim import Simulator

from angie.errors import InputError, SetupError, quoted
from angie_gateware import Driver


def add_clocks(simulator: Simulator, driver: Driver, name: str | None) -> ClockDomain:
    """Clock `sync` and the driver's domain, or whatever the design makes that from. Returns it."""
    try:  # Amaranth 0.5 has no public view of an elaborated design
        fragments = list(_fragments(simulator._design.fragment))
        driven = [
            (each, domain, _driven(each, domain))
            for each in fragments
            for domain in each.statements
        ]
    except AttributeError as error:
        raise SetupError(
            f"cannot find the design's clocks ({error}): install Amaranth 0.5"
        ) from None
    homes = [
        (d, each.domains[d]) for each, d, signals in driven if id(driver.sample_now) in signals
    ]
    if not homes:
        raise InputError("`driver` is no part of the design: add it as a submodule")
    found, own = homes[0]
    if name not in (None, found):
        raise InputError(f"the driver is in the domain {quoted(found)}, not {quoted(name)}")
    made = {signal for *_, signals in driven for signal in signals}
    for domain in {id(d): d for each in fragments for d in each.domains.values()}.values():
        is_needed = domain is own or domain.name == "sync" or id(own.clk) in made
        if is_needed and id(domain.clk) not in made:
            simulator.add_clock(max(float(1 / driver.clock_hz), 4e-15), domain=domain)
    return own


def _fragments(fragment: Any) -> Iterator[Any]:
    yield fragment
    for child, *_ in fragment.subfragments:
        yield from _fragments(child)


def _driven(fragment: Any, domain: str) -> set[int]:
    return {id(signal) for signal in fragment.statements[domain]._lhs_signals()}
