"""Each model takes waveforms at its data sheet's limits, and catches each limit when broken."""

from dataclasses import replace

import pytest

from angie.converters import CONVERTERS
from angie_sim.converters import TimingError
from angie_sim.converters.parallel import PipelinedModel, StrobedModel


def play(model, edges, reads=()):
    """Apply (nanoseconds, pin, level) edges. Returns the data at the times in `reads`."""
    events = [(time, {}) for time in reads] + [(time, {name: to}) for time, name, to in edges]
    levels, seen = {}, []
    for time, change in sorted(events, key=lambda event: event[0]):
        levels |= model.drive(time, change)
        seen += [] if change else [levels["data"]]
    return seen


def ad7822(woken=-25_000, pulse=20, read=420, width=30, cycle=500):
    starts = [(woken - 20, 0), (woken, 1), (0, 0), (pulse, 1), (cycle, 0)]
    reads = [(read, "rd_n", 0), (read + width, "rd_n", 1)]
    return [(time, "convst", level) for time, level in starts] + reads


def clock(periods, high=7):
    rises = [sum(periods[:n]) for n in range(len(periods) + 1)]
    return [edge for rise in rises for edge in [(rise, "clk", 1), (rise + high, "clk", 0)]]


def test_the_ad7822_shows_its_code_only_from_the_access_time_until_rd_rises():
    model = StrobedModel(CONVERTERS["ad7822"], lambda _: 0.5)
    assert play(model, ad7822(), [439, 440, 451]) == [0xBF, 0x40, 0xBF]
    assert model.instants == [0, 500e-9]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"woken": -24_000}, "power up"),
        ({"pulse": 19}, "CONVST pulse"),
        ({"pulse": 331}, "330 at most"),
        ({"read": 419}, "wait for the conversion"),
        ({"width": 29}, "RD pulse"),
        ({"width": 51}, "quiet"),
        ({"width": 90}, "while RD was low"),
        ({"cycle": 499}, "cycle"),
    ],
)
def test_the_ad7822_catches(change, words):
    with pytest.raises(TimingError, match=words):
        play(StrobedModel(CONVERTERS["ad7822"], lambda _: 0.5), ad7822(**change))


def test_the_ad9226_shows_offset_binary_seven_rises_later():
    volts = iter([0, -1, 0.5, 2] + [0] * 9)
    model = PipelinedModel(CONVERTERS["ad9226"], lambda _: next(volts))
    reads = [147, 163.4, 163.6, 166.9, 167, 187, 207]
    assert play(model, clock([20] * 11), reads) == [0x800, 0x800, 0xFFF, 0xFFF, 0, 0xC00, 0xFFF]


@pytest.mark.parametrize(
    ("edges", "words"),
    [
        (clock([15.3]), "period was 15.3"),
        (clock([1001]), "1000 at most"),
        (clock([20], high=6), "high time"),
        (clock([20], high=14), "low time"),
        (clock([20, 40], high=10), "steady"),
        (clock([30]), "duty was 23%"),
    ],
)
def test_a_pipelined_model_catches(edges, words):
    with pytest.raises(TimingError, match=words):
        play(PipelinedModel(replace(CONVERTERS["ad9226"], duty=0.3), lambda _: 0), edges)
