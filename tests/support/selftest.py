"""A small bank for the self-test, and wires with faults in them."""

import numpy as np
from amaranth import Signal

import angie
from angie.selftest.setup import Setup
from angie_sim.ports.selftest import jumper

SMALL_FLAGS = "--duration", "40us", "--grid", "1us", "--rate", "100kHz", "--min-gap", "4us"
SMALL_FLAGS += "--count", "3"
SMALL = angie.generate(angie.Spec("40us", "1us", "100kHz", "4us"), 3, seed=1)


def setup_for(bank=SMALL, clocks_per_step=2):
    clock = clocks_per_step / bank.spec.grid
    return Setup(bank, clocks_per_step, int(clock / 4), "A1", "B2")


def plain_clocks(bank, clocks_per_step, strobes):
    """When each strobe is due, worked out the plain way."""
    rows, size = bank.points.tolist(), bank.spec.grid_points
    steps = [n * size + point - 1 for n in range(strobes) for point in rows[n % len(rows)]]
    return np.array(steps[:strobes]) * clocks_per_step


def spoiling(strobe, spoil):
    """A jumper that carries `spoil(now, one clock late)` for this strobe of each start."""

    def wire(m, design):
        now, late, count = jumper(m, design), Signal(), Signal(16)
        m.d.sync += [late.eq(now), count.eq(count + late)]
        with m.If(~design._driver.enable):
            m.d.sync += count.eq(0)
        return (count != strobe) & now | (count == strobe) & spoil(now, late)

    return wire
