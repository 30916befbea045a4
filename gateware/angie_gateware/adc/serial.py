"""Converters with a pin that starts a conversion, and a result that SCLK shifts out."""

from fractions import Fraction

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib.wiring import In, Out

from angie.converters.converter import CS_FALL, ROUND_TRIP, SerialConverter
from angie.units import Quantity
from angie_gateware.adc.base import SERIALISER_LAG, FrontEnd, delayed


def pin_names(converter: SerialConverter) -> tuple[str, str]:
    """Those of the pin that starts a conversion, and of the data."""
    return ("cs_n", "sdata") if converter.samples_on == CS_FALL else ("convst", "dout")


class SerialFrontEnd(FrontEnd):
    """Works the converter that a table row or a TOML file describes.

    Counted from the clock edge that sends the sampling edge, SCLK first moves after `_first_edge`
    clocks. It is then `_away` clocks away from its rest, and `_home` clocks at it, in turn. A bit
    is read by the clock edge that makes SCLK fall. That gives the data a whole period to settle,
    and it cannot change until the fall has reached the converter.

    CS stays low to the last edge of SCLK, which rests high. Such a part may power up asleep, and a
    reset that raises CS early may put it to sleep, so each reset is followed by a dummy conversion.
    CNV stays high for `_pulse` clocks, until the conversion is over, and SCLK rests low.

    With `lanes`, the start pin is a word for a serialiser, and its sampling edge is in the strobe's
    lane. Every other edge stays on the clock, and waits for the latest that this one can be.
    """

    converter: SerialConverter
    read_pin = "sclk"

    def __init__(
        self, converter: SerialConverter, clock: Quantity, lanes: int = 1, channels: int = 1
    ) -> None:
        self.start_pin, self.data_pin = pin_names(converter)
        self._selects = rest = converter.samples_on == CS_FALL
        pins = {
            self.start_pin: Out(lanes, init=rest * (2**lanes - 1)),
            "sclk": Out(1, init=int(rest)),
            self.data_pin: In(channels),
        }
        super().__init__(converter, clock, pins, lanes, channels)
        clocks, self._edges = self._clocks, 2 * converter.word_bits
        self._home, self._away = home, away = self._halves()
        self.read_time = self.sclk_period
        within, lag = (1, SERIALISER_LAG) if lanes > 1 else (0, 0)

        def edge(number: int) -> int:
            return self._first_edge + number // 2 * away + (number - 1) // 2 * home

        if self._selects:
            # If the first bit counts, it too needs a whole period before it is read.
            settled = home if converter.leading_bits else home + away
            self._first_edge = within + lag + max(clocks(converter.cs_setup), settled)
            self._pulse = end = edge(self._edges)
            last_fall, rested = edge(self._edges - 1), end + max(1, clocks(converter.cs_high))
            falls = converter.acquires_after
            tracking = end if falls is None else edge(2 * falls)
        else:
            self._pulse = tracking = within + max(1, clocks(converter.conversion))
            self._first_edge = self._pulse + lag + home
            last_fall = edge(self._edges)
            rested = last_fall + 1
        self.cycle = max(
            within + clocks(max(converter.cycle, converter.conversion + converter.acquisition)),
            tracking + clocks(converter.acquisition) if self._selects else 0,
            last_fall + clocks(converter.quiet),
            rested,
        )

    @property
    def sclk_period(self) -> Fraction:
        """The seconds that a bit has to get from SCLK's register to the data's."""
        return (self._home + self._away) / self.clock

    def _halves(self) -> tuple[int, int]:
        """The clocks in each half of SCLK. They differ by one if the data sheet allows that."""
        converter = self.converter
        period = self._clocks(max(converter.access + ROUND_TRIP, converter.sclk_period))
        short, long = period // 2, period - period // 2
        if converter.duty:
            is_allowed = short / period >= converter.duty
        else:  # all that is known is that half of the shortest period will do
            is_allowed = short >= max(1, self._clocks(converter.sclk_period / 2))
        return short if is_allowed else long, long

    def _convert(self, m: Module, start: Value) -> Value:
        awake, begin = Signal(init=not self._selects), Signal()
        busy_for = self._cycle_timer(m, begin)
        converting = busy_for != 0
        m.d.comb += begin.eq(start | (self._at_rest(m) & ~awake & ~converting))
        done = self._shift_in(m, begin, keep=awake)
        m.d.sync += awake.eq(awake | done)
        self._drive_start(m, begin, awake, end=busy_for == self.cycle - self._pulse)
        return converting | ~awake

    def _shift_in(self, m: Module, begin: Value, *, keep: Value) -> Value:
        """Returns the pulse of SCLK's last edge. The code is offered if `keep` is high then."""
        sclk, trailing = self.pins.sclk, self.converter.trailing_bits
        edges = Signal(range(self._edges + 1))
        to_edge = Signal(range(max(self._first_edge, self._away)))
        edge = (edges != 0) & (to_edge == 0)
        with m.If(begin):
            m.d.sync += [edges.eq(self._edges), to_edge.eq(self._first_edge - 1)]
        with m.Elif(edge):
            m.d.sync += sclk.eq(~sclk), edges.eq(edges - 1)
            m.d.sync += to_edge.eq(Mux(edges[0], self._home - 1, self._away - 1))
        with m.Elif(edges != 0):
            m.d.sync += to_edge.eq(to_edge - 1)

        done, lines = edge & (edges == 1), getattr(self.pins, self.data_pin)
        words = [Signal(self.converter.bits + trailing, name="word") for _ in lines]
        m.d.comb += self.samples.payload.eq(Cat(word[trailing:] for word in words))
        with m.If(delayed(m, edge & sclk, self.pin_delay)):
            # The leading bits fall off the top.
            m.d.sync += [word.eq(Cat(line, word)) for line, word in zip(lines, words, strict=True)]
        with m.If(delayed(m, done & keep, self.pin_delay)):
            m.d.sync += self.samples.valid.eq(1)
        return done
