"""Each model takes waveforms at the data sheet's limits, and catches each limit when broken."""

from fractions import Fraction

import pytest

from angie import SetupError
from angie.converters import CONVERTERS
from angie_sim.converters import TimingError
from angie_sim.converters.base import simulator_time
from angie_sim.converters.serial import CnvModel, CsModel
from angie_sim.converters.xadc import XADCModel

AD7476A, ADS8860 = CONVERTERS["ad7476a"], CONVERTERS["ads8860"]


def play(model, edges, reads=(), pin=None):
    """Apply (nanoseconds, pin, level) edges. Returns the output `pin` at the times in `reads`."""
    levels, seen = {}, []
    events = [(time, {}) for time in reads] + [(time, {name: to}) for time, name, to in edges]
    for time, change in sorted(events, key=lambda event: event[0]):
        levels |= model.drive(time, change)
        if not change:
            seen.append(levels.get(pin, 0))
    return seen


def word(bits):
    return int("".join(map(str, bits)), 2)


def ad7476a(setup=10, period=50, low=25, clocks=16, cs_rise=800, cycle=1000):
    edges = [(0, "cs_n", 0), (cs_rise, "cs_n", 1), (cycle, "cs_n", 0)]
    for fall in (setup + n * period for n in range(clocks)):
        edges += [(fall, "sclk", 0), (fall + low, "sclk", 1)]
    return edges


def later(edges, by):
    return [(time + by, *change) for time, *change in edges]


def one(by, **limits):
    """One conversion of the AD7476A, which starts at this time."""
    return later([edge for edge in ad7476a(**limits) if edge != (1000, "cs_n", 0)], by)


def woken(signal):
    model = CsModel(AD7476A, signal)
    play(model, one(-2000))
    return model


def ads8860(high=710, first=720, period=15, cycle=1000):
    edges = [(0, "convst", 1), (high, "convst", 0), (cycle, "convst", 1)]
    for rise in (first + n * period for n in range(16)):
        edges += [(rise, "sclk", 1), (rise + period / 2, "sclk", 0)]
    return edges


def xadc(pulse=10, cycle=1040, read=1050, den=10, again=1110, address=0x14):
    return [
        *[(0, "daddr", address), (0, "convst", 1), (pulse, "convst", 0), (cycle, "convst", 1)],
        *[(read, "den", 1), (read + den, "den", 0), (again, "den", 1)],
    ]


def xadc_model(clock=10**8, **changes):
    registers = {0x40: 0x0214, 0x41: 0x3010, 0x42: 0x0400}
    registers |= {int(name[1:], 16): value for name, value in changes.items()}
    return XADCModel(lambda seconds: 0xABC / 4096, Fraction(clock), registers)


@pytest.mark.parametrize(
    "limits",
    [{}, {"low": 20}, {"low": 30}, {"cs_rise": 990}, {"setup": 125, "cs_rise": 920}],
)
def test_ad7476a_at_its_limits(limits):
    model = woken(lambda seconds: 0xABC / 4096 * 3.3 + 1e6 * seconds)
    first = limits.get("setup", 10)
    reads = [first + 50 * n + 40 for n in range(15)]
    assert word(play(model, ad7476a(**limits), reads, "sdata")) == 0x0ABC
    assert model.instants == [0, 1e-6]


def test_ad7476a_data_is_wrong_between_its_hold_time_and_its_valid_time():
    def read(after):
        model = woken(lambda seconds: 0xABC / 4096 * 3.3)
        return word(play(model, ad7476a(), [10 + 50 * n + after for n in range(15)], "sdata"))

    assert read(11) & 0xFFF == read(39) & 0xFFF == 0xABC ^ 0xFFF
    assert read(59) == 0x0ABC


@pytest.mark.parametrize(
    ("breach", "words"),
    [
        ({"setup": 9}, "CS set-up"),
        ({"period": 49}, "SCLK period"),
        ({"period": 100_100, "low": 50_000, "cs_rise": 2e6, "cycle": 3e6}, "10 kHz"),
        ({"low": 19}, "duty was 62%"),
        ({"low": 31}, "duty was 38%"),
        ({"clocks": 15}, "after 15 clocks"),
        ({"clocks": 10}, "after 10 clocks"),
        ({"cs_rise": 991}, "CS high time"),
        ({"setup": 126, "cs_rise": 920}, "acquisition was 249 ns"),
        ({"period": 120, "low": 60, "cs_rise": 1880, "cycle": 1895}, "quiet time"),
        ({"cycle": 999}, "the cycle"),
    ],
)
def test_ad7476a_breaches(breach, words):
    with pytest.raises(TimingError, match=words):
        play(CsModel(AD7476A, lambda seconds: 1), ad7476a(**breach))


@pytest.mark.parametrize(("clocks", "sleeps"), [(1, False), (2, True), (9, True), (16, False)])
def test_ad7476a_needs_a_dummy_conversion_at_first_and_after_one_cut_short(clocks, sleeps):
    model = CsModel(AD7476A, lambda seconds: 0xABC / 4096 * 3.3)

    def convert(at):
        return word(play(model, one(at), [at + 50 + 50 * n for n in range(15)], "sdata"))

    assert convert(0) != 0xABC and model.codes == []
    play(model, one(1000, clocks=clocks))
    assert (convert(2000) == 0xABC, convert(3000) == 0xABC) == (not sleeps, True)
    assert model.instants == [1e-6] * (clocks == 16) + [2e-6] * (not sleeps) + [3e-6]


def test_a_simulator_that_hides_its_time_stops_the_models():
    with pytest.raises(SetupError, match=r"install Amaranth 0\.5"):
        simulator_time(object())


@pytest.mark.parametrize("first", [720, 747.5])
def test_ads8860_at_its_limits(first):
    def read(after):
        falls = [710] + [first + 7.5 + 15 * n for n in range(15)]
        model = CnvModel(ADS8860, lambda seconds: 0xBEEF / 65536 * 2.5)
        return word(play(model, ads8860(first=first), [time + after for time in falls], "dout"))

    assert read(13.4) == 0xBEEF
    assert read(13) == 0xBEEF ^ 0xFFFF


@pytest.mark.parametrize(
    ("breach", "words"),
    [
        ({"high": 709}, "CONVST high time"),
        ({"first": 700}, "while CONVST was high"),
        ({"period": 14.9}, "SCLK period"),
        ({"first": 748}, "quiet time"),
        ({"cycle": 999}, "acquisition"),
    ],
)
def test_ads8860_breaches(breach, words):
    with pytest.raises(TimingError, match=words):
        play(CnvModel(ADS8860, lambda seconds: 1), ads8860(**breach))


@pytest.mark.parametrize(
    ("volts", "code"), [(-1, 0), (1.24999, 0x8000), (1.25001, 0x8000), (9, 0xFFFF)]
)
def test_a_model_rounds_and_clips(volts, code):
    model = CnvModel(ADS8860, lambda seconds: volts)
    play(model, [(0, "convst", 1)])
    assert model.codes == [code]


@pytest.mark.parametrize(("start", "took"), [(0, 1040), (10, 1070), (20, 1060), (30, 1050)])
def test_xadc_raises_eoc_when_the_vendors_model_does(start, took):
    reads = [start + took + offset for offset in (-5, 5, 15)]
    assert play(xadc_model(), [(start, "convst", 1)], reads, "eoc") == [0, 1, 0]


def test_xadc_gives_the_result_only_at_its_address_and_after_eoc():
    assert play(xadc_model(), xadc(), [1105], "do")[0] >> 4 == 0xABC
    assert play(xadc_model(), xadc(), [1095, 1105, 1115], "drdy") == [0, 1, 0]
    assert play(xadc_model(), xadc(address=0x03), [1105], "do") == [0]
    assert play(xadc_model(), xadc(read=900), [955], "do") == [0]


@pytest.mark.parametrize(
    ("setup", "breach", "words"),
    [
        ({}, {"cycle": 1030}, "the cycle"),
        ({}, {"pulse": 5}, "CONVST high time"),
        ({}, {"den": 20}, "exactly one DCLK"),
        ({}, {"again": 1090}, "wait for DRDY"),
        ({"r40": 0x0014}, {}, "event mode"),
        ({"r41": 0x2010}, {}, "one channel"),
        ({"r41": 0x3000}, {}, "offset correction"),
        ({"r42": 0x0300}, {}, "ADCCLK period"),
        ({"r42": 0x0100, "clock": 12e6}, {}, "divider was 1"),
    ],
)
def test_xadc_breaches(setup, breach, words):
    with pytest.raises(TimingError, match=words):
        play(xadc_model(**setup), xadc(**breach))
