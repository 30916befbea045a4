"""Plays the whole netlist from power-up, and compares the pulses at its pads with the patterns."""

import numpy as np

from angie_platforms.boards import Board
from angie_platforms.tops.layout import Layout
from angie_platforms.verify.circuit import GateCircuit, Levels
from angie_platforms.verify.mismatch import Mismatch
from angie_platforms.verify.netlist import Cell, Module, cells_on
from angie_platforms.verify.scenario import Scenario, coverage, idle_level, scenario

# The most gates to evaluate in all, which takes about two seconds.
_WORK = 15 * 10**8
# After these a pin's register holds the level of rest, whatever it held at power-up.
_FIRST_CLOCKS = 3


def check_strobes(
    circuit: GateCircuit, netlist: Module, board: Board, layout: Layout
) -> str | None:
    """Returns what was checked, or None if the first strobe is out of reach or has no pin."""
    run = scenario(layout, _WORK // circuit.cost)
    if run is None:
        return None
    lanes = layout.clocking.lanes
    sent = {role: _pad_inputs(circuit, netlist, role, lanes) for role in run.rises}
    watched = [signal for pad in sent.values() for signal, _ in pad]
    seen = iter(
        circuit.run(run.clocks + 1, _inputs(circuit, netlist, board, layout, run), watched).T
    )
    waves = {
        role: np.stack(
            [next(seen)[_FIRST_CLOCKS + lag :][: run.clocks - _FIRST_CLOCKS] for _, lag in pad], 1
        ).ravel()
        ^ idle_level(board, layout, f"angie_{role}")
        for role, pad in sent.items()
    }
    first = next(iter(waves))
    if not waves[first].any():
        raise Mismatch(f"{first} 1 never comes")
    origin = int(waves[first].argmax() - run.rises[first][0])
    for role in reversed(waves):
        _compare(role, waves[role], origin, run, layout)
    return f"{coverage(run, layout)}, simulated at the pad"


def _compare(role: str, wave: Levels, origin: int, run: Scenario, layout: Layout) -> None:
    rises, per_step = run.rises[role] + origin, layout.clocking.clocks_per_step
    if origin < 0 or origin + run.end > len(wave):
        raise Mismatch(f"{role} 1 is too {'early' if origin < 0 else 'late'} after power-up")
    begun = np.cumsum(np.bincount(rises, minlength=origin + run.end))
    ended = np.append(np.zeros(layout.pulse_slots, int), begun)[: len(begun)]
    wrong = np.flatnonzero(wave[: len(begun)] != (begun > ended))
    if not len(wrong):
        return

    def place(slot: int) -> str:
        frame, within = divmod(slot - origin, run.period)
        return f"step {within / per_step + 1:.10g} of frame {frame + 1:,}"

    at = int(wrong[0])
    if at in rises:
        raise Mismatch(f"{role} {begun[at]:,} does not come at {place(at)}")
    if at and wave[at - 1]:
        raise Mismatch(f"{role} {begun[at]:,} is too {'long' if wave[at] else 'short'}")
    due = f", and is due at {place(rises[begun[at]])}" if begun[at] < len(rises) else ""
    raise Mismatch(f"{role} {begun[at] + 1:,} comes at {place(at)}{due}")


def _inputs(
    circuit: GateCircuit, netlist: Module, board: Board, layout: Layout, run: Scenario
) -> dict[int, Levels]:
    """The outputs of the input pads. Clocks and the PLL's lock are left high."""
    assert board.platform is not None
    inputs: dict[int, Levels] = {}
    for resource in (board.platform.default_rst, "angie_trigger", "angie_enable", "angie_rx"):
        for net in netlist["ports"].get(f"{resource}_0__io", {}).get("bits", ()):
            changes = run.changes.get(resource.removeprefix("angie_"), [])
            lanes = _pad_outputs(circuit, netlist, net)
            for lane, signal in enumerate(lanes):
                times = np.arange(run.clocks + 1) + lane / len(lanes)
                turns = np.searchsorted(changes, times, side="right")
                inputs[signal] = (turns + idle_level(board, layout, resource) & 1).astype(np.uint8)
    return inputs


def _pad_outputs(circuit: GateCircuit, netlist: Module, net: int) -> list[int]:
    """The signal that an input pad gives, or one for each lane from its deserialiser."""

    def outputs(name: str, cell: Cell) -> list[int]:
        ports = sorted(port for port, way in cell["port_directions"].items() if way == "output")
        return [signal for port in ports for signal in circuit.ports.get(f"{name}.{port}", ())]

    pad, cell, _ = next(cells_on(netlist, net))
    for inside in cell["connections"].get("O", ()):
        for name, reader, _ in cells_on(netlist, inside):
            if f"{name}.Q0" in circuit.ports:
                return outputs(name, reader)
    return outputs(pad, cell)


def _pad_inputs(
    circuit: GateCircuit, netlist: Module, role: str, lanes: int
) -> list[tuple[int, int]]:
    """For each lane, the signal that the pad or its serialiser takes, and how many clocks late."""
    name, cell, _ = next(cells_on(netlist, netlist["ports"][f"angie_{role}_0__io"]["bits"][0]))
    if cell["type"] == "SB_IO":  # which takes its second bit at the falling edge after next
        return [(circuit.ports[f"{name}.D_OUT_{lane}"][0], lane) for lane in range(lanes)]
    for source, sender, port in cells_on(netlist, cell["connections"]["I"][0]):
        if (
            sender.get("port_directions", {}).get(port) == "output"
            and f"{source}.D0" in circuit.ports
        ):
            return [(circuit.ports[f"{source}.D{lane}"][0], 0) for lane in range(lanes)]
    return [(circuit.ports[f"{name}.I"][0], 0)]
