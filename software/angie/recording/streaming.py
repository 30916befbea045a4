"""A capture of any length, passed block by block to the disk and to a watcher."""

import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path
from typing import Protocol

from angie.bank import Bank
from angie.errors import AngieError, InputError, Message, quoted
from angie.recording.appending import appender
from angie.recording.model import Recording
from angie.recording.names import require_writable
from angie.recording.trigger import Trigger
from angie.spec import Spec
from angie.system import atomic
from angie.units import Quantity, parse_time

BLOCK_SECONDS = 0.1
_LONG_UNITS = {"min": 60, "h": 3600}


class SampleSource(Protocol):
    """What `record` needs of an `angie.Device`."""

    spec: Spec
    trigger: Trigger | None

    def start(self, bank: Bank | None, *, frames: int | None, seed: int | None) -> None: ...
    def poll(self) -> bool: ...
    def take(self) -> Recording: ...
    def stop(self) -> None: ...
    def now(self) -> float: ...


@dataclass(frozen=True)
class RecordingSummary:
    """What a capture has brought so far.

    Attributes
    ----------
    file : Path or None
        The CSV or metadata file; None if there is no `path`, or no sample came.
    samples, lost : int
        How many arrived, and how many were taken but did not.
    frames : int
        How many frames the samples reach into.
    span : float
        The time of the latest sample in seconds; if triggered, the furthest from its trigger.
    lowest, highest : float
        The extremes of the input in volts; infinite before the first sample.
    """

    file: Path | None = None
    samples: int = 0
    lost: int = 0
    frames: int = 0
    span: float = 0.0
    lowest: float = math.inf
    highest: float = -math.inf


def record(
    device: SampleSource,
    bank: Bank | None = None,
    *,
    path: atomic.PathLike | None = None,
    frames: int | None = None,
    length: Quantity | None = None,
    seed: int | None = None,
    stop: threading.Event | None = None,
    watch: Callable[[Recording, RecordingSummary], None] | None = None,
) -> RecordingSummary:
    """Capture in constant memory, handing on the new samples ten times a second.

    With neither `frames` nor `length`, it runs until `stop` is set. However it ends, Ctrl-C and
    errors included, the board is stopped and the file keeps what arrived.

    Parameters
    ----------
    device : Device
        The board. It stays open.
    bank : Bank or None
        The patterns, played in a loop. None for a design with the on-chip generator.
    path : str, Path or None
        Where to write, as for `Recording.save`. An older recording of that name stays until the
        first samples come.
    frames : int or None
        How many frames to record.
    length : str, number or None
        In place of `frames`, how long: seconds, or text such as "20ms", "5min" or "2h". It is
        rounded up to whole frames. A triggered design is instead stopped after that time.
    seed : int or None
        For the on-chip generator only. None draws a fresh seed, which `device.seed` then holds.
    stop : threading.Event or None
        Set it, from any thread, to end the capture.
    watch : callable or None
        Gets each block of new samples as a `Recording`, and the `RecordingSummary` so far. It is
        called from another thread, so that the link is served meanwhile; while it or the disk is
        slow, the blocks grow.

    Returns
    -------
    RecordingSummary

    Raises
    ------
    InputError
        If an argument cannot be used, or the disk fails or fills up.
    SetupError, CheckError
        As for `Device.capture`. Each message says what the file keeps.
    """
    frames, seconds = extent(device.spec, device.trigger is not None, frames, length)
    sink = _Sink(path, watch)
    device.start(bank, frames=frames, seed=seed)
    try:
        try:
            _follow(device, sink, device.now() + seconds, stop or threading.Event())
        finally:
            sink.close()
    except AngieError as error:
        if (kept := sink.summary).file:
            counts = f"{kept.samples:,} samples, with {kept.lost:,} lost among them"
            error.args = (Message.of(str(error), f"{kept.file} keeps {counts}", ". "),)
        raise
    return sink.summary


def extent(
    spec: Spec, triggered: bool, frames: int | None, length: Quantity | None
) -> tuple[int | None, float]:
    """The frames to ask of a board, and the seconds after which to stop it."""
    if length is None:
        return frames, math.inf
    if frames is not None:
        raise InputError("give `frames` or `length`, not both")
    seconds = _seconds(length)
    if seconds <= 0:
        raise InputError(f"`length` must be more than zero, not {quoted(length)}")
    if triggered:
        return None, float(seconds)
    return math.ceil(seconds / spec.actual_duration), math.inf


def _seconds(length: Quantity) -> Fraction:
    try:
        for unit, seconds in _LONG_UNITS.items():
            if isinstance(length, str) and length.strip().endswith(unit):
                return seconds * parse_time(length.strip().removesuffix(unit) + "s")
        return parse_time(length)
    except InputError:
        raise InputError(
            f"`length` must be a time such as 20ms, 10s, 5min or 2h, not {quoted(length)}"
        ) from None


class _Sink:
    """Writes, counts and shows blocks. It takes none after a failure, to leave no hole."""

    def __init__(
        self,
        path: atomic.PathLike | None,
        watch: Callable[[Recording, RecordingSummary], None] | None,
    ) -> None:
        if path is not None:
            require_writable(path)
        self.summary = RecordingSummary()
        self._writer = None if path is None else appender(path)
        self._watch = watch
        self._failed = False

    def add(self, block: Recording) -> None:
        if self._failed or not (len(block) or block.lost):
            return
        self._failed = True
        if self._writer:
            self._writer.append(block)
        before = self.summary
        self.summary = replace(before, lost=before.lost + block.lost)
        if len(block):
            self.summary = RecordingSummary(
                self._writer.file if self._writer else None,
                before.samples + len(block),
                self.summary.lost,
                int(block.frames[-1]) + 1,
                max(before.span, float(block.times.max())),
                min(before.lowest, float(block.values.min())),
                max(before.highest, float(block.values.max())),
            )
        if self._watch:
            self._watch(block, self.summary)
        self._failed = False

    def close(self) -> None:
        if self._writer:
            self._writer.close()


def _follow(device: SampleSource, sink: _Sink, deadline: float, stop: threading.Event) -> None:
    """Serve the link in this thread, which never waits for the disk: there is no flow control."""
    with ThreadPoolExecutor(1) as worker:
        busy, due, running = worker.submit(lambda: None), time.monotonic() + BLOCK_SECONDS, True
        try:
            while not stop.is_set() and device.now() < deadline and (running := device.poll()):
                if time.monotonic() >= due and busy.done():
                    busy.result()
                    due = time.monotonic() + BLOCK_SECONDS
                    busy = worker.submit(sink.add, device.take())
            if running:
                device.stop()
        except BaseException:
            worker.submit(sink.add, device.take())  # first, as a dead board answers slowly
            with suppress(AngieError):
                device.stop()
            raise
        finally:
            last = worker.submit(sink.add, device.take())
        busy.result()
        last.result()
