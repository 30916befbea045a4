"""Counters and a pipeline stage, shaped so that their outputs come straight from a register."""

from amaranth import Module, Signal, Value
from amaranth.hdl import ValueLike
from amaranth.lib import stream


def one_shot(m: Module, start: Value, clocks: int, name: str, *, reset_less: bool = False) -> Value:
    """High for `clocks` clocks after the last one in which `start` was high."""
    # It stops at -1, so the sign bit stands in for a comparator.
    left = Signal(range(-1, max(clocks, 1)), init=-1, reset_less=reset_less, name=name)
    with m.If(start):
        m.d.sync += left.eq(clocks - 1)
    with m.Else():
        m.d.sync += left.eq(left - ~left[-1])
    return ~left[-1]


def every(m: Module, event: Value, period: int, name: str) -> Value:
    """High at the first `event`, and at each `period`-th after it."""
    if period == 1:
        return event
    left = Signal(range(-1, period - 1), init=-1, name=name)
    with m.If(event):
        with m.If(left[-1]):
            m.d.sync += left.eq(period - 2)
        with m.Else():
            m.d.sync += left.eq(left - 1)
    return event & left[-1]


def stage(m: Module, out: stream.Interface, offered: ValueLike, *, relaxed: bool) -> Value:
    """Drive `out.valid` for a register stage, and return when the stage can take a word.

    A `relaxed` stage moves a word every second clock at most. In return it does not pass `ready`
    upstream within the clock, which is otherwise the longest path.
    """
    free = ~out.valid if relaxed else ~out.valid | out.ready
    with m.If(free):
        m.d.sync += out.valid.eq(offered)
    with m.Elif(out.ready):
        m.d.sync += out.valid.eq(0)
    return free
