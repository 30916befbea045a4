"""The XADC in event mode, with the delays of the vendor's simulation model."""

import math
from collections.abc import Mapping
from fractions import Fraction

from angie.converters import XADC
from angie_sim.converters.base import Analogue, ConverterModel

_CONVERSION = 26  # ADCCLKs
_READ = 5  # DCLKs from DEN's rise: one for the XADC to see it, then four


class XADCModel(ConverterModel):
    """Samples when CONVST rises, pulses EOC, and answers reads on the DRP.

    DCLK runs at `clock` from time zero. `registers` are the values of 40h to 42h.
    """

    def __init__(self, signal: Analogue, clock: Fraction, registers: Mapping[int, int]) -> None:
        super().__init__(XADC, signal, {"convst": 0, "daddr": 0, "den": 0})
        self._dclk = float(10**9 / clock)
        self._divider = registers[0x42] >> 8
        self._address = registers[0x40] & 0x1F
        self._earlier = self._latest = 0
        self._converted = math.inf  # when the latest result reaches its register
        if not registers[0x40] & 1 << 9 or registers[0x41] >> 12 != 3:
            raise self._breach("registers 40h and 41h must select event mode on one channel")
        if not registers[0x41] & 1 << 4:
            raise self._breach("bit 4 of register 41h must turn on offset correction")
        if self._divider < 2:
            raise self._breach(f"the divider was {self._divider}, and must be at least 2")
        self._at_least("the ADCCLK period", self._divider * self._dclk, 1000 / 26)

    def _edge(self, pin: str, level: int) -> None:
        if pin == "convst" and level:
            self._convert()
        elif pin == "convst":
            self._at_least("CONVST high time", self._since("convst", 1), self._dclk)
        elif pin == "den" and level:
            self._read()
        elif pin == "den" and round(self._since("den", 1) / self._dclk) != 1:
            raise self._breach("DEN must be high for exactly one DCLK")

    def _convert(self) -> None:
        divider = self._divider
        self._at_least("the cycle", self._since("convst", 1), _CONVERSION * divider * self._dclk)
        self._earlier, self._latest = self._latest, self._sample()
        to_adcclk = -int(self._now // self._dclk) % divider
        # BUSY falls after 21.5 ADCCLKs, and EOC follows it by 18 DCLKs.
        clocks = to_adcclk + max(_CONVERSION * divider, math.ceil(21.5 * divider) + 18)
        self._converted = self._now + clocks * self._dclk
        self._pulse(clocks, "eoc", 1)

    def _read(self) -> None:
        self._at_least("the wait for DRDY", self._since("den", 1), (_READ + 1) * self._dclk)
        finished = self._latest if self._now >= self._converted else self._earlier
        # The low four bits are noise, which a front end must drop.
        word = finished << 4 | 0b1010 if finished else 0
        self._pulse(_READ, "do", word if self._levels["daddr"] == self._address else 0)
        self._pulse(_READ, "drdy", 1)

    def _pulse(self, clocks: int, pin: str, value: int) -> None:
        # Just after a DCLK edge, as from a register.
        self._output((clocks + 0.25) * self._dclk, pin, value)
        self._output((clocks + 1.25) * self._dclk, pin, 0)
