"""The two kinds of serial converter, with the limits of a table row or a TOML file."""

import math
from typing import Any

from angie.converters import SerialConverter
from angie_gateware.adc.serial import pin_names
from angie_sim.converters.base import Analogue, ConverterModel


class _SerialModel(ConverterModel):
    """Shifts a word out, one bit for each fall of SCLK. `lanes` and `clock` are the start pin's."""

    converter: SerialConverter
    _rest: int  # the level of both inputs

    def __init__(
        self, converter: SerialConverter, signal: Analogue, lanes: int = 1, clock: float = 1
    ) -> None:
        self._start_pin, self._data_pin = pin_names(converter)
        super().__init__(converter, signal, {self._start_pin: self._rest, "sclk": self._rest})
        if lanes > 1:
            self._serialise(self._start_pin, lanes, 1e9 / clock / lanes)
        self._bits = converter.word_bits
        self._word = self._falls = 0

    def _output_pin(self, pins: Any, name: str, channel: int) -> Any:
        return getattr(pins, name)[channel]

    def _load(self, code: int) -> None:
        self._word, self._falls = code << self.converter.trailing_bits, 0

    def _present(self) -> None:
        # Between the hold time and the access time the line is wrong, so an early read shows.
        bit = self._word >> (self._bits - 1 - self._falls) & 1 if self._falls < self._bits else 0
        self._output(self._ns["hold"], self._data_pin, 1 - bit)
        self._output(self._ns["access"], self._data_pin, bit)

    def _shift(self) -> None:
        """Check a fall of SCLK, and answer it with the next bit."""
        if self._falls:
            period, duty = self._since("sclk", 0), self.converter.duty
            self._at_least("the SCLK period", period, self._ns["sclk_period"])
            if round(period) > (longest := self._ns.get("longest_sclk_period", math.inf)):
                raise self._breach(
                    f"SCLK ran at {1e9 / period:.0f} Hz, and must be {1e6 / longest:g} kHz or more"
                )
            if not duty <= (high := round(self._since("sclk", 1) / period, 4)) <= 1 - duty:
                raise self._breach(
                    f"SCLK's duty was {high:.0%}, and must be {100 * duty:g} to {1 - duty:.0%}"
                )
        self._falls += 1
        self._present()


class CsModel(_SerialModel):
    """Samples when CS falls, and converts while SCLK shifts the word out.

    A part with `wakes_after` starts in power-down, as it may, and returns there if CS rises
    sooner. The conversion that wakes it gives ones, and is not listed. Nor is one that is cut
    short, or the first of any other part, which the front end makes and throws away.
    """

    _rest = 1
    _last_bit = _tracking = _started = -math.inf
    _asleep, _listed = True, False

    def _edge(self, pin: str, level: int) -> None:
        selected = not self._levels["cs_n"]
        if pin == "cs_n" and not level:
            self._select()
        elif pin == "cs_n":
            self._deselect()
        elif selected and not level and self._falls < self._bits:
            self._at_least("CS set-up", self._since("cs_n", 0), self._ns["cs_setup"])
            self._last_bit = self._now
            self._shift()
        elif selected and self._falls == self.converter.acquires_after:
            self._tracking = self._now

    def _select(self) -> None:
        self._at_least("CS high time", self._since("cs_n", 1), self._ns["cs_high"])
        self._at_least("quiet time", self._now - self._last_bit, self._ns["quiet"])
        self._at_least("the cycle", self._now - self._started, self._ns["cycle"])
        self._at_least("acquisition", self._now - self._tracking, self._ns["acquisition"])
        self._listed = not self._asleep
        self._load(2**self.converter.bits - 1 if self._asleep else self._sample())
        self._present()

    def _deselect(self) -> None:
        falls, wakes_after = self._falls, self.converter.wakes_after
        if wakes_after is not None and wakes_after <= falls < self._bits:
            raise self._breach(f"CS rose after {falls} clocks, and must wait for {self._bits}")
        if falls < self._bits and self._listed:
            del self.instants[-1:], self.codes[-1:]
        if falls >= 2:  # less is taken for a glitch
            self._asleep, self._started = falls < (wakes_after or 0), self._edges["cs_n", 0]
        if self._tracking < self._edges["cs_n", 0] and falls == self._bits:
            self._tracking = self._now


class CnvModel(_SerialModel):
    """Samples when CNV rises, takes the longest conversion time, then shifts the word out."""

    _rest = 0

    def _edge(self, pin: str, level: int) -> None:
        limits = self._ns
        if pin == "convst" and level:
            cycle = self._since("convst", 1)
            self._at_least("quiet time", self._since("sclk", 0), limits["quiet"])
            self._at_least("acquisition", cycle - limits["conversion"], limits["acquisition"])
            self._at_least("the cycle", cycle, limits["cycle"])
            self._load(self._sample())
        elif pin == "convst":
            self._at_least("CONVST high time", self._since("convst", 1), limits["conversion"])
            self._present()
        elif self._levels["convst"]:
            raise self._breach("SCLK moved while CONVST was high")
        elif not level:
            self._shift()
