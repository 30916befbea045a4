# amaranth: UnusedElaboratable=no
"""A stalled sink never moves a strobe or parts a code from its step, and each loss is counted.

The sink reaches nothing but the buffer, and the buffer passes whole words or counts them.
"""

import subprocess

import pytest
from amaranth import Fragment, Module, Mux, ResetSignal, Signal
from amaranth.hdl import Assert, Assume

import angie
from angie_gateware import Sampler, to_verilog
from angie_gateware.export.yowasp import command_for
from angie_gateware.sampler.buffer import LossyBuffer
from support import EXPERIMENT_1, formal

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("adc", ["ad7476a", "ads8860"])
def test_no_path_leads_from_the_sink_to_the_converter(adc, tmp_path):
    sampler = Sampler(angie.generate(EXPERIMENT_1, 2, seed=1), adc, clock="12MHz", channels=2)
    (tmp_path / "dut.v").write_text(to_verilog(sampler))
    # %co* is all that a wire can reach, through registers too. The second line shows that it does.
    script = (
        "read_verilog dut.v; proc; memory_collect; opt_clean; "
        "select -assert-none i:m_axis_tready %co* o:adc_* %i; "
        "select -assert-count 2 i:enable %co* o:adc_* %i; "
        "select -assert-count 1 i:m_axis_tready %co* o:dropped %i"
    )
    subprocess.run([*command_for("yosys"), "-q", "-p", script], cwd=tmp_path, check=True)


def test_the_buffer_gives_each_word_whole_and_in_order_or_counts_it(tmp_path):
    m = Module()
    m.submodules.buffer = buffer = LossyBuffer(4, 3)
    kept, given = buffer.i.valid & buffer.fifo.w_rdy, buffer.o.valid & buffer.o.ready
    # A plain queue beside it, as a shift register with its oldest word lowest.
    queue, level = Signal(12), Signal(range(4))
    rest = Mux(given, queue[4:], queue)
    with m.If(kept):
        m.d.sync += queue.eq(rest | buffer.i.payload << 4 * (level - given).as_unsigned()[:2])
    with m.Else():
        m.d.sync += queue.eq(rest)
    m.d.sync += level.eq(level + kept - given)
    offered, taken, losses, stalled = Signal(8), Signal(8), Signal(2), Signal(3)
    m.d.sync += [
        offered.eq(offered + buffer.i.valid + buffer.lost),
        taken.eq(taken + given),
        losses.eq((buffer.i.valid & ~kept) + buffer.lost),
        stalled.eq(Mux(given | (level == 0), 0, stalled + 1)),
    ]
    m.d.comb += [
        Assume(stalled < 5),  # only so that the induction ends
        Assume(~ResetSignal()),
        Assert(level == buffer.fifo.level),
        Assert(queue >> 4 * level == 0),
        Assert(~buffer.o.valid | (buffer.o.payload == queue[:4])),
        Assert((taken + level + losses + buffer.dropped)[:8] == offered),
        Assert(buffer.fifo.w_rdy | (level >= 2)),
    ]
    ports = [buffer.i.payload, buffer.i.valid, buffer.o.ready, buffer.lost]
    # On this platform the FIFO states how its pointers go with its level.
    formal.prove(Fragment.get(m, "formal"), ports, tmp_path, depth=14)
