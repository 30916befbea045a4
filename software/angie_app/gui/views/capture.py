"""Capture: samples from a board, the simulated board or a file, and what they hold."""

import asyncio
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import asdict, replace
from functools import partial

from nicegui import background_tasks, ui

from angie import AngieError, InputError
from angie.recovery.samples.checks import FEWEST_SAMPLES
from angie_app.gui import bounds, work
from angie_app.gui.capture import forms, outcome
from angie_app.gui.capture.analysis import Analysis, Material
from angie_app.gui.capture.display import Display
from angie_app.gui.capture.files import Inbox, zipped
from angie_app.gui.capture.follower import AnalysisTask, Follower
from angie_app.gui.capture.history import History
from angie_app.gui.capture.session import Order, Session
from angie_app.gui.forms.sidebar import Sidebar
from angie_app.gui.forms.spec import typed
from angie_app.gui.memory import TabMemory
from angie_app.gui.reports.verdict import summed_up
from angie_app.gui.views.base import View
from angie_app.gui.widgets.elements import (
    SAMPLE_LABELS,
    StatusLine,
    box,
    button,
    sentence,
    with_fields,
)
from angie_app.gui.widgets.fields import Incomplete, toggle
from angie_app.gui.widgets.results import Inputs, Results, Stamp
from angie_app.gui.widgets.uploads import Upload

_SOURCES = {"sim": "Simulated board", "serial": "Serial port", "file": "File"}
_PROMISE = "The samples will appear here, with the rebuilt waveform and the spectrum."
_TICK_SECONDS = 0.25


class CaptureView(View):
    """It shows the last capture that had samples, or the file, whichever its source says."""

    def __init__(self, sidebar: Sidebar, memory: TabMemory, in_sight: Callable[[], bool]) -> None:
        self._sidebar, self._in_sight, self._client = sidebar, in_sight, ui.context.client
        self._history, self._inbox = memory.kept("captures", History), memory.kept("file", Inbox)
        self._shown: Session | None = None
        self._follower = Follower(self._task, self._show, self._show_error, self._show_wait)
        with box("card source", "section").props("aria-label=Source"):
            with box("controls"):
                self._source = toggle(_SOURCES, self._begin_anew)
                self._length = forms.LengthForm(self.refresh, self._start_or_stop)
            self._simulated = forms.SimulatedForm(self.refresh)
            self._serial = forms.SerialForm(self.refresh)
            self._file = forms.FileForm(self._reconsider, self.open)
            self._analysis = forms.AnalysisForm(self._reconsider)
        self.status = StatusLine()
        with self.status.element:
            self._adopt = button("Use the board's spec", None, self._adopt_spec, plain=True)
            self._save = button("Save the recording", "download", self._download, plain=True)
        self._results = Results(self._wanted, _PROMISE)
        with self._results.element:
            self._display = Display()
        self._client.on_delete(partial(self.leave, "the browser was away for too long"))
        self._begin_anew()
        if self._history.running:
            background_tasks.create(self._follow(), context=self._client)

    @property
    def _shows_file(self) -> bool:
        return self._source.value == "file"

    def refresh(self) -> None:
        self._results.review()
        self._arrange()
        if self._history.running or self._shows_file:
            return
        try:
            order = self._order()
        except InputError as error:
            self.fail(error)
            self._length.button.disable()
            return
        self._length.button.enable()
        self.status.say(*summed_up(*outcome.at_rest(self._history, order)))

    def fill(self, values: Mapping[str, str]) -> None:
        for form in self._length, self._simulated, self._analysis:
            form.fill(values)

    def leave(self, cause: str = "the page was closed or reloaded") -> None:
        """No board goes on sampling, and no port stays taken, for a page that is gone."""
        if self._history.page == self._client.id:
            self._history.stop(cause)

    async def open(self, uploads: list[Upload]) -> None:
        """Show these files."""
        self._history.stop("a file was opened")
        self._source.value = "file"
        self._follower.cancel()
        self._results.hold(None)
        self.status.say("busy", "Reading…")
        try:
            if await work.in_thread(partial(self._inbox.add, uploads)):
                self._file.reading.reset()
        except AngieError as error:
            self._show_error(error)
        else:
            self._begin_anew()

    def _begin_anew(self) -> None:
        """Show what the source has now, in place of what it had."""
        self._shown = None if self._shows_file else self._history.sampled
        self._display.clear()
        self._results.hold(Stamp(self._shown.order.inputs) if self._shown else None)
        if self._shown:
            self._display.show_capture(self._shown)
        if self._shows_file:
            self.status.say("info", "Reading…" if self._inbox.path else "No file yet.")
        self._reconsider()
        self.refresh()

    def _reconsider(self) -> None:
        """What is shown is to be replaced, by an analysis of the samples as they are now."""
        self._results.review(working=True)
        self._display.verdict.say("busy", "Recovering the signal…")
        self._follower.restart()

    def _arrange(self) -> None:
        """Show the controls that apply now."""
        history, running = self._history, self._history.running is not None
        for name, form in ("sim", self._simulated), ("serial", self._serial), ("file", self._file):
            form.element.visible = self._source.value == name
            form.element.props["inert"] = running and name != "file"
        self._length.element.visible = self._analysis.window.visible = not self._shows_file
        self._source.set_enabled(not running)
        self._length.set_running(running)
        at_rest, kept = not (running or self._shows_file), history.recorded
        self._save.visible = at_rest and kept is not None
        self._save.text = f"Save the {'earlier ' * (kept is not history.sampled)}recording"
        self._adopt.visible = at_rest and self._misfits(history.latest)
        ui.run_javascript(f"angie.unsaved = {int(running or bool(kept and not kept.is_saved))}")

    def _misfits(self, session: Session | None) -> bool:
        if session is None or not outcome.misfits(session):
            return False
        return not self._results.differences(Stamp(session.order.inputs))

    def _order(self) -> Order:
        recipe, (adc, channels, baud) = self._sidebar.need_recipe(), self._sidebar.need_link()
        if self._source.value == "sim":
            link = self._simulated.link(recipe.spec, channels or 1)
        else:
            link = self._serial.link()
        link = replace(link, adc=adc.source if adc else None, channels=channels, baud=baud)
        length = self._length.length()
        if link.port == "sim" and not recipe.on_chip:
            bounds.require_count(recipe.spec, recipe.count, bounds.SIMULATED_SAMPLES, "simulates")
        return Order(link, recipe, adc, length, None)

    def _wanted(self) -> Inputs:
        source = self._file.inputs() if self._shows_file else self._order().inputs
        return source | asdict(self._analysis.read())

    async def _start_or_stop(self) -> None:
        if self._history.running:
            self._history.stop()
        else:
            self._history.start(self._order(), self._length.keeps, self._sidebar.banks)
            await self._follow()

    async def _follow(self) -> None:
        history, seen = self._history, None
        history.page = self._client.id
        self.refresh()
        while (running := history.running) and (session := history.latest):
            if self._in_sight() and self._client.has_socket_connection and not self._shows_file:
                self._show_progress(session, is_news=session.state is not seen)
                seen = session.state
                await self._painted()
            await asyncio.wait([running], timeout=_TICK_SECONDS)
            if self._client.is_deleted:
                return
        if not self._shows_file and history.latest is history.sampled:
            self._show_samples()
            self._reconsider()
        self.refresh()

    async def _painted(self) -> None:
        """Wait for the browser, so that pictures never queue up in front of a slow one."""
        with suppress(TimeoutError):
            await self._client.run_javascript("0", timeout=5)

    def _show_progress(self, session: Session, is_news: bool) -> None:
        if (share := self._sidebar.banks.progress) is not None:
            self.status.say("busy", f"Optimising the patterns: {share:.0%}…")
        else:
            self.status.say(*summed_up(*outcome.under_way(session)))
        if is_news and session is self._history.sampled:
            self._show_samples()
            self._follower.catch_up()

    def _show_samples(self) -> None:
        if self._shown is not self._history.sampled:
            self._begin_anew()
        elif self._shown:
            self._display.show_capture(self._shown)

    def _task(self) -> AnalysisTask | None:
        if self._shows_file:
            read, stamp = partial(self._inbox.read, *self._file.read()), Stamp(self._file.inputs())
            return AnalysisTask(read, self._analysis.read(), stamp) if self._inbox.path else None
        session, history = self._shown, self._history
        if session is None or (latest := session.state.latest) is None:
            return None
        goes_on = bool(history.running) and session is history.latest
        if goes_on and len(latest) < FEWEST_SAMPLES:
            return None
        # Folding wants every frame that there is, and costs little.
        count = len(latest) if latest.trigger else min(self._analysis.count(), len(latest))
        stamp = Stamp(session.order.inputs, outcome.shortfall(session, count, goes_on))
        read = partial(Material.of, latest, count, session.order.name)
        return AnalysisTask(read, self._analysis.read(), stamp, goes_on)

    def _show_wait(self, share: float) -> None:
        if self._results.state in (None, "working"):
            line = self._display.verdict if self._results.state else self.status
            line.say("busy", f"Recovering the signal: {share:.0%}…")

    def _show(self, task: AnalysisTask, analysis: Analysis) -> None:
        material = analysis.material
        self._analysis.suit(material, analysis.settings)
        if self._shows_file:
            self._display.show_file(material)
            self.status.say(*summed_up(*outcome.opened(material)))
        before = self._shown.order.commands if self._shown else []
        self._display.show(analysis, before, goes_on=task.goes_on)
        inputs = {**task.stamp.inputs, **analysis.settings.inputs(material)}
        self._results.hold(Stamp(inputs, task.stamp.lacks))

    def _show_error(self, error: AngieError) -> None:
        if not self._shows_file:
            self._results.review(working=False)
            self._display.verdict.say("error", sentence(error))
            return
        self._results.hold(None)
        # As it is, since it may start with the file's name.
        said = with_fields(error, SAMPLE_LABELS)
        self.status.say("info" if isinstance(error, Incomplete) else "error", said)
        if "`" in str(error):  # it names the field that settles it
            self._file.reading.open()

    def _adopt_spec(self) -> None:
        if board := self._history.latest and self._history.latest.state.board:
            self._sidebar.fill(typed(board.spec) | {"on_chip": board.on_chip})

    async def _download(self) -> None:
        if (session := self._history.recorded) and (file := session.state.summary.file):
            self._save.props("loading")
            try:
                ui.download.file(await work.in_thread(partial(zipped, file)))
                session.is_saved = True
                self._arrange()
            except AngieError as error:
                self.fail(error)
            self._save.props(remove="loading")
