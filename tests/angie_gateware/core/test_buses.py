# amaranth: UnusedElaboratable=no
from amaranth import Module
from amaranth.lib import wiring
from amaranth.sim import Simulator

from angie.core import registers as reg
from angie_gateware import AxiCore


def test_connect_joins_the_buses_to_a_manager_and_to_another_core():
    m, first, second = Module(), AxiCore(depth=4), AxiCore(depth=4)
    m.submodules += first, second
    manager = first.s_axi.signature.flip().create()
    wiring.connect(m, manager, first.s_axi)
    wiring.connect(m, first.m_axis, second.s_axis)
    assert second.s_axis.tdata is second.s_axis_tdata

    async def bench(ctx):
        ctx.set(manager.araddr, reg.ID.offset)
        ctx.set(manager.arvalid, 1)
        (word,) = await ctx.tick().sample(manager.rdata).until(manager.rvalid)
        assert word == reg.IDENTITY

    simulator = Simulator(m)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()
