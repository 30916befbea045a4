"""A bitstream that is built on request: its steps, and then its timing and what was verified."""

import asyncio
from collections.abc import Callable
from functools import partial
from threading import Event
from typing import Any

from nicegui import ui

from angie import AngieError
from angie_app.gui import work
from angie_app.gui.folders import Folder
from angie_app.gui.process import run_apart
from angie_app.gui.reports.downloads import Placement
from angie_app.gui.widgets.elements import (
    RunButton,
    TextTable,
    box,
    button,
    card,
    remark,
    sentence,
)
from angie_app.gui.widgets.results import Inputs, Results, Stamp

_TICK_SECONDS = 0.2


class BuildPanel:
    """A build is dropped as soon as it is out of date. `wanted` reads what decides the design."""

    def __init__(self, wanted: Callable[[], Inputs]) -> None:
        self._offered: tuple[Placement, Stamp] | None = None
        self._stop: Event | None = None  # of the build under way
        self._built: tuple[bytes, str] | None = None
        self._client = ui.context.client
        with card("Bitstream"):
            with box("download"):
                self._remark = remark().classes("stack")
                self._button = RunButton("Build", "Cancel", self._start_or_cancel, icon="build")
            self._results = Results(wanted)
            with self._results.element.classes("build"):
                self._steps = box("steps", "ol").props("role=log aria-label=Steps")
                self._report = TextTable("", "")
                self._report.element.props("hide-header")
                self._again = button("", "download", self._download, plain=True)
        self._results.guard(self._again)

    def offer(self, placed: Placement, stamp: Stamp) -> None:
        """Have the button build this, if it can be built."""
        obstacle = placed.bitstream_obstacle
        self._offered = None if obstacle else (placed, stamp)
        design = "the capture design" if placed.adc else "the driver"
        self._say(obstacle or f"{design}, built and verified; takes a while", wrong=bool(obstacle))
        self.review()

    def review(self) -> None:
        """Catch up with the inputs."""
        self._results.review()
        can_start = self._offered is not None and not self._results.differences(self._offered[1])
        self._button.set_enabled(can_start or self._stop is not None)

    def _say(self, text: object, *, wrong: bool) -> None:
        self._remark.text = sentence(text)
        self._remark.props["role"] = "alert" if wrong else "note"

    async def _start_or_cancel(self) -> None:
        if self._stop is not None:
            self._stop.set()
        elif self._offered is not None:
            self._stop = work.page_cancel()
            self._button.set_running(True)
            self.offer(*self._offered)  # in place of the last build's error
            await self._build(*self._offered, self._stop)
            self._stop = None
            self._button.set_running(False)
            self.review()

    async def _build(self, placed: Placement, stamp: Stamp, stop: Event) -> None:
        folder, built, self._built = Folder(), dict[str, Any](), None
        self._steps.clear()
        self._steps.visible, self._again.visible = True, False
        self._report.show([])
        self._add_step("starting")
        self._results.hold(stamp, working=True)
        add_step = work.from_thread(self._add_step)

        def hear(step: str = "", **result: Any) -> None:
            built.update(result)
            if step:
                add_step(step)

        job = partial(placed.build, folder.path)
        running = work.in_thread(partial(run_apart, "the build", job, hear, stop))
        ending = "the build was cancelled"
        while not (await asyncio.wait([running], timeout=_TICK_SECONDS))[0]:
            if not stop.is_set() and self._results.differences(stamp):
                stop.set()
                ending = "the build was dropped"
        try:
            await running
        except AngieError as error:
            self._say(folder.hidden_in(error), wrong=True)
            ending = "the build failed"
        self._results.hold(Stamp(stamp.inputs, "" if built else ending))
        if built:
            name = built["file"].name
            self._built = built["file"].read_bytes(), name
            self._report.show((label.capitalize(), text) for label, text in built["report"])
            self._steps.visible, self._again.visible = False, True
            self._again.text = f"Download {name}"
            self._download()

    def _add_step(self, title: str) -> None:
        if not self._client.is_deleted:
            with self._steps, ui.element("li"):
                ui.label(sentence(title).removesuffix("."))

    def _download(self) -> None:
        if self._built and self._results.state == "ready":
            ui.download.content(*self._built)
