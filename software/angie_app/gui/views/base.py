"""What the views share."""

import asyncio
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Generic, TypeVar

from angie import AngieError
from angie_app.gui import work
from angie_app.gui.forms.sidebar import Sidebar
from angie_app.gui.recipe import BankCache
from angie_app.gui.widgets.elements import StatusLine, box, placeholder, sentence

T = TypeVar("T")

_PAUSE_SECONDS = 0.04  # changes that come closer than this are one change
_QUICK_SECONDS = 0.4  # work that takes longer says that it is under way


class View(ABC):
    """A tab of the page. Only the one in sight is refreshed."""

    @abstractmethod
    def refresh(self) -> None:
        """Catch up with the inputs."""


class LiveView(View, Generic[T]):
    """A view that follows its inputs: one job at a time, and only the latest one is shown."""

    doing: str  # what the status says while the work lasts
    promise: str  # what stands in for the results until there are some

    def __init__(self, sidebar: Sidebar) -> None:
        self.sidebar = sidebar
        self._updates = work.Repeater(self._update, _PAUSE_SECONDS)
        self.status = StatusLine()
        self.status.say("busy", self.doing)
        placeholder(self.promise)
        self.results = box("results")
        self.results.visible = False

    @abstractmethod
    def job(self) -> Callable[[], T] | None:
        """Read the inputs, and return the work for a thread, if any. May raise InputError."""

    @abstractmethod
    def show(self, result: T) -> None:
        """Show what the work gave, and set the status."""

    def fail(self, error: AngieError) -> None:
        """Show why there is no result. An earlier one stays, dimmed and out of reach."""
        self.status.say("error", sentence(error))

    def refresh(self) -> None:
        self.results.props["data-state"] = "busy"
        self._updates.request()

    async def _update(self) -> None:
        try:
            job = self.job()
            result = None if job is None else await self._wait(job)
        except AngieError as error:
            if not self._updates.is_due:
                self.results.props.update({"data-state": "failed", "inert": True})
                self.fail(error)
            return
        if result is not None and not self._updates.is_due:
            self.results.props["data-state"] = "ready"
            self.results.props(remove="inert").visible = True
            self.show(result)

    async def _wait(self, job: Callable[[], T]) -> T:
        running = work.in_thread(job)
        return await patiently(running, self.status, self.doing, self.sidebar.banks)


async def patiently(
    running: "asyncio.Future[T]", status: StatusLine, doing: str, banks: BankCache
) -> T:
    """The work's result. If it is slow, the status says so, and how far the optimising is."""
    while not (await asyncio.wait([running], timeout=_QUICK_SECONDS))[0]:
        share = banks.progress
        status.say("busy", doing if share is None else f"Optimising the patterns: {share:.0%}…")
    return await running
