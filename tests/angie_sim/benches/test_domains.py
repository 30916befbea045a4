# amaranth: UnusedElaboratable=no
"""`play` follows a driver into another clock domain."""

import pytest
from amaranth import ClockDomain, ClockSignal, DomainRenamer, EnableInserter, Module, Signal

import angie
from angie_gateware import Driver
from angie_sim import play
from support import steps_spec

BANK = angie.generate(steps_spec(40, 4, 3), 2, seed=1)


def design(divided_from=None):
    m, driver = Module(), Driver(BANK)
    m.domains += ClockDomain("adc")
    m.submodules.driver = DomainRenamer("adc")(driver)
    m.d.comb += driver.enable.eq(1)
    if divided_from:
        count = Signal(2)
        m.d[divided_from] += count.eq(count + 1)
        m.d.comb += ClockSignal("adc").eq(count[1])
    return m, driver


@pytest.mark.parametrize("domain", [None, "adc"])
@pytest.mark.parametrize("divided_from", [None, "sync", "fast"])
def test_the_points_are_the_banks(divided_from, domain):
    top, driver = design(divided_from)
    assert (play(top, driver=driver, domain=domain).points == BANK.points).all()


def test_a_wrong_domain_or_driver_is_named():
    top, driver = design("sync")
    with pytest.raises(angie.InputError, match="in the domain 'adc', not 'sync'"):
        play(top, driver=driver, domain="sync")
    with pytest.raises(angie.InputError, match="no part of the design"):
        play(design()[0], driver=Driver(BANK))


def test_a_clock_that_is_divided_by_an_enable_is_an_error_and_not_wrong_points():
    m, driver, enable = Module(), Driver(BANK), Signal()
    m.submodules.driver = EnableInserter(enable)(driver)
    m.d.sync += enable.eq(~enable), driver.enable.eq(1)
    with pytest.raises(angie.CheckError, match="EnableInserter"):
        play(m, driver=driver, frames=1)
