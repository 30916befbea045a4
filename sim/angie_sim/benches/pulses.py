# amaranth: UnusedElaboratable=no
"""Runs a driver in Amaranth's simulator and notes each pulse."""

import io
import math
from collections.abc import Awaitable, Callable, Iterable
from dataclasses import dataclass
from itertools import count
from typing import Any

import numpy as np
from amaranth import Module
from amaranth.sim import Simulator, SimulatorContext
from numpy.typing import NDArray

from angie import CheckError
from angie.system.atomic import PathLike, writing
from angie_gateware import Driver, Sampler
from angie_sim.benches.domains import add_clocks

Bench = Callable[[SimulatorContext], Awaitable[None]]

# How long a frame may be in coming, beyond the waits that the driver itself makes.
TIMEOUT_CLOCKS = 100_000


@dataclass(frozen=True)
class Pulses:
    """When each output pulsed, in slots since the first frame began. A slot is a clock's lane."""

    samples: NDArray[np.int64]
    frames: NDArray[np.int64]
    underrun: bool


def free_running(driver: Driver | Sampler) -> Module:
    """It enabled, and triggered as often as it allows."""
    m = Module()
    m.submodules.driver = driver
    m.d.comb += driver.enable.eq(1)
    if isinstance(driver, Sampler):
        m.d.comb += driver.samples.ready.eq(1)
        if driver.driver.triggered:
            m.d.comb += driver.trigger.eq(driver.driver.ready.replicate(len(driver.trigger)))
    elif driver.triggered:
        m.d.comb += driver.trigger.eq(driver.ready)
    return m


class PulseMonitor:
    """Follows a driver's outputs until `frames` frames have ended, or `clocks` into the first."""

    def __init__(
        self,
        driver: Driver,
        frames: int,
        *,
        clocks: int | None = None,
        timeout: int = TIMEOUT_CLOCKS,
    ) -> None:
        self.driver = driver
        self.outputs = [driver.sample_now, driver.frame_start, driver.underrun]
        self._wanted = frames
        self._timeout = timeout + driver.source.startup_clocks + 2 * driver.trigger_period
        self._most_slots = math.inf if clocks is None else clocks * driver.lanes
        self._samples: list[int] = []
        self._frames: list[int] = []
        self._underrun = self._late = False
        self._end: float = math.inf
        self._deadline = self._timeout

    def see(self, clock: int, sample_now: int, frame_start: int, underrun: int) -> bool:
        """Note the outputs in one clock, and return whether the run is over."""
        lanes, pulses = self.driver.lanes, sample_now | frame_start
        while pulses:
            lane = (pulses & -pulses).bit_length() - 1
            pulses &= pulses - 1
            slot = clock * lanes + lane
            if frame_start >> lane & 1 and slot < self._end:
                self._begin_frame(slot)
            if sample_now >> lane & 1 and slot < self._end:
                self._samples.append(slot)
        self._underrun = bool(underrun)
        if underrun or (clock + 1) * lanes >= self._end:
            return True
        self._late = clock >= self._deadline
        return self._late

    def _begin_frame(self, slot: int) -> None:
        self._frames.append(slot)
        self._deadline = slot // self.driver.lanes + self._timeout
        self._end = min(self._end, slot + self._most_slots)
        if len(self._frames) == self._wanted:
            length = self.driver.spec.grid_points * self.driver.clocks_per_step
            self._end = min(self._end, slot + length)

    def trace(self) -> Pulses:
        """What was seen."""
        if self._late:
            raise CheckError(
                f"frame {len(self._frames) + 1} did not start within {self._timeout:,} clocks: "
                "check that the driver is enabled and triggered, and that its source delivers"
            )
        samples, frames = np.array(self._samples, np.int64), np.array(self._frames, np.int64)
        origin = frames[:1].sum()
        return Pulses(samples - origin, frames - origin, self._underrun)


def record(
    design: Any,
    monitor: PulseMonitor,
    benches: Iterable[Bench] = (),
    vcd: PathLike | None = None,
    domain: str | None = None,
) -> Pulses:
    """Simulate `design` at its driver's clock until the monitor has seen enough."""
    if vcd is None:
        _simulator(design, monitor, benches, domain).run()
        return monitor.trace()
    failure = None
    with writing(vcd) as file:
        simulator = _simulator(design, monitor, benches, domain)
        text = io.TextIOWrapper(file, encoding="utf-8")
        with simulator.write_vcd(text):
            try:
                simulator.run()
            except OSError:
                raise
            except Exception as error:  # a bench has failed, which is when a waveform helps most
                failure = error
        text.detach()
    if failure is not None:
        raise failure
    return monitor.trace()


def _simulator(
    design: Any, monitor: PulseMonitor, benches: Iterable[Bench], domain: str | None
) -> Simulator:
    async def watch(ctx: SimulatorContext) -> None:
        clocks = count()
        async for _, _, *outputs in ctx.tick(own).sample(*monitor.outputs):
            if monitor.see(next(clocks), *outputs):
                break

    simulator = Simulator(design)
    own = add_clocks(simulator, monitor.driver, domain)
    simulator.add_testbench(watch)
    for bench in benches:
        simulator.add_testbench(bench, background=True)
    return simulator
