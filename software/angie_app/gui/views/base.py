"""What the views share."""

import asyncio
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from threading import Event
from typing import Generic, NamedTuple, TypeVar

from nicegui import ui

from angie import AngieError, InputError
from angie_app.gui import work
from angie_app.gui.forms.sidebar import Sidebar
from angie_app.gui.reports.verdict import Point, summed_up
from angie_app.gui.widgets.elements import RunButton, StatusLine, sentence
from angie_app.gui.widgets.fields import Incomplete
from angie_app.gui.widgets.results import Inputs, Results, Stamp

T = TypeVar("T")
Progress = Callable[[int, int], None]

_PAUSE_SECONDS = 0.04  # changes that come closer than this are one change
_QUICK_SECONDS = 0.4  # work that takes longer says that it is under way


class PageJob(NamedTuple, Generic[T]):
    """Work for a thread, and the inputs that decide its result."""

    inputs: Inputs
    run: T


class View(ABC):
    """A tab of the page. Only the one in sight is refreshed."""

    status: StatusLine

    @abstractmethod
    def refresh(self) -> None:
        """Catch up with the inputs."""

    def fill(self, values: Mapping[str, str]) -> None:  # noqa: B027
        """Take those of a plan's values that this view has a field for."""

    def fail(self, error: AngieError) -> None:
        """Show why there is no new result."""
        self.status.say("info" if isinstance(error, Incomplete) else "error", sentence(error))


class LiveView(View, Generic[T]):
    """A view that follows its inputs: one job at a time, and only the latest one is shown."""

    doing: str  # what the status says while the work lasts
    promise: str  # what stands in for the results until there are some

    def __init__(self, sidebar: Sidebar) -> None:
        self.sidebar = sidebar
        self._updates = work.Repeater(self._update, _PAUSE_SECONDS)
        self.status = StatusLine()
        self.status.say("busy", self.doing)
        self.results = Results(lambda: self.job().inputs, self.promise)

    @abstractmethod
    def job(self) -> PageJob[Callable[[], T]]:
        """Read the inputs. May raise InputError."""

    @abstractmethod
    def show(self, result: T) -> None:
        """Show what the work gave, and set the status."""

    def refresh(self) -> None:
        self.results.review(working=True)
        self._updates.request()

    async def _update(self) -> None:
        try:
            job = self.job()
            result = await self._wait(job.run)
        except AngieError as error:
            if not self._updates.is_due:
                self.results.review(working=False)
                self.fail(error)
            return
        if not self._updates.is_due:
            self.show(result)
            self.results.hold(Stamp(job.inputs))

    async def _wait(self, job: Callable[[], T]) -> T:
        """If the work is slow, the status says so, and how far the optimising is."""
        running = work.in_thread(job)
        while not (await asyncio.wait([running], timeout=_QUICK_SECONDS))[0]:
            share = self.sidebar.banks.progress
            doing = self.doing if share is None else f"Optimising the patterns: {share:.0%}…"
            self.status.say("busy", doing)
        return await running


class RunView(View, Generic[T]):
    """A view whose work is long, so that a button starts it and cancels it.

    A subclass makes that button with `run_button`, among its fields, before it calls `__init__`.
    """

    noun: str  # of the work
    doing: str  # as a word that starts a sentence
    invitation: str  # what the status says until there is a result
    promise: str

    def __init__(self) -> None:
        self._cancel: Event | None = None  # of the work under way
        self.status = StatusLine()
        self._bar = ui.linear_progress(show_value=False, size="6px")
        self._bar.props("rounded instant-feedback").visible = False
        self._bar.props["aria-label"] = f"Progress of the {self.noun}"
        self.results = Results(lambda: self.job().inputs, self.promise)

    def run_button(self, label: str) -> None:
        """Make the button."""
        self._button = RunButton(label, "Cancel", self._start_or_cancel)

    @abstractmethod
    def job(self) -> PageJob[Callable[[Progress, Event], T | None]]:
        """Read the inputs. May raise InputError. Work that is cancelled early may give None."""

    @abstractmethod
    def show(self, result: T) -> str:
        """Show what the work gave. Returns what that lacks, if it was cancelled."""

    @abstractmethod
    def verdict(self) -> list[Point]:
        """What the status says of a result that is ready."""

    def refresh(self) -> None:
        self.results.review()
        if self._cancel is not None:
            return
        try:
            self.job()
        except InputError as error:
            self.fail(error)
            self._button.disable()
            return
        self._button.enable()
        if self.results.state == "ready":
            self.status.say(*summed_up(*self.verdict()))
        elif self.results.state == "partial":
            self.status.say("warning", f"Cancelled: run the {self.noun} again to finish it.")
        elif self.results.state == "out-of-date":
            self.status.say("info", f"The settings have changed: run the {self.noun} again.")
        else:
            self.status.say("info", self.invitation)

    async def _start_or_cancel(self) -> None:
        if self._cancel is not None:
            self._cancel.set()
            self.status.say("busy", "Cancelling…")
            return
        job, progress = self.job(), work.from_thread(self._show_progress)
        self._set_running(cancel := work.page_cancel())
        try:
            result = await work.in_thread(lambda: job.run(progress, cancel))
        except AngieError as error:
            self._set_running(None)
            self.fail(error)
            return
        if result is not None:
            self.results.hold(Stamp(job.inputs, self.show(result)))
        self._set_running(None)
        if result is None:
            self.status.say("warning", "Cancelled before any trial had finished.")

    def _set_running(self, cancel: Event | None) -> None:
        self._cancel, running = cancel, cancel is not None
        self._button.set_running(running)
        self._bar.visible, self._bar.value = running, 0
        self.status.say("busy", f"{self.doing}…")
        self.results.review(working=running)
        self.refresh()

    def _show_progress(self, done: int, total: int) -> None:
        if self._cancel is not None and not self._cancel.is_set():
            self._bar.value = done / total
            self.status.say("busy", f"{self.doing}: {done:,} of {total:,} trials done…")
