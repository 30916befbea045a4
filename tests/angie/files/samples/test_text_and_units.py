"""Tables with a column of text, headers that state units, and numbers with groups."""

import csv
import io

import numpy as np
import pytest

import angie
from angie.files.common.input_file import wrapped
from angie.files.samples import read_samples

COUNTS = np.cumsum(np.random.default_rng(1).integers(20, 200, 12))
LEVELS = np.round(np.sin(COUNTS), 3)


def read(text, **options):
    with wrapped(text.encode(), "a.csv") as source:
        return read_samples(source, **options)


def rows(line, counts=COUNTS):
    pairs = zip(counts.tolist(), np.resize(LEVELS, len(counts)), strict=True)
    return "".join(line.format(t=t, v=v, e=f"{t:,}".replace(",", ".")) + "\n" for t, v in pairs)


def check(text, unit, counts=COUNTS, gain=1):
    samples = read(text)
    np.testing.assert_allclose(samples.times, counts * unit)
    np.testing.assert_allclose(samples.values, np.resize(LEVELS, len(counts)) * gain)
    return samples


TEXTS = [
    *("run one", "a; b;c", "a\tb", "a, b", "a|b", "one\ntwo", "one\n\n# two\n3", 'say "hi"'),
    *('5" disk', "run #3", "http://x", "up 5 % more", "", "a\u2028b\x0cc"),
]


@pytest.mark.parametrize("mark", ",;\t| ")
@pytest.mark.parametrize("text", TEXTS)
def test_no_text_in_a_cell_changes_the_numbers(text, mark):
    for place, noted in [(0, [0]), (1, [0]), (2, [0]), (0, [5]), (1, range(1, 12)), (2, range(12))]:
        table = [["time_ms", "level"], *map(list, zip(COUNTS, LEVELS, strict=True))]
        for at, row in enumerate(table, -1):
            row[1] = str(row[1]).replace(".", "," if mark == ";" else ".")
            row.insert(place, "note" if at < 0 else text if at in noted else "ok")
        stream = io.StringIO()
        csv.writer(stream, delimiter=mark).writerows(table)
        assert check(stream.getvalue(), 1e-3).notes == ()


def test_text_may_come_late_or_start_as_a_comment_does():
    many = np.arange(2100)
    check("t (ms),note,v\n" + rows("{t},,{v}", many).replace("2090,,", "2090,a;b,"), 1e-3, many)
    text = "note,t (ms),v\n" + rows("ok,{t},{v}")
    assert check(text.replace("ok", "#3", 2), 1e-3).notes == ()


@pytest.mark.parametrize(
    ("first", "note"),
    [
        ('1,2,"\n2,3,"\n', "in a quoted cell, and are left out: 1, from line 3"),
        ("1,2,a\n# 2,3,b\n", "comments, and are left out: 1, from line 3"),
        ("1,2,a\npaused\n", "lines of words are left out: 1, from line 3"),
        ('1,2,"open\n', ""),
    ],
)
def test_no_row_is_dropped_without_a_note(first, note):
    samples = read("time_ms,level,note\n" + first + rows("{t},{v},ok"))
    np.testing.assert_allclose(samples.times * 1e3, [1, *COUNTS])
    assert note in "".join(samples.notes)


def test_a_row_that_starts_with_text_is_judged_as_any_other():
    text = "note,time_ms,level\nok,1,CELL\n" + rows("ok,{t},{v}") + "Total,9000,3\n"
    notes = check(text.replace("CELL", "NaN"), 1e-3).notes
    assert "'Total" in notes[0] and "without a value" in notes[1]
    with pytest.raises(angie.InputError, match="line 2 has 'about 2'"):
        read(text.replace("CELL", "about 2"))


def test_an_index_needs_no_name_above_it():
    lines = (f"{n},{line}\n" for n, line in enumerate(rows("{t},{v}").split(), 1))
    check("time_ms,level\n" + "".join(lines), 1e-3)


@pytest.mark.parametrize(
    "heading",
    [
        "| time_ms | flux | err |",
        "|-time_ms-|-flux-|-err-|",
        "+---+---+\n# |time_ms|flux|err|\n+---+---+",
        "! time_ms flux err",
        "# columns: time_ms flux err",
        "time_ms\tflux\terr\nN\tN\t10N",
    ],
)
@pytest.mark.parametrize("line", ["{t} {v} 0.1", "{t},{v},0.1", "| {t} | {v} | 0.1 |"])
def test_marks_around_a_heading_shift_no_column(heading, line):
    assert "'flux'" in check(f"{heading}\n{rows(line)}", 1e-3).account.values


ALIGNED = "{{t:>7}} {:>7} {{v:>7}}"


@pytest.mark.parametrize(
    "text",
    [
        "time_ms    note   level\n" + rows(ALIGNED.format("run 1")),
        "time_ms note    level\n" + rows("{t:<7} run 1   {v}"),
        "\\a = 1\n|  time|   note|   flux|\n|   int|   char| double|\n|    ms|       |       |\n"
        + rows(ALIGNED.format("run 1")),
        "Byte-by-byte Description of file: a.dat\n 1- 7 I7 ms time When\n 9-15 A7 --- note\n"
        "17-23 F7.3 --- flux\n" + "-" * 80 + "\n" + rows(ALIGNED.format("run 1")),
    ],
    ids=["right", "left", "IPAC", "byte by byte"],
)
def test_aligned_text_may_hold_spaces_and_numbers(text):
    assert check(text, 1e-3).notes == ()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("note time_ms level err\n" + rows("{t} {v} 0.1"), "correct the heading"),
        ("note,time_ms,level\n" + rows("ok,{t},{v}") + "run,1,2000,0.5\n", "line 14 .*in quotes"),
        ("time_us,level\n" + rows("{t:,},{v}"), "'1,056' may be one number"),
        ("time_us,code\n" + rows('"{t:,}",7', COUNTS + 1000), "nothing shows if the comma"),
    ],
    ids=range(4),
)
def test_cells_that_may_have_moved_are_refused(text, message):
    with pytest.raises(angie.InputError, match=message):
        read(text)


@pytest.mark.parametrize("counts", [COUNTS, 7 * np.arange(200), 1001 * COUNTS], ids=range(3))
@pytest.mark.parametrize("line", ['"{t:,}",{t}', "{e};{t}", "{t:,}\t{t}"])
def test_groups_among_whole_numbers_are_thousands(counts, line):
    samples = read("time_us,code\n" + rows(line, counts))
    np.testing.assert_allclose([samples.times * 1e6, samples.values], [counts, counts])


DAY = 86400
ECSV = "# %ECSV 1.0\n# ---\n# datatype:\n{}\n# schema: astropy-2.0\n{},flux"
FLUX = "\n# - {name: flux, datatype: float64}"
UNITS = {
    **dict.fromkeys(("BJD_TDB", "HJD-2450000", "obsMJD", "BTJD", "Julian Date"), DAY),
    **dict.fromkeys(("time_min (MJD)", "time_ms [d]", '"time [BJD - 2457000, days]"'), DAY),
    **dict.fromkeys(("time_ms_utc", "ms_since_boot", "timeInMs", "Time (UTC) [ms]"), 1e-3),
    "Time (10 ns)": 1e-8,
    "time_100ns": 1e-7,
    "t (ms since start)": 1e-3,
    "TIME [ks]": 1e3,
}
HEADERS = {f"{name},flux": unit for name, unit in UNITS.items()} | {
    "time_min,flux\nMJD,Jy": DAY,
    "# time in days\ntime_min,flux": DAY,
    "# TIMEUNIT = 'd'\ntime,flux": DAY,
    "# units: h, mag\ntime,flux": 3600,
    "# Column 1: time [us]\n# Column 2: flux": 1e-6,
    ECSV.format("# - {name: time_min, unit: MJD, datatype: float64}" + FLUX, "time_min"): DAY,
    ECSV.format("# -\n#   name: when\n#   datatype: int32\n#   unit: 10 us" + FLUX, "when"): 1e-5,
    ECSV.format("# - {name: t, description: 'long,\n#     unit: h', unit: ms}" + FLUX, "t"): 1e-3,
    ECSV.format(
        "# - {name: t, datatype: float64}" + FLUX + "\n# meta:\n#   __serialized_columns__:\n"
        "#     t:\n#       __class__: astropy.time.core.TimeDelta\n#       format: jd",
        "t",
    ): DAY,
}


@pytest.mark.parametrize(("header", "unit"), HEADERS.items(), ids=range(len(HEADERS)))
def test_a_stated_unit_beats_a_guess(header, unit):
    check(f"{header}\n{rows('{t},{v}')}", unit)


def test_a_stated_unit_counts_for_values_and_must_be_a_time():
    header = ECSV.format("# - {name: time_s, unit: UNIT}\n# - {name: flux, unit: mV}", "time_s")
    text = f"{header}\n{rows('{t},{v}')}"
    assert check(text.replace("UNIT", "us"), 1e-6, gain=1e-3).in_volts
    with pytest.raises(angie.InputError, match="'cycle', which is no unit of time"):
        read(text.replace("UNIT", "cycle"))


@pytest.mark.parametrize(
    "days",
    [
        np.round(45356 + COUNTS / 86400, 10),
        np.round(45356 + np.arange(12) / 144, 5),
        45356 + np.arange(12),
        np.round(60374 + COUNTS / 97, 5),
        np.round(739316 + COUNTS / 1440, 6),
        np.round(2460374 + COUNTS / 97, 4),
    ],
    ids=range(6),
)
def test_what_may_be_days_is_not_taken_for_seconds(days):
    text = "time,level\n" + rows("{t},{v}", days)
    with pytest.raises(angie.InputError, match='time_unit="d"'):
        read(text)
    np.testing.assert_allclose(read(text, time_unit="d").times, days * DAY)
    check(text.replace("time", "time_s"), 1, days)


def test_a_fast_logger_may_count_seconds_from_midnight():
    seconds = np.round(45356 + COUNTS / 1e4, 4)
    check("time,level\n" + rows("{t},{v}", seconds), 1, seconds)
