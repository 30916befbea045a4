"""A capture in a process of its own.

The link has no flow control, so its reader must not wait while the page or a recovery holds
Python's lock. The simulated board, in turn, would hold that lock all the time.
"""

import threading
from dataclasses import asdict, dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from angie import AngieError, Bank, Recording, Spec
from angie.link.ending import interrupts_held, losses
from angie.recording.names import META
from angie.recording.streaming import RecordingSummary, extent, record
from angie_app.gui import bounds
from angie_app.gui.folders import Folder
from angie_app.gui.process import Send, run_apart
from angie_app.gui.recipe import Adc, Recipe, command_line, flags
from angie_app.options.link import LinkOptions


@dataclass(frozen=True)
class Order:
    """What to capture. With no `path`, nothing is written."""

    link: LinkOptions
    recipe: Recipe
    adc: Adc | None
    length: str | None
    path: Path | None

    @property
    def inputs(self) -> dict[str, object]:
        """All that decides the samples."""
        return {"port": self.link.port} | self.recipe.inputs | self._options

    @property
    def name(self) -> str:
        """Of the recording's metadata, as it is saved and as the commands write it."""
        return (self.path.name if self.path else "capture") + META

    @property
    def _options(self) -> dict[str, object]:
        return asdict(self.link) | {"adc": self.adc, "length": self.length}

    @property
    def commands(self) -> list[str]:
        """The command lines that make the same capture."""
        recipe, words = self.recipe, flags(self._options | {"endless": self.length is None})
        source = recipe.source
        if recipe.on_chip and self.link.port != "sim":  # a board knows its own spec and variance
            source = flags({"on_chip": True, "seed": recipe.seed})
        capture = command_line("capture", *source, *words, "-o", self.name.removesuffix(META))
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

    def __init__(self, order: Order, stop: threading.Event, folder: Folder | None = None) -> None:
        self.order, self.stop, self.state = order, stop, State()
        self.folder = folder  # of its recording, which lasts as long as this does
        self.cut_short = ""  # why it was stopped, if the user did not ask for that
        self.is_saved = False

    def run(self, bank: Bank | None) -> None:
        """Block until the board is stopped, the port is free and the recording is closed."""
        run_apart("the capture", partial(_record, self.order, bank), self.hear, self.stop)

    def hear(self, **changes: Any) -> None:
        """Take in fields of `State`. New samples join those that are there."""
        old, new = self.state.latest, changes.get("latest")
        if old is not None and new is not None:
            steps, values = np.append(old.steps, new.steps), np.append(old.values, new.values, 0)
            changes["latest"] = tail(replace(new, steps=steps, values=values), bounds.LIVE_SAMPLES)
        self.state = replace(self.state, **changes)


def tail(recording: Recording, count: int) -> Recording:
    """The last samples."""
    return replace(recording, steps=recording.steps[-count:], values=recording.values[-count:])


def _record(order: Order, bank: Bank | None, send: Send) -> None:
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
