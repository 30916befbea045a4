# amaranth: UnusedElaboratable=no
"""The helper for users' own tests: play patterns, and get back the instants."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from angie import Bank, CheckError, InputError, limits
from angie.errors import quoted, whole_number
from angie.system.atomic import PathLike
from angie_gateware import Driver, Sampler
from angie_gateware.driver.rom import Rom
from angie_sim.benches.pulses import (
    TIMEOUT_CLOCKS,
    Bench,
    PulseMonitor,
    Pulses,
    free_running,
    record,
)


@dataclass(frozen=True, eq=False)
class Playback:
    """What a driver did in `play`.

    Attributes
    ----------
    points : ndarray of int64
        A row for each frame, like `Bank.points`. A short frame ends in zeros.
    steps : ndarray of int64
        Every sample, in steps from the first ``frame_start``, so point 1 of the first frame is 0.
        They are rounded down if a trigger came between two steps.
    times : ndarray of float64
        The same in seconds, and not rounded. They are one step less than `Bank.times`, which puts
        point n at n steps: ``frame_start`` pulses in step 1, so point n is n - 1 steps after it.
    frame_steps : ndarray of int64
        Every frame's start, counted like `steps`.
    underrun : bool
        Whether the source fell behind, which ends the run.
    """

    points: NDArray[np.int64]
    steps: NDArray[np.int64]
    times: NDArray[np.float64]
    frame_steps: NDArray[np.int64]
    underrun: bool


def play(
    design: Any,
    *,
    frames: int | None = None,
    driver: Driver | Sampler | None = None,
    domain: str | None = None,
    benches: Iterable[Bench] = (),
    timeout: int = TIMEOUT_CLOCKS,
    vcd: PathLike | None = None,
) -> Playback:
    """Run a design in Amaranth's simulator, at the spec's clock, and return the instants.

    Parameters
    ----------
    design : angie.Bank, Driver, Sampler or Elaboratable
        The first three are enabled and triggered for you. Your own design needs `driver`.
    frames : int, optional
        The run lasts until so many have ended. The default is one pass through the bank.
    driver : angie_gateware.Driver or angie_gateware.Sampler, optional
        The one inside `design`. Your design or your `benches` then set its inputs.
    domain : str, optional
        The clock domain that the driver is in. By default it is found. If the design makes that
        clock itself, the clocks that it does not make run at the driver's frequency.
    benches : iterable of async functions
        Amaranth test benches, which run in the background.
    timeout : int
        The clocks by which a frame may be overdue.
    vcd : path, optional
        A waveform file to write. It is kept if a bench fails.

    Returns
    -------
    Playback

    Raises
    ------
    angie.InputError
        If there is no driver to watch, or its source is endless and `frames` is not given.
    angie.CheckError
        If a frame is overdue, or a pulse is too long, or comes outside a frame or between steps.
    """
    if isinstance(design, Bank):
        design = Driver(design)
    if driver is None and isinstance(design, Driver | Sampler):
        driver, design = design, free_running(design)
    if isinstance(driver, Sampler):
        driver = driver.driver
    if not isinstance(driver, Driver):
        raise InputError(
            f"play needs a Bank, a Driver, or a design with driver=, not {quoted(design)}"
        )
    if frames is None:
        if not isinstance(driver.source, Rom):
            raise InputError("this driver's source has no end: say how many `frames` to play")
        frames = len(driver.source.bank)
    frames = whole_number("`frames`", frames, 1, limits.PATTERNS)
    monitor = PulseMonitor(driver, frames, timeout=whole_number("`timeout`", timeout, 0, 2**63))
    return _playback(driver, record(design, monitor, benches, vcd, domain))


def _playback(driver: Driver, trace: Pulses) -> Playback:
    per_step = driver.clocks_per_step
    if driver.spec.grid_points * per_step > driver.lanes and driver.lanes in np.diff(trace.frames):
        raise CheckError(
            "frame_start stayed high for more than a clock, as it does behind an EnableInserter: "
            "raise `clocks_per_step` instead, or give the driver a clock domain of its own"
        )
    rows = np.searchsorted(trace.frames, trace.samples, side="right") - 1
    if (rows < 0).any() or ((trace.samples - trace.frames[rows]) % per_step).any():
        raise CheckError("sample_now pulsed outside a frame, or between two steps")
    columns = np.arange(len(rows)) - np.searchsorted(rows, rows)
    width = max(driver.spec.samples, columns.max(initial=0) + 1)
    points = np.zeros((len(trace.frames), width), np.int64)
    points[rows, columns] = (trace.samples - trace.frames[rows]) // per_step + 1
    slot = driver.spec.grid / per_step
    times = trace.samples * float(slot.numerator) / float(slot.denominator)
    return Playback(
        points, trace.samples // per_step, times, trace.frames // per_step, trace.underrun
    )
