"""Keeps the display's analysis up with samples that go on changing."""

import asyncio
import threading
from collections.abc import Callable
from typing import NamedTuple

from nicegui import ui

from angie import AngieError
from angie_app.gui import work
from angie_app.gui.capture.analysis import Analysis, Material, Settings, analyse
from angie_app.gui.widgets.results import Stamp

_PAUSE_SECONDS = 0.1
_QUICK_SECONDS = 0.4


class AnalysisTask(NamedTuple):
    """How to get the samples, what to make of them, and where they are from."""

    load: Callable[[], Material]
    settings: Settings
    stamp: Stamp
    goes_on: bool = False  # whether more samples are to come


class Follower:
    """One analysis at a time. New samples wait for it, and new settings cancel it.

    `task` reads the inputs, and may raise InputError. `on_slow` gets the share that is done.
    """

    def __init__(
        self,
        task: Callable[[], AnalysisTask | None],
        on_result: Callable[[AnalysisTask, Analysis], None],
        on_error: Callable[[AngieError], None],
        on_slow: Callable[[float], None],
    ) -> None:
        self._task, self._on_result = task, on_result
        self._on_error, self._on_slow = on_error, on_slow
        self._updates = work.Repeater(self._update, _PAUSE_SECONDS)
        self._cancel = threading.Event()
        ui.context.client.on_delete(self.cancel)

    def cancel(self) -> None:
        """Drop the analysis that is under way."""
        self._cancel.set()

    def restart(self) -> None:
        """The same, and begin another."""
        self.cancel()
        self.catch_up()

    def catch_up(self) -> None:
        """Begin another, once the one that is under way is shown."""
        self._updates.request()

    async def _update(self) -> None:
        self._cancel = cancel = work.new_cancel()
        try:
            if task := self._task():
                await self._analyse(task, cancel)
        except AngieError as error:
            if not cancel.is_set():
                self._on_error(error)

    async def _analyse(self, task: AnalysisTask, cancel: threading.Event) -> None:
        share = 0.0

        def progress(done: int, total: int) -> None:
            nonlocal share
            share = done / total
            if cancel.is_set():
                raise AngieError("cancelled")

        running = work.in_thread(lambda: analyse(task.load(), task.settings, progress))
        while not (await asyncio.wait([running], timeout=_QUICK_SECONDS))[0]:
            if not cancel.is_set():
                self._on_slow(share)
        result = await running
        if not cancel.is_set():
            self._on_result(task, result)
