# amaranth: UnusedElaboratable=no
"""A stalled sink never moves a strobe or parts a code from its step, and each loss is counted.

The sink reaches nothing but the buffer. Each strobe gives the buffer one word, with its own step
and code, or a loss. The buffer passes whole words in order, or counts them. Nothing is assumed of
the sink, the strobes or the data.
"""

import subprocess

import pytest
from amaranth import Cat, Module, Mux, ResetSignal, Signal
from amaranth.hdl import Assert, Assume
from amaranth.lib import wiring

import angie
from angie.converters.keys import described
from angie_gateware import Sampler, front_end, to_verilog
from angie_gateware.adc.base import delayed
from angie_gateware.export.yowasp import command_for
from angie_gateware.sampler.buffer import LossyBuffer
from angie_gateware.sampler.joint import Joint
from angie_gateware.sampler.pairing import Pairing
from support import EXPERIMENT_1, formal

pytestmark = pytest.mark.slow


def test_no_path_leads_from_the_sink_to_the_converter(tmp_path):
    sampler = Sampler(angie.generate(EXPERIMENT_1, 2, seed=1), "ad7476a", clock="12MHz", channels=2)
    (tmp_path / "dut.v").write_text(to_verilog(sampler))
    # %co* is all that a wire can reach, through registers too. The second line shows that it does.
    script = (
        "read_verilog dut.v; proc; memory_collect; opt_clean; "
        "select -assert-none i:m_axis_tready %co* o:adc_* %i; "
        "select -assert-count 2 i:enable %co* o:adc_* %i; "
        "select -assert-count 1 i:m_axis_tready %co* o:dropped %i"
    )
    subprocess.run([*command_for("yosys"), "-q", "-p", script], cwd=tmp_path, check=True)


def watched_pairing(**keys):
    """A joint and its pairing with what they promise, and their free inputs."""
    converter = described(name="a", bits=8, full_scale=1, cycle="200ns", access="1ns", **keys)
    m, front = Module(), front_end(converter, "10MHz")
    m.submodules.joint = joint = Joint(front, marks=2)
    m.submodules.pairing = pairing = Pairing(front, delay=0)
    wiring.connect(m, joint.codes, pairing.codes)
    m.d.comb += pairing.strobe.eq(joint.strobe), pairing.taken.eq(joint.taken)
    m.d.comb += pairing.step.eq(joint.late_marks), Assume(~ResetSignal())

    # When each line is read, in clocks after the strobe, by the front end's docstring.
    data, word = getattr(joint.adc, front.data_pin), pairing.samples.payload
    reads = {"cnv_rise": range(17, 2, -2), "cnv_fall": [3]}.get(keys["samples_on"])
    through = reads[0] + 1 if reads else front.lag + 1
    accepted = joint.sample_now & ~front.busy
    m.d.comb += Assert(pairing.samples.valid == delayed(m, accepted, through))
    m.d.comb += Assert(pairing.missed == delayed(m, joint.sample_now & front.busy, front.lag))
    if reads:
        read_pin = getattr(front.pins, front.read_pin)
        m.d.comb += Assert(front.busy | (read_pin == read_pin.init))
        code = Cat(delayed(m, data, through - read) for read in reads)
    else:  # as the clock last rose before it left
        rose = front.pins.clk & ~delayed(m, front.pins.clk, 1)
        code = Mux(delayed(m, rose, 1), delayed(m, data, 2), delayed(m, data, 3))
    is_right = (word.step == delayed(m, joint.marks, through)) & (word.codes.as_value() == code)
    m.d.comb += Assert(~pairing.samples.valid | is_right)
    return m, [joint.sample_now, joint.marks, data]


def test_each_strobe_gives_one_word_with_its_own_step_and_code_or_is_missed(tmp_path):
    m, ports = Module(), []
    for part, inputs in (
        watched_pairing(samples_on="cnv_rise", sclk_period="1ns", conversion="1ns"),
        watched_pairing(bus="parallel", samples_on="cnv_fall", conversion="200ns"),
        watched_pairing(bus="parallel", samples_on="clock_rise", latency=2),
    ):
        m.submodules += part
        ports += inputs
    formal.prove(m, ports, tmp_path, depth=40)


def test_the_buffer_gives_each_word_whole_and_in_order_or_counts_it(tmp_path):
    m, size = Module(), 5
    m.submodules.buffer = buffer = LossyBuffer(4, size)
    # On this platform the FIFO states how its pointers go with its level. A stall may last for
    # ever, so the induction must also see that what its memory holds is right.
    inside = buffer.fifo.elaborate("formal")
    buffer.fifo.elaborate = lambda platform: inside
    memory = inside.submodules.storage
    oldest = memory.read_ports[0].addr

    # A plain queue beside it, as a shift register with its oldest word lowest.
    kept, given = buffer.i.valid & buffer.room, buffer.o.valid & buffer.o.ready
    queue, level = Signal(4 * size), Signal(range(size + 1))
    rest = Mux(given, queue[4:], queue)
    m.d.sync += queue.eq(rest | Mux(kept, buffer.i.payload, 0) << 4 * (level - given)[:3])
    m.d.sync += level.eq(level + kept - given)
    for n in range(memory.depth):
        port, place = memory.read_port(domain="comb"), (n + buffer.o.valid)[:3]
        m.d.comb += port.addr.eq(oldest + n)
        m.d.comb += Assert((place >= level) | (port.data == queue.word_select(place, 4)))

    offered, taken, losses = Signal(8), Signal(8), Signal(2)
    m.d.sync += [
        offered.eq(offered + buffer.i.valid + buffer.lost),
        taken.eq(taken + given),
        losses.eq((buffer.i.valid & ~kept) + buffer.lost),
    ]
    m.d.comb += [
        Assume(~ResetSignal()),
        Assert(level == buffer.fifo.level),
        Assert(queue >> 4 * level == 0),
        Assert(~buffer.o.valid | (buffer.o.payload == queue[:4])),
        Assert((taken + level + losses + buffer.dropped)[:8] == offered),
        Assert(buffer.room | (level >= size - 1)),
        Assert(buffer.o.valid | ~formal.register(m, level > given)),  # and no word is held back
    ]
    ports = [buffer.i.payload, buffer.i.valid, buffer.o.ready, buffer.lost]
    formal.prove(m, ports, tmp_path, depth=3)
