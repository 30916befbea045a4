"""A capture in a process of its own.

The link has no flow control, so its reader must not wait while the page or a recovery holds
Python's lock. The simulated board, in turn, would hold that lock all the time.
"""

import multiprocessing
import signal
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from angie import AngieError, Bank, Recording, SetupError, Spec
from angie.link.ending import interrupts_held, losses
from angie.recording.streaming import RecordingSummary, extent, record
from angie_app.gui import bounds
from angie_app.gui.recipe import Recipe, command_line, flags
from angie_app.options.link import LinkOptions

_POLL_SECONDS = 0.05
_STOP_SECONDS = 60  # a long recording takes a while to close


@dataclass(frozen=True)
class Order:
    """What to capture. With no `path`, nothing is written. `adc` is the converter's argument."""

    link: LinkOptions
    recipe: Recipe
    adc: str | None
    length: str | None
    path: Path | None

    @property
    def commands(self) -> list[str]:
        """The command lines that make the same capture."""
        recipe = self.recipe
        options = asdict(self.link) | {"adc": self.adc, "length": self.length}
        words = flags(options | {"endless": self.length is None})
        source = recipe.source
        if recipe.on_chip and self.link.port != "sim":  # a board knows its own spec and variance
            source = flags({"on_chip": True, "seed": recipe.seed})
        capture = command_line("capture", *source, *words, "-o", "capture")
        return [capture] if recipe.on_chip else [recipe.command, capture]


@dataclass(frozen=True)
class BoardFacts:
    """What a design says of itself."""

    converter: str
    spec: Spec
    on_chip: bool
    triggered: bool
    volts: tuple[float, float]  # of its lowest code and its highest


@dataclass(frozen=True)
class State:
    """A capture so far. `latest` has the newest samples only, so that memory stays constant."""

    board: BoardFacts | None = None
    notes: tuple[str, ...] = ()
    summary: RecordingSummary = field(default_factory=RecordingSummary)
    latest: Recording | None = None
    losses: str = ""  # by cause, once it has ended
    error: AngieError | None = None


class Session:
    """`run` follows the capture and keeps `state` fresh, until it ends or `stop` is set."""

    def __init__(self, order: Order, stop: threading.Event) -> None:
        self.order, self.stop, self.state = order, stop, State()

    def run(self, bank: Bank | None) -> None:
        """Block until the board is stopped, the port is free and the recording is closed."""
        context = multiprocessing.get_context("spawn")
        # Closing `stop_sender` stops the capture, as does the end of this process, however it ends.
        (updates, update_sender), (stop_receiver, stop_sender) = (
            context.Pipe(False),
            context.Pipe(False),
        )
        process = context.Process(
            target=_capture, args=(self.order, bank, update_sender, stop_receiver)
        )
        process.daemon = True
        with updates, stop_sender:
            with update_sender, stop_receiver:
                process.start()
            deadline = np.inf
            with suppress(EOFError, OSError):
                while time.monotonic() < deadline:
                    if self.stop.is_set() and not stop_sender.closed:
                        stop_sender.close()
                        deadline = time.monotonic() + _STOP_SECONDS
                    if updates.poll(_POLL_SECONDS):
                        self._hear(updates.recv())
                process.kill()
        process.join()
        if process.exitcode and not self.state.error:
            reason = f"its process ended with status {process.exitcode}"
            self.fail(SetupError(f"the capture broke off: {reason}"))

    def fail(self, error: AngieError) -> None:
        """Note why the capture ended."""
        self.state = replace(self.state, error=error)

    def _hear(self, changes: dict[str, Any]) -> None:
        old, new = self.state.latest, changes.get("latest")
        if old is not None and new is not None:
            steps, values = np.append(old.steps, new.steps), np.append(old.values, new.values)
            changes["latest"] = tail(replace(new, steps=steps, values=values), bounds.LIVE_SAMPLES)
        self.state = replace(self.state, **changes)


def tail(recording: Recording, count: int) -> Recording:
    """The last samples."""
    return replace(recording, steps=recording.steps[-count:], values=recording.values[-count:])


def _capture(order: Order, bank: Bank | None, update_sender: Any, stop_receiver: Any) -> None:
    """The process. It sends the fields of `State` as they change."""

    def send(**changes: Any) -> None:
        with suppress(OSError):  # the page is gone, which stops the capture too
            update_sender.send(changes)

    def press_ctrl_c() -> None:
        with suppress(EOFError, OSError):
            stop_receiver.recv()
        signal.raise_signal(signal.SIGINT)

    with suppress(KeyboardInterrupt):
        try:
            # A server that a script put in the background has Ctrl-C switched off.
            signal.signal(signal.SIGINT, signal.default_int_handler)
            threading.Thread(target=press_ctrl_c, daemon=True).start()
            _record(order, bank, send)
        except AngieError as error:
            send(error=error)
        finally:
            signal.signal(signal.SIGINT, signal.SIG_IGN)


def _record(order: Order, bank: Bank | None, send: Callable[..., None]) -> None:
    link, recipe, notes = order.link, order.recipe, list[str]()
    frames = extent(recipe.spec, link.triggered, None, order.length)[0]
    variance = recipe.variance if bank is None and link.port == "sim" else None
    with link.connect(
        recipe.spec if bank is None else bank, frames, variance, notes.append
    ) as device:
        top = device.full_scale
        volts = -top if device.signed else 0.0, top * (1 - 2.0 ** (device.signed - device.bits))
        board = BoardFacts(
            device.converter, device.spec, device.on_chip, bool(device.trigger), volts
        )
        send(board=board, notes=(*notes, *device.notes))
        with interrupts_held(device) as stop:

            def watch(block: Recording, so_far: RecordingSummary) -> None:
                send(latest=tail(block, bounds.LIVE_SAMPLES), summary=so_far)
                if order.path and so_far.samples >= bounds.RECORDED_SAMPLES:
                    stop.set()

            seed = recipe.seed if bank is None else None
            summary = record(
                device,
                bank,
                path=order.path,
                length=order.length,
                seed=seed,
                stop=stop,
                watch=watch,
            )
            send(losses=losses(summary, device))
