"""The Xilinx XADC in event mode. The primitive itself belongs to the platform."""

import math

from amaranth import Module, Signal, Value
from amaranth.lib.wiring import In, Out

from angie.converters import Converter
from angie.errors import whole_number
from angie.units import Quantity
from angie_gateware.adc.base import FrontEnd

_FASTEST_ADCCLK = 26_000_000
_EVENT_MODE = 1 << 9  # in register 40h
_ONE_CHANNEL, _OFFSET_CORRECTION = 3 << 12, 1 << 4  # in 41h
_VP_VN, _VAUX_0 = 0x03, 0x10
_READ_CLOCKS = 8  # from EOC through DEN and DRDY to the next strobe
_TIMEOUT_CYCLES = 4  # cycles to wait for a result that may never come


class XADC(FrontEnd):
    """The XADC, unipolar, on one channel. It samples when CONVST rises.

    DCLK is the sync domain's clock. `registers` holds the primitive's INIT_40 to INIT_42.
    """

    start_pin, data_pin = "convst", "do"

    def __init__(
        self, converter: Converter, clock: Quantity, *, channel: int | None = None
    ) -> None:
        address = _VP_VN if channel is None else _VAUX_0 + whole_number("`channel`", channel, 0, 15)
        outputs = {"convst": Out(1), "den": Out(1), "daddr": Out(7, init=address)}
        super().__init__(converter, clock, outputs | {"do": In(16), "drdy": In(1), "eoc": In(1)})
        divider = max(2, math.ceil(self.clock / _FASTEST_ADCCLK))
        self.registers = {
            0x40: _EVENT_MODE | address,
            0x41: _ONE_CHANNEL | _OFFSET_CORRECTION,
            0x42: divider << 8,
        }
        # At a divider of 4, EOC takes 26 ADCCLKs, of which the last 18 DCLKs follow BUSY's fall.
        # Either may be what scales, so allow for the longer, and for the wait for an ADCCLK edge.
        conversion = max(26 * divider, math.ceil(21.5 * divider) + 18) + divider - 1
        self.cycle = conversion + _READ_CLOCKS

    def _convert(self, m: Module, start: Value) -> Value:
        pins = self.pins
        time_left = Signal(range(_TIMEOUT_CYCLES * self.cycle + 1))
        reading = Signal()
        converting = time_left != 0
        read = converting & ~reading & pins.eoc
        m.d.sync += [pins.convst.eq(start), pins.den.eq(read)]
        m.d.comb += pins.daddr.eq(pins.daddr.init)
        with m.If(start):
            m.d.sync += [time_left.eq(_TIMEOUT_CYCLES * self.cycle), reading.eq(0)]
        with m.Elif(converting & reading & pins.drdy):
            m.d.sync += [
                time_left.eq(0),
                self.samples.payload.eq(pins.do[4:]),
                self.samples.valid.eq(1),
            ]
        with m.Elif(converting):
            m.d.sync += [time_left.eq(time_left - 1), reading.eq(reading | read)]
        return converting
