"""Runs a driver in Amaranth's simulator and notes each pulse."""

import io
import math
from collections.abc import Awaitable, Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
from amaranth.sim import Simulator, SimulatorContext
from numpy.typing import NDArray

from angie import CheckError, atomic
from angie_gateware import Driver

Bench = Callable[[SimulatorContext], Awaitable[None]]

# How long a frame may be in coming, beyond the waits that the driver itself makes.
PATIENCE = 100_000


@dataclass(frozen=True)
class Trace:
    """When each output pulsed, in slots since the first frame began: a clock has one a lane."""

    samples: NDArray[np.int64]
    frames: NDArray[np.int64]
    underrun: bool


def operator(driver: Driver) -> Bench:
    """A bench that enables the driver, and triggers it as often as it allows."""

    async def operate(ctx: SimulatorContext) -> None:
        ctx.set(driver.enable, 1)
        while driver.triggered:
            await ctx.tick()
            if not ctx.get(driver.ready):
                await ctx.posedge(driver.ready)
            ctx.set(driver.trigger, 1)
            await ctx.tick()
            ctx.set(driver.trigger, 0)

    return operate


def record(
    design: Any,
    driver: Driver,
    benches: Iterable[Bench],
    frames: int,
    *,
    clocks: int | None = None,
    patience: int = PATIENCE,
    vcd: atomic.PathLike | None = None,
) -> Trace:
    """Simulate until `frames` frames have ended, or for `clocks` from the first one's start."""
    simulator = Simulator(design)
    period = driver.spec.grid * driver.lanes / driver.clocks_per_step
    simulator.add_clock(max(float(period), 4e-15))  # the simulator counts in femtoseconds
    for bench in benches:
        simulator.add_testbench(bench, background=True)
    watcher = _Watcher(driver, frames, clocks, patience + 2 * driver.trigger_period)
    simulator.add_testbench(watcher.watch)
    with _waveform(simulator, vcd):
        simulator.run()
    return watcher.trace()


class _Watcher:
    def __init__(self, driver: Driver, frames: int, clocks: int | None, patience: int) -> None:
        self.driver, self.wanted, self.patience = driver, frames, patience
        self.most_slots = math.inf if clocks is None else clocks * driver.lanes
        self.samples: list[int] = []
        self.frames: list[int] = []
        self.underrun = self.late = False
        self.end: float = math.inf
        self.deadline = patience * driver.lanes

    async def watch(self, ctx: SimulatorContext) -> None:
        driver, now = self.driver, 0
        outputs = driver.sample_now, driver.frame_start, driver.underrun
        async for _, _, sample_now, frame_start, underrun in ctx.tick().sample(*outputs):
            for lane in range(driver.lanes) if sample_now or frame_start else ():
                self.note(now + lane, sample_now >> lane & 1, frame_start >> lane & 1)
            now += driver.lanes
            self.underrun = bool(underrun)
            if underrun or now >= min(self.end, self.deadline):
                self.late = not underrun and now < self.end
                return

    def note(self, slot: int, sample_now: int, frame_start: int) -> None:
        driver = self.driver
        if frame_start and slot < self.end and len(self.frames) < self.wanted:
            self.frames.append(slot)
            self.deadline = slot + self.patience * driver.lanes
            self.end = self.frames[0] + self.most_slots
            if len(self.frames) == self.wanted:
                self.end = min(self.end, slot + driver.spec.grid_points * driver.clocks_per_step)
        if sample_now and slot < self.end:
            self.samples.append(slot)

    def trace(self) -> Trace:
        if self.late:
            raise CheckError(
                f"frame {len(self.frames) + 1} did not start within {self.patience:,} clocks: "
                "check that the driver is enabled and triggered, and that its source delivers"
            )
        origin = self.frames[0] if self.frames else 0
        samples, frames = (
            np.array(slots, np.int64) - origin for slots in (self.samples, self.frames)
        )
        return Trace(samples, frames, self.underrun)


@contextmanager
def _waveform(simulator: Simulator, path: atomic.PathLike | None) -> Iterator[None]:
    if path is None:
        yield
        return
    with atomic.writing(path) as file:
        text = io.TextIOWrapper(file, encoding="utf-8")
        with simulator.write_vcd(text):
            yield
        text.detach()
