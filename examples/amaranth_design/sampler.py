"""The driver inside a design of your own: it samples a parallel converter's output at random.

For codes that come with their steps, and a converter's own timing, use `angie_gateware.Sampler`.
"""

from amaranth import Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from angie import Bank
from angie_gateware import Driver


class Sampler(wiring.Component):
    """Copies `adc` to `sample` at each point of the bank, and pulses `valid` beside it."""

    run: In(1)
    adc: In(12)
    sample: Out(12)
    valid: Out(1)

    def __init__(self, bank: Bank, clocks_per_step: int) -> None:
        self.driver = Driver(bank, clocks_per_step=clocks_per_step)
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.driver = self.driver
        m.d.comb += self.driver.enable.eq(self.run)
        m.d.sync += self.valid.eq(self.driver.sample_now)
        with m.If(self.driver.sample_now):
            m.d.sync += self.sample.eq(self.adc)
        return m
