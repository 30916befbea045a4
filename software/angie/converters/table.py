"""The built-in converters, a row each. All but the XADC have the keys of a user's TOML file."""

from angie.converters.converter import Converter
from angie.converters.keys import described
from angie.spec import Spec

# The PulSAR parts, in three-wire mode with SDI tied high, and with a reference of 5 V.
_PULSAR = {"samples_on": "cnv_rise", "full_scale": 5.0, "quiet": "20ns"}
# `access` and `hold` are those of the sister parts AD7981 and AD7686, at the lowest I/O supply.
_AD798X = _PULSAR | {"sclk_period": "12ns", "access": "15ns", "hold": "3ns"}
_AD76XX = _PULSAR | {"sclk_period": "15ns", "access": "22ns", "hold": "3ns"}
_1_MSPS = {"cycle": "1us", "conversion": "710ns", "acquisition": "290ns"}
# Their maker's HDL documentation gives the AD7980 710 ns, and its Linux driver waits 800 for both.
_AD798X |= _1_MSPS | {"conversion": "800ns"}

XADC = Converter(name="xadc", title="XADC (Xilinx 7-series)", bits=12, full_scale=1.0)
_ROWS = (
    described(
        name="ad7476a",
        title="AD7476A (Pmod AD1)",
        bits=12,
        full_scale=3.3,
        bandwidth="500kHz",  # the Pmod's filter
        poles=2,
        samples_on="cs_fall",
        leading_bits=4,
        cycle="1us",
        acquisition="250ns",
        acquires_after=13,
        quiet="86ns",  # 36 to release the line, and then 50
        sclk_period="50ns",
        longest_sclk_period="100us",
        duty=0.4,
        access="40ns",
        hold="10ns",
        cs_setup="10ns",
        cs_high="10ns",
        wakes_after=10,
    ),
    described(
        name="ads8860",
        bits=16,
        full_scale=2.5,
        samples_on="cnv_rise",
        quiet="20ns",
        sclk_period="15ns",
        access="13.4ns",
        **_1_MSPS,
    ),
    described(name="ad7980", bits=16, **_AD798X),
    described(name="ad7982", bits=18, signed=True, **_AD798X),
    # A 5 V reference needs a 5 V supply. Below 4.5 V it takes 3.2 µs.
    described(
        name="ad7685", bits=16, cycle="4us", conversion="2.2us", acquisition="1.8us", **_AD76XX
    ),
    described(
        name="ad7690",
        bits=18,
        signed=True,
        cycle="2.5us",
        conversion="2.1us",
        acquisition="400ns",
        **_AD76XX,
    ),
    described(
        name="ad7822",
        bits=8,
        full_scale=2.0,  # with a 3 V supply
        bus="parallel",
        samples_on="cnv_fall",
        cycle="500ns",
        conversion="420ns",
        pulse="20ns",
        longest_pulse="330ns",  # it sleeps if CONVST is still low after its quickest conversion
        read_pulse="30ns",
        access="20ns",
        quiet="30ns",
        power_up="25us",
    ),
    described(
        name="ad9226",
        bits=12,
        full_scale=1.0,
        signed=True,
        offset_binary=True,
        bus="parallel",
        samples_on="clock_rise",
        cycle="15.38ns",
        latency=7,
        access="7ns",
        hold="3.5ns",
        # These two are cautious choices: 45% of the shortest period, and 1 MHz.
        pulse="6.9ns",
        longest_cycle="1us",
    ),
    XADC,
)
CONVERTERS = {converter.name: converter for converter in _ROWS}

# Each leaves its front end time enough even at 12 MHz, the slowest board's clock.
_MIN_GAPS = {"ad7476a": "3us", "ads8860": "4us", "ad7980": "4us", "ad7982": "4us", "ad7685": "5us"}


def preset(converter: Converter) -> Spec:
    """A spec to start from, for a built-in converter."""
    return Spec("1ms", "1us", "100kHz", _MIN_GAPS.get(converter.name, "6us"))
