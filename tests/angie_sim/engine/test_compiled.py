import operator
from itertools import islice

import pytest
from amaranth import Cat, ClockDomain, Module, Mux, Signal
from amaranth.lib.memory import Memory
from amaranth.sim import Simulator

from angie_sim.engine import compiled
from angie_sim.engine.compiled import CompiledSimulator, compile_design

BINARY = "add sub mul and_ or_ xor eq ne lt le gt ge"


def every_kind_of_cell(bits):
    m = Module()
    state = Signal(bits + 30, init=1)
    m.d.sync += state.eq(state * (5**55 % 2 ** len(state)) + 1013904223)
    a, b, c = state[-bits:], state[12:20], state[20:23]
    values = [
        1,
        Mux(c, a, b),
        a[:6].matches("1--0-1", 3),
        Cat(a[1], 1, a[2], a[4], b[::-1]),
    ]
    names = BINARY.split() + ["floordiv", "mod"] * (bits < 60)
    for x, y in [(a.as_signed(), b.as_signed()), (a, b), (a, b.as_signed())]:
        values += [getattr(operator, name)(x, y) for name in names]
        values += [-x, ~x, x.bool(), x.any(), x[:2].all(), x.xor(), x << c, x >> b]
        values += [(x + y).bit_select(b, 5), (x + y).word_select(c, 11)]

    m.submodules.memory = memory = Memory(shape=bits, depth=7, init=range(7))
    write = memory.write_port(granularity=bits // 2)
    read, at_once = memory.read_port(), memory.read_port(domain="comb")
    through = memory.read_port(transparent_for=[write])
    m.d.comb += at_once.addr.eq(b[2:]), through.addr.eq(b[3:6] % 7)
    m.d.comb += write.addr.eq(c), write.data.eq(a), write.en.eq(b)
    m.d.comb += read.addr.eq(b[1:]), read.en.eq(a != 0)

    held = Signal(range(-99, 99), init=-5)
    with m.If(c == 0):
        m.d.sync += held[2:5].eq(b)
    with m.Elif(b[0]), m.Switch(c):
        with m.Case("1-0"):
            m.d.sync += held.eq(held - a)
        with m.Default():
            m.d.sync += held[0].eq(a)

    outputs = []
    for value in [*values, held, read.data, at_once.data, through.data]:
        outputs.append(Signal(bits + 8, name=f"out{len(outputs)}"))
        m.d.comb += outputs[-1].eq(value)
    return m, outputs


@pytest.mark.parametrize("kind", ["second clock", "asynchronous reset", "wide division"])
def test_what_it_does_not_model_is_refused(kind):
    m, a, b = Module(), Signal(64 if kind == "wide division" else 2), Signal(2)
    if kind == "asynchronous reset":
        m.domains.sync = sync = ClockDomain(async_reset=True)
        m.d.sync += (pulse := Signal(reset_less=True)).eq(b[1])
        m.d.comb += sync.rst.eq(pulse)
    m.d.sync += a.eq(a // b + 1)
    m.d["other" if kind == "second clock" else "sync"] += b.eq(a)
    with pytest.raises(NotImplementedError):
        compile_design(m, [b])


@pytest.mark.slow
@pytest.mark.parametrize("bits", [6, 64, 70])
def test_it_agrees_with_amaranths_simulator(bits):
    design, outputs = every_kind_of_cell(bits)
    expected = []

    async def bench(ctx):
        for clock in range(300):
            expected.append((clock, *(await ctx.tick().sample(*outputs))[2:]))

    simulator = Simulator(design)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    assert list(islice(CompiledSimulator(*every_kind_of_cell(bits)).run(), 300)) == expected


def test_damaged_code_on_the_disk_is_compiled_again(tmp_path, monkeypatch):
    monkeypatch.setattr("angie.system.machine_code.cache_folder", lambda name: tmp_path)

    def counted():
        compiled._machine_code.cache_clear()
        m, count = Module(), Signal(4, init=5)
        m.d.sync += count.eq(count + 3)
        return list(islice(CompiledSimulator(m, [count]).run(), 2))

    assert counted() == [(0, 5), (1, 8)]
    (file,) = tmp_path.iterdir()
    whole, written = file.read_bytes(), file.stat().st_ino
    assert counted() == [(0, 5), (1, 8)] and file.stat().st_ino == written
    file.write_bytes(whole[:-100])
    assert counted() == [(0, 5), (1, 8)] and file.read_bytes() == whole
