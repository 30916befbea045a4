"""Small files in the layouts of instruments, simulators and loggers, and their right readings."""

import numpy as np
import pytest

import angie
from angie.files.common.input_file import wrapped
from angie.files.samples import read_samples, write_samples

VOLTS = np.array([0.5, -1.25, 0.25, 2.0, -0.125, 1.5, 1.0, -0.75])
OTHER = VOLTS[::-1]
TIMES = -4e-6 + 2e-6 * np.arange(8)


def rows(line):
    return "".join(
        line.format(n=n, t=t, us=t * 1e6, v=v, mv=v * 1e3, w=w) + "\n"
        for n, (t, v, w) in enumerate(zip(TIMES, VOLTS, OTHER, strict=True))
    )


def read(text, **options):
    with wrapped(text.encode(), "a.csv") as source:
        return read_samples(source, **options)


def beside(settings, table):
    lines = table.splitlines()
    return "".join(f"{a},{b}\n" for a, b in zip(settings + [",,"] * 20, lines, strict=False))


TWO = rows("{t:.6e},{v},{w}")
PAGE = "Index   time      v(a)     v(b)\n" + "-" * 40 + "\n"
LISTING = rows("{n}\t{t:e}\t{v:e}\t{w:e}\t").splitlines(keepends=True)
# The text, the name of the second channel, and the first time.
TWO_CHANNELS = {
    "Rigol, counted": (
        "X,CH1,CH2,Start,Increment,\nSequence,Volt,Volt,-4e-06,2e-06\n" + rows("{n},{v},{w},"),
        "CH2",
        -4e-6,
    ),
    "Rigol, memory": (
        "CH1V,CH2V,t0 =-4.0e-06, tInc = 2.0e-06,\n" + rows("{v:+},{w:+},,"),
        "CH2",
        -4e-6,
    ),
    "Rigol, no name": (",CH1,CH2\nSecond,Volt,Volt\n" + rows("{t:e},{v},{w}, "), "CH2", -4e-6),
    "Siglent, beside": (
        beside(
            [
                "Record Length,8,",
                "Sample Interval,CH1:0.000002 CH2:0.000002,",
                "Vertical Units,CH1:V CH2:V,",
            ],
            "Source,CH1,CH2\nSecond,Volt,Volt\n" + TWO,
        ),
        "ch2",
        -4e-6,
    ),
    "Siglent, above": (
        "Record Length,Analog:8\nVertical Units,CH1:V CH2:V\nSource,CH1,CH2\nSecond,Value,Value\n"
        + TWO,
        "CH2",
        -4e-6,
    ),
    "Tektronix": (
        "Horizontal Units,s\nSample Interval,2e-06\nVertical Units,V,V\n\nTIME,CH1,CH2\n" + TWO,
        "CH2",
        -4e-6,
    ),
    "Tektronix, beside": (
        beside(
            ['"Record Length",8,"Points"', '"Sample Interval",2e-6,s', "Vertical Units,V,"], TWO
        ),
        "6",
        -4e-6,
    ),
    "Keysight": ("x-axis,1,2\nsecond,Volt,Volt\n" + rows("{t:+E},{v:+E},{w:+E}"), "3", -4e-6),
    "Keysight, time tags": (
        "XInc:,2E-06,2E-06\nYUnits:,Volt,Volt\nTime Tags (Channel 1),Channel 1,Channel 2\n" + TWO,
        "Channel 2",
        -4e-6,
    ),
    "Keysight, values only": (
        "XInc:,2E-06,2E-06\nXOrg:,-4E-06,-4E-06\nXUnits:,Second,Second\nYUnits:,Volt,Volt\nData:,\n"
        + rows("{v},{w}"),
        "2",
        -4e-6,
    ),
    "PicoScope": (
        "Time;Channel A;Channel B\n(us);(mV);(V)\n\n" + rows("{us:.2f};{mv};{w}").replace(".", ","),
        "Channel B",
        -4e-6,
    ),
    "WaveForms": (
        "#Sample rate: 500000Hz\n#Samples: 8\n\nTime (s),Channel 1 (V),Channel 2 (V)\n" + TWO,
        "channel 2",
        -4e-6,
    ),
    "Rohde & Schwarz": ("in s,C1 in V,C2 in V\n" + TWO, "C2", -4e-6),
    "Yokogawa": (
        '"TraceName","CH1","CH2"\n"BlockSize",8,8\n"VUnit","V","V"\n"HResolution",2e-06,2e-06\n'
        '"HOffset",-4e-06,-4e-06\n"HUnit","s","s"\n' + rows(",{v},{w}"),
        "CH2",
        -4e-6,
    ),
    "OWON": (
        "Time interval\t:,2.00uS\n\nindex,CH1_Voltage(mV),CH2_Voltage(V)\n" + rows("{n},{mv},{w}"),
        "CH2",
        0,
    ),
    "sigrok": (
        "; Channels (2/8): A0, A1\n; Samplerate: 500 kHz\nV DC,V DC\n" + rows("{v},{w}"),
        "A1",
        0,
    ),
    "a rate in the key": (
        "Sampling Frequency (kHz);500,0\nU1 [V];U2 [V]\n" + rows("{v};{w}").replace(".", ","),
        "U2",
        0,
    ),
    "LabVIEW": (
        "Y_Unit_Label\tVolts\tVolts\nX0\t0.0\t0.0\nDelta_X\t2.0E-6\t2.0E-6\n***End_of_Header***\n"
        "X_Value\tA\tB\tComment\n" + rows("\t{v}\t{w}"),
        "B",
        0,
    ),
    "LTspice": ("time\tV(a)\tV(b)\n" + TWO.replace(",", "\t"), "V(b)", -4e-6),
    "ngspice, pages": (
        "title\n" + PAGE + "".join(LISTING[:5]) + "\f\n" + PAGE + "".join(LISTING[5:]),
        "v(b)",
        -4e-6,
    ),
    "units in the cells": ("when,a,b\n" + rows("{us:.0f} us,{mv} mV,{w}V"), "b", -4e-6),
}


@pytest.mark.parametrize(("text", "second", "start"), TWO_CHANNELS.values(), ids=TWO_CHANNELS)
def test_each_channel_reads_in_volts_at_its_times(text, second, start):
    first, other = read(text), read(text, column=second)
    np.testing.assert_allclose([first.values, other.values], [VOLTS, OTHER])
    np.testing.assert_allclose(first.times, TIMES - TIMES[0] + start, atol=1e-15)
    assert first.in_volts and other.in_volts
    assert len(first.notes) == 1 and "`column`" in first.notes[0] and other.notes == ()


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("CH1V,t0 =0.0, tInc = 2.000000e-06,\n" + rows("{v:+},,"), {}),
        ("# fs = 0.5 MS/s\n" + rows("{v}"), {}),
        ("Sample rate: 500,000 samples/s\nvalue\n" + rows("{v}"), {}),
        ("Sample Rate: 500000 Hz. Values on a linear scale.\n" + rows("{v}"), {}),
        ("dt,2e-6,s\n" + rows("{n},{v}"), {}),
        (rows("{v}"), {"sample_rate": "500kHz"}),
        ("CH1,CH2\n" + rows("{v},{w}"), {"sample_rate": 5e5}),
        ("n,x\n" + rows("{n},{v}"), {"time_unit": "2us"}),
        (
            "a,ticks,b\n" + rows("{v},{n},{w}"),
            {"time_column": "ticks", "time_unit": "2us", "column": "a"},
        ),
    ],
    ids=range(9),
)
def test_rows_without_times_follow_a_stated_rate(text, options):
    samples = read(text, **options)
    np.testing.assert_allclose([samples.times * 5e5, samples.values], [range(8), VOLTS])


@pytest.mark.parametrize(
    "text",
    [
        "CH1,CH2\n" + rows("{v},{w}"),
        "x,y,z\n" + rows("{v},{w},{v}"),
        "index,a,b\n" + rows("{n},{v},{w}"),
        rows("{n},{v},{w}"),
        "T (C),p,rh\n" + rows("{v},{w},{v}"),
    ],
    ids=range(5),
)
def test_times_are_not_made_up(text):
    with pytest.raises(angie.InputError, match=r"`sample_rate`.*It has column 1"):
        read(text)


@pytest.mark.parametrize("line", ["{t},{v},{w}", "{t} {v} {t} {w}", "{n},{v}", "{w},{v}"])
def test_times_that_are_only_likely_get_a_note(line):
    samples = read(rows(line))
    assert samples.values.tolist() == VOLTS.tolist()
    assert "no column is named as time" in samples.notes[0]


def test_a_stated_rate_does_not_overrule_times_unless_they_repeat():
    uneven = read("# sample rate: 1 MHz\n0.5e-6,1\n3e-6,2\n7e-6,3\n")
    assert uneven.times.tolist() == [0.5e-6, 3e-6, 7e-6]
    coarse = read("Sample Interval,2e-6\ntime,v\n" + rows("{t:.5f},{v}"))
    np.testing.assert_allclose(np.diff(coarse.times), 2e-6)


@pytest.mark.parametrize(
    ("heading", "unit", "seconds"),
    [
        ("time_min", None, 60), ("Time (h)", None, 3600), ("days", None, 86400),
        ("MJD", None, 86400), ("millis", None, 1e-3), ("Elapsed [min]", None, 60),
        ("t", "min", 60), ("t", "0.5 d", 43200), ("t", "hours", 3600), ("t", 1e-3, 1e-3),
        ("t", "250/3 ns", 250e-9 / 3), ("t", "10\udcc2\udcb5s", 1e-5),
    ],
    ids=range(12),
)  # fmt: skip
def test_units_of_time(heading, unit, seconds):
    samples = read(f"{heading},Channel D\n0,1\n3,2\n", time_unit=unit)
    assert samples.times.tolist() == pytest.approx([0, 3 * seconds], rel=1e-12)
    assert samples.account.time_unit_s == pytest.approx(seconds)


@pytest.mark.parametrize(
    ("heading", "first", "second", "apart"),
    [
        ("Time [s]", "2024-03-05T10:00:00.000000001Z", "2024-03-05T10:00:00.000000021Z", 2e-8),
        ("stamp", "2024-03-31T01:59:59+01:00", "2024-03-31T03:00:01+02:00", 2),
        ("time", "23:59:59.75", "00:00:00.25", 0.5),
        ("t", "0 days 23:59:59.5", "2 days 00:00:00", 86400.5),
        ("time", "59:59.5", "00:01.0", 1.5),
        ("Date,Time", "12/31/2023,11:59:00 PM", "01/01/2024,12:01:00 AM", 120),
        ("Zeit", "01.02.2024 08:00", "02.02.2024 08:00", 86400),
        ("Date", "28-Feb-2024", "01-Mar-2024", 2 * 86400),
    ],
)
def test_a_clocks_times_count_from_the_first(heading, first, second, apart):
    samples = read(f"{heading},v\n{first},1.5\n{second},2.5\n")
    assert samples.times.tolist() == pytest.approx([0, apart], rel=1e-7)
    assert samples.values.tolist() == [1.5, 2.5] and samples.notes == ()


def test_dates_that_read_two_ways_or_none_are_refused():
    with pytest.raises(angie.InputError, match="day or with the month"):
        read("date,v\n01/02/2024,1\n01/03/2024,2\n")
    with pytest.raises(angie.InputError, match="line 3 has '2024-02-31'"):
        read("date,v\n2024-02-01,1\n2024-02-31,2\n")


CODES = [5, -3, 1000, -1000, 30, -200]


def analyser(radix, style, codes=CODES):
    heading = "Sample in Buffer,Sample in Window,TRIGGER,top/valid,top/adc[11:0]\n"
    radixes = f"Radix - UNSIGNED,UNSIGNED,UNSIGNED,HEX,{radix}\n" * bool(radix)
    return heading + radixes + "".join(f"{n},{n},0,1,{c:{style}}\n" for n, c in enumerate(codes))


@pytest.mark.parametrize(
    ("radix", "style"),
    [("HEX", "03x"), ("", "03X"), ("BINARY", "012b"), ("OCTAL", "o"), ("UNSIGNED", "d")],
)
def test_a_logic_analysers_bus_reads_in_its_radix(radix, style):
    unsigned = [code % 4096 for code in CODES]
    text = analyser(radix, style, unsigned)
    samples = read(text, time_unit="10ns")
    assert samples.values.tolist() == unsigned and "`signed=True`" in samples.notes[-1]
    np.testing.assert_allclose(samples.times, 1e-8 * np.arange(6))
    assert read(text, time_unit="10ns", column="adc", signed=True).values.tolist() == CODES
    with pytest.raises(angie.InputError, match="`time_unit`"):
        read(text)


def test_hex_that_looks_like_decimal_is_hex():
    text = analyser("HEX", "x", [0x1E3, 0x100, 0x2E1])
    assert read(text, sample_rate="1MHz").values.tolist() == [483, 256, 737]


def test_a_list_of_edges_becomes_the_square_wave():
    edges = "".join(f"{(n // 2 + 0.25 * (n % 2)) * 1e-3:.9f},{1 - n % 2}\n" for n in range(21))
    samples = read("Time [s],Channel 0\n" + edges)
    assert samples.values.mean() == pytest.approx(0.25, abs=0.01)
    assert "changes of level" in samples.notes[0]


def test_a_stepped_simulation_gives_its_first_run():
    runs = "".join(f"Step Information: R={n}K  (Run: {n}/2)\n" + rows("{t}\t{v}") for n in (1, 2))
    samples = read("time\tV(out)\n" + runs)
    assert samples.values.tolist() == VOLTS.tolist() and "first run" in samples.notes[0]


@pytest.mark.parametrize("mark", ["∞", "-∞", "-¡Þ", "Infinity", "+9.9E+37", "OVER"])
def test_rows_out_of_range_are_left_out_aloud(mark):
    samples = read(f"Time,Channel A\n(ms),(V)\n\n0,{mark}\n1,2\n2,{mark}\n3,4\n")
    assert samples.times.tolist() == [1e-3, 3e-3] and samples.values.tolist() == [2, 4]
    assert samples.notes == ("rows marked as out of range are left out: 2, from line 4",)


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ('0.5,"2,068.70"\n1.5,987.5\n', [2068.7, 987.5]),
        ('0.5,"2,068"\n1.5,"1,001"\n', [2068, 1001]),
        ('0,"1,234,567"\n1,"2,068"\n', [1234567, 2068]),
        ("0,5;2.068,70\n1,5;1.001\n", [2068.7, 1001]),
        ("0,5;2,068\n1,5;1,001\n", [2.068, 1.001]),
        ("0.5;2,068\n1.5;0,001\n", [2.068, 0.001]),
    ],
)
def test_thousands_are_told_from_decimals(text, values):
    assert read("time,value\n" + text).values.tolist() == values


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("time,I,Q\n" + TWO, {}),
        ("time,imag,real\n" + rows("{t},{w},{v}"), {}),
        ("time,CH1,CH2\n" + TWO, {"q_column": "CH2"}),
        ("I,Q\n" + rows("{v},{w}"), {"sample_rate": "1MHz"}),
        ("time,z\n" + rows("{t},({v}{w:+}j)"), {}),
    ],
    ids=range(5),
)
def test_complex_values_read_and_come_back(text, options, tmp_path):
    samples = read(text, **options)
    assert samples.values.tolist() == (VOLTS + 1j * OTHER).tolist() and samples.notes == ()
    write_samples(tmp_path / "iq.csv", [(samples.times, samples.values)], True)
    assert read_samples(tmp_path / "iq.csv").values.tolist() == samples.values.tolist()


def test_a_current_and_a_charge_are_not_complex():
    assert read("time,I (A),Q (C)\n" + TWO).values.tolist() == VOLTS.tolist()


def test_a_counter_may_stand_anywhere_and_is_never_the_values():
    samples = read("Time interval,2us\nCH1,index\n" + rows("{v},{n}"))
    assert samples.values.tolist() == VOLTS.tolist() and samples.notes == ()
    with pytest.raises(angie.InputError, match="cells such as '1-'"):
        read("time,v\n0,5\n1,1-\n2,2-\n3,3-\n")


def test_a_column_that_is_passed_over_gets_a_note_beside_a_named_q_too():
    samples = read("time,A,B,C\n" + rows("{t:.6e},{v},{w},{w}"), q_column="C")
    assert samples.notes == ("the values are from column 'A': choose another with `column`",)
