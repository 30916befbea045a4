# amaranth: UnusedElaboratable=no
import numpy as np
import pytest
from amaranth import DomainRenamer, Module, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

import angie
from angie_gateware import AxiCore
from angie_sim import SimulatedCore
from angie_sim.engine import compiled
from support.core import assert_steps, bank_of, spec_in

BANK = bank_of(spec_in(2, 20, 3, 3), [2, 9, 15], [4, 7, 19])


class Adder(wiring.Component):
    """Adds `level` at each strobe, and takes a step from the core in every other clock."""

    level: In(signed(8), init=-1)
    total: Out(signed(16))

    def elaborate(self, platform):
        m, ready = Module(), Signal()
        m.submodules.core = core = AxiCore(depth=24)
        m.d.sync += ready.eq(~ready)
        m.d.comb += core.m_axis_tready.eq(ready)
        with m.If(core.sample_now):
            m.d.sync += self.total.eq(self.total + self.level)
        return m


def played(clocks):
    design = Adder()
    bus = SimulatedCore(design)
    core = angie.Core(bus)
    core.load(BANK)
    assert bus.get(design.level) == -1
    bus.set(design.level, -3)
    core.start()
    bus.run(clocks)
    return bus.strobes, bus.frame_starts, bus.steps, bus.clock, bus.get(design.total)


@pytest.mark.slow
def test_a_design_round_the_core_runs_with_its_own_sink_and_ports():
    strobes, frame_starts, steps, _, total = played(20_000)
    assert len(strobes) > 1490
    expected = BANK.steps_played(500)[: len(strobes)]
    assert ((np.array(strobes) - frame_starts[0]) == 2 * (expected - 1)).all()
    assert_steps(BANK, steps)
    assert total == -3 * len(strobes)


@pytest.mark.slow
def test_amaranths_simulator_gives_the_same(monkeypatch):
    fast = played(200)

    def fails(text):  # as late as can be, when the design has already been given its domains
        return machine_code(text) if len(text) < 10_000 else 1 / 0

    machine_code = compiled._machine_code
    monkeypatch.setattr(compiled, "_machine_code", fails)
    with pytest.warns(RuntimeWarning, match="much slower"):
        assert played(200) == fast


def holding(*parts):
    m = Module()
    m.submodules += parts
    return m


@pytest.mark.parametrize(
    ("design", "cause"),
    [
        (holding, "one angie_gateware.AxiCore, not 0"),
        (lambda: holding(AxiCore(depth=2), AxiCore(depth=2)), "not 2"),
        (lambda: DomainRenamer("fast")(AxiCore(depth=2)), "also has .fast."),
    ],
)
def test_a_design_that_cannot_be_run_is_refused(design, cause):
    with pytest.raises(angie.InputError, match=cause):
        SimulatedCore(design())


@pytest.mark.slow
def test_what_the_design_drives_cannot_be_driven_again():
    m = holding(core := AxiCore(depth=2))
    m.d.comb += core.s_axis_tvalid.eq(0), core.s_axi_arvalid.eq(0)
    bus = SimulatedCore(m)
    for action, cause in [
        (lambda: bus.send([1]), "s_axis itself"),
        (lambda: bus.read(0), "s_axi itself"),
        (lambda: bus.set(core.irq, 1), "no input"),
        (lambda: bus.set(core.s_axis_tlast, 2), "0 to 1"),
        (lambda: bus.get(Signal()), "no port"),
    ]:
        with pytest.raises(angie.InputError, match=cause):
            action()
