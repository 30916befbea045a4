"""Plays a design and compares each pulse with the host's patterns, in a few seconds."""

from copy import copy
from dataclasses import dataclass, replace

import numpy as np

from angie import generate, limits
from angie.errors import whole_number
from angie.rules import correct_copy, require_correct
from angie.system.atomic import PathLike
from angie_gateware import Design, Driver
from angie_gateware.driver.component import require_good_seams
from angie_gateware.onchip import fewest_clocks_per_step
from angie_sim.benches.pulses import PulseMonitor, Pulses, free_running, record
from angie_sim.engine.stepping import fallback_remark

# Bounds that hold unless the user names a number of frames.
QUICK_SAMPLES = 250_000
ON_CHIP_FRAMES = 20
SLOW_CLOCKS = 30_000  # in Amaranth's own simulator
# Every pulse is kept, so even a named number of frames has a bound.
MOST_SAMPLES = 5 * 10**7


@dataclass(frozen=True)
class Simulation:
    """What `simulate` found.

    Attributes
    ----------
    samples, frames : int
        How many were played.
    mismatches : int
        The pulses of ``sample_now`` or ``frame_start`` that were missing or out of place.
    complete : bool
        Whether every frame that was wanted was played.
    lines : list of str
        The same for people, with a line for each run.
    """

    samples: int
    mismatches: int
    frames: int
    complete: bool
    lines: list[str]


def simulate(
    design: Design,
    *,
    clocks_per_step: int = 1,
    lanes: int = 1,
    frames: int | None = None,
    vcd: PathLike | None = None,
) -> Simulation:
    """Play a design, and compare every pulse with the host's patterns.

    Parameters
    ----------
    design : angie_gateware.Design
        What to play.
    clocks_per_step, lanes : int
        As for `angie_gateware.Driver`.
    frames : int, optional
        How many to play. The default is the whole bank, or as much as takes a few seconds.
    vcd : path, optional
        A waveform file to write.

    Returns
    -------
    Comparison
        A mismatch is counted there, and raises nothing.

    Raises
    ------
    angie.InputError
        If no driver can be made with these arguments.
    angie.CheckError
        If a frame never starts.
    """
    samples, bounded = design.spec.samples, frames is None
    if frames is None:
        wanted = ON_CHIP_FRAMES if design.bank is None else len(design.bank)
        frames = min(wanted, max(1, QUICK_SAMPLES // samples))
    else:
        most = min(limits.PATTERNS, max(1, MOST_SAMPLES // samples))
        wanted = frames = whole_number("`frames`", frames, 1, most)
    design = _checked_part(design, frames)
    step_length = {"clocks_per_step": clocks_per_step, "lanes": lanes}
    result = _play(design, design.driver(**step_length), frames, wanted, bounded)
    fewest = 1 if design.bank else fewest_clocks_per_step(design.spec)
    if result.frames < frames and clocks_per_step > fewest:
        # The other frames still get played, without the idle clocks.
        again = _play(design, design.driver(clocks_per_step=fewest), frames, wanted, bounded)
        mismatches = result.mismatches + again.mismatches
        result = replace(again, mismatches=mismatches, lines=result.lines + again.lines)
    if vcd is not None:
        result.lines.append(_write_waveform(design.driver(**step_length), frames, bounded, vcd))
    return result


def _checked_part(design: Design, frames: int) -> Design:
    """The design with its bank checked, and without the unreached patterns of a large one."""
    bank = design.bank
    if bank is None:
        return design
    if bank.points.size > QUICK_SAMPLES and len(bank) > frames + 1:
        require_correct(bank, "the driver")
        if not (design.triggered or design.allow_bad_seams):
            require_good_seams(bank)
        bank = copy(bank)  # the head of a checked bank is checked too
        object.__setattr__(bank, "points", bank.points[: frames + 1])
        design = replace(design, allow_bad_seams=not design.triggered)
    return replace(design, bank=correct_copy(bank, "the driver"))


def _play(design: Design, driver: Driver, frames: int, wanted: int, bounded: bool) -> Simulation:
    period = _frame_slots(driver)
    clocks = -(-(frames + 1) * period // driver.lanes)  # one more shows the seam after the last
    trace, clocks, remarks = _run(driver, frames + 1, clocks, bounded)
    slots = clocks * driver.lanes
    played = min(frames, slots // period)
    counted = int(np.searchsorted(trace.samples, played * period or slots))
    mismatches = _mismatches(design, driver, trace, min(slots, (frames + 1) * period))

    what = f"{played:,} of {wanted:,} frames" if played < wanted else _counted(played, "frame")
    if not played:
        what = f"the first {slots // driver.clocks_per_step:,} steps of frame 1"
    speed = f"{_counted(driver.clocks_per_step, 'clock')} a step"
    if driver.lanes > 1:
        speed = f"{driver.lanes} steps a clock"
    outcome = f"{_counted(counted, 'sample')}, {_counted(mismatches, 'mismatch', 'es')}"
    line = f"played {what} at {speed}: {outcome}" + (", then an underrun" * trace.underrun)
    return Simulation(counted, mismatches, played, played == wanted, [*remarks, line])


def _run(driver: Driver, frames: int, clocks: int, bounded: bool) -> tuple[Pulses, int, list[str]]:
    """The pulses, the clocks that they cover, and a remark if the slow simulator had to serve."""
    outputs = [driver.sample_now, driver.frame_start, driver.underrun]
    try:
        from angie_sim.engine.compiled import compile_design

        simulator = compile_design(free_running(driver), outputs)
    except Exception as error:  # Amaranth's private parts can change in any way
        clocks = min(clocks, SLOW_CLOCKS) if bounded else clocks
        trace = record(free_running(driver), PulseMonitor(driver, frames, clocks=clocks))
        return trace, clocks, [fallback_remark(error)]
    clocks = min(clocks, simulator.quick_clocks) if bounded else clocks
    monitor = PulseMonitor(driver, frames, clocks=clocks)
    for seen in simulator.run():
        if monitor.see(*seen):
            break
    return monitor.trace(), clocks, []


def _frame_slots(driver: Driver) -> int:
    if driver.triggered:
        return driver.trigger_period * driver.lanes
    return driver.spec.grid_points * driver.clocks_per_step


def _mismatches(design: Design, driver: Driver, trace: Pulses, slots: int) -> int:
    starts = np.arange(0, slots, min(slots, _frame_slots(driver)), dtype=np.int64)
    bank = design.bank or generate(
        design.spec, len(starts), "angie-int", design.variance, design.seed or 0
    )
    steps = bank.points[np.arange(len(starts)) % len(bank)].astype(np.int64) - 1
    reached = slots // driver.clocks_per_step + 1  # later points could overflow
    samples = starts[:, None] + np.minimum(steps, reached) * driver.clocks_per_step
    pairs = (trace.samples, samples[samples < slots]), (trace.frames, starts)
    return sum(len(np.setxor1d(seen, due, assume_unique=True)) for seen, due in pairs)


def _write_waveform(driver: Driver, frames: int, bounded: bool, path: PathLike) -> str:
    cut = bounded and frames * _frame_slots(driver) > SLOW_CLOCKS * driver.lanes
    monitor = PulseMonitor(driver, frames, clocks=SLOW_CLOCKS if cut else None)
    record(free_running(driver), monitor, vcd=path)
    more = f" with the first {SLOW_CLOCKS:,} clocks; `frames=N` writes N whole frames"
    return f"wrote {path}{more * cut}"


def _counted(number: int, noun: str, plural: str = "s") -> str:
    return f"{number:,} {noun}{plural * (number != 1)}"
