"""Capture: samples from a board, the simulated board or a file, and what they hold."""

import asyncio
import shutil
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial

import numpy as np
from nicegui import ui

from angie import AngieError, InputError
from angie.files.samples import Samples
from angie.recovery.samples.checks import FEWEST_SAMPLES
from angie_app.gui import bounds, work
from angie_app.gui.capture import forms, outcome
from angie_app.gui.capture.analysis import Analysis, Material
from angie_app.gui.capture.display import Display
from angie_app.gui.capture.files import Inbox, zipped
from angie_app.gui.capture.follower import Follower, Task
from angie_app.gui.capture.session import Order, Session, tail
from angie_app.gui.forms.sidebar import Sidebar
from angie_app.gui.forms.spec import typed
from angie_app.gui.reports.verdict import summed_up
from angie_app.gui.views.base import View
from angie_app.gui.widgets.elements import (
    StatusLine,
    box,
    button,
    placeholder,
    sentence,
    with_fields,
)
from angie_app.gui.widgets.fields import Incomplete
from angie_app.gui.widgets.uploads import Upload
from angie_app.options.samples import recorded_samples

_SOURCES = {"sim": "Simulated board", "serial": "Serial port", "file": "File"}
_TICK_SECONDS = 0.25
_LIVE_SAMPLES = 500  # on the chart of samples


class CaptureView(View):
    """It shows the latest capture or the file, whichever its source says."""

    def __init__(self, sidebar: Sidebar, in_sight: Callable[[], bool]) -> None:
        self._sidebar, self._in_sight, self._client = sidebar, in_sight, ui.context.client
        self._folder, self._inbox = work.new_folder(), Inbox(work.new_folder())
        self._session: Session | None = None
        self._running = self._has_result = False
        self._follower = Follower(self._task, self._show, self._fail, self._show_wait)
        # No board goes on sampling, and no port stays taken, for a tab that is closed.
        self._client.on_disconnect(self._stop)
        with box("card source", "section").props("aria-label=Source"):
            with box("controls"):
                self._source = ui.toggle(_SOURCES, value="sim", on_change=self._switched)
                self._source.props("no-caps no-wrap unelevated")
                self._length = forms.LengthForm(self.refresh, self._start_or_stop)
            self._simulated = forms.SimulatedForm(self.refresh)
            self._serial = forms.SerialForm(self.refresh)
            self._file = forms.FileForm(self._reconsider, self.open)
            self._analysis = forms.AnalysisForm(self._reconsider)
        self._status = StatusLine()
        with self._status.element:
            self._adopt = button("Use the board's spec", None, self._adopt_spec, plain=True)
            self._save = button("Save the recording", "download", self._download, plain=True)
        placeholder("The samples will appear here, with the rebuilt waveform and the spectrum.")
        self._display = Display()
        self._arrange()

    @property
    def _shows_file(self) -> bool:
        return self._source.value == "file"

    def refresh(self) -> None:
        if self._running or self._shows_file:
            return
        try:
            self._order()
        except InputError as error:
            self._status.say("info" if isinstance(error, Incomplete) else "error", sentence(error))
            self._length.button.disable()
            return
        self._length.button.enable()
        if self._session is None:
            self._status.say("info", "Press Start to sample with the sidebar's patterns.")
        else:
            self._status.say(*summed_up(*outcome.ended(self._session)))

    async def open(self, uploads: list[Upload]) -> None:
        """Show these files."""
        self._stop()
        self._source.value = "file"
        self._follower.cancel()
        self._status.say("busy", "Reading…")
        self._display.element.visible = False
        try:
            await work.in_thread(partial(self._inbox.add, uploads))
        except AngieError as error:
            self._fail(error)
        else:
            self._begin_anew()

    def _switched(self) -> None:
        self._arrange()
        self._begin_anew()
        if self._shows_file:
            self._status.say("info", "No file yet." if self._inbox.path is None else "Reading…")
        elif self._session is not None:
            self._show_capture(self._session)
        self.refresh()

    def _begin_anew(self) -> None:
        self._display.clear()
        self._display.element.visible = False
        self._reconsider()

    def _reconsider(self) -> None:
        self._has_result = False
        self._follower.restart()

    def _arrange(self) -> None:
        """Show the controls that apply now."""
        for name, form in ("sim", self._simulated), ("serial", self._serial), ("file", self._file):
            form.element.visible = self._source.value == name
            form.element.props["inert"] = self._running and name != "file"
        self._length.element.visible = self._analysis.window.visible = not self._shows_file
        self._source.set_enabled(not self._running)
        self._length.set_running(self._running)
        ended = None if self._running or self._shows_file else self._session
        self._save.visible = bool(ended and ended.state.summary.file)
        self._adopt.visible = bool(ended and outcome.misfits(ended))

    def _order(self) -> Order:
        recipe, adc = self._sidebar.need_recipe(), self._sidebar.converter.adc
        if self._source.value == "sim":
            link = self._simulated.link(adc and adc.source, recipe.spec)
        else:
            link = self._serial.link(adc and adc.source)
        length = self._length.length()
        if link.port == "sim" and not recipe.on_chip:
            bounds.require_count(recipe.spec, recipe.count, bounds.SIMULATED_SAMPLES, "simulates")
        path = self._folder / time.strftime("capture-%Y%m%d-%H%M%S")
        return Order(
            link, recipe, adc and adc.argument, length, path if self._length.keeps else None
        )

    async def _start_or_stop(self) -> None:
        if self._running:
            self._stop()
            return
        self._session = session = Session(self._order(), work.new_cancel())
        self._running = True
        self._arrange()
        self._begin_anew()
        running = work.in_thread(partial(self._capture, session))
        seen = None
        while not (await asyncio.wait([running], timeout=_TICK_SECONDS))[0]:
            if self._in_sight() and self._client.has_socket_connection and not self._shows_file:
                self._show_progress(session, is_news=session.state is not seen)
                seen = session.state
                await self._painted()
        try:
            await running
        except AngieError as error:
            session.fail(error)
        self._running = False
        self._arrange()
        if not self._shows_file:
            self._show_capture(session)
            self._follower.restart()
            self.refresh()

    def _capture(self, session: Session) -> None:
        shutil.rmtree(self._folder, ignore_errors=True)
        self._folder.mkdir()
        recipe = session.order.recipe
        session.run(None if recipe.on_chip else self._sidebar.banks.bank(recipe, session.stop))

    def _stop(self) -> None:
        if self._session is not None:
            self._session.stop.set()

    async def _painted(self) -> None:
        """Wait for the browser, so that pictures never queue up in front of a slow one."""
        with suppress(TimeoutError):
            await self._client.run_javascript("0", timeout=5)

    def _show_progress(self, session: Session, is_news: bool) -> None:
        if (share := self._sidebar.banks.progress) is not None:
            self._status.say("busy", f"Optimising the patterns: {share:.0%}…")
        else:
            self._status.say(*summed_up(*outcome.under_way(session)))
        if is_news:
            self._show_capture(session)
            self._follower.catch_up()

    def _show_capture(self, session: Session) -> None:
        so_far, latest, display = session.state.summary, session.state.latest, self._display
        if not latest:
            return
        display.element.visible = True
        display.count(so_far.samples, so_far.lost, so_far.span, so_far.lowest, so_far.highest, "V")
        display.describe(outcome.facts(session), session.state.notes)
        newest = tail(latest, _LIVE_SAMPLES)
        samples = Samples(newest.times, newest.values, True, ())
        display.draw_samples(samples, f"The latest {len(newest):,}, as the converter gave them")

    def _task(self) -> Task | None:
        settings, count = self._analysis.read()
        if self._shows_file:
            read = partial(self._inbox.read, *self._file.read())
            return (read, settings) if self._inbox.path else None
        latest = self._session and self._session.state.latest
        if not latest or (self._running and len(latest) < FEWEST_SAMPLES):
            return None

        def load() -> Material:
            # Folding wants every frame that there is, and costs little.
            recording = latest if latest.trigger else tail(latest, count)
            return Material(recorded_samples(recording), recording.spec.grid, recording)

        return load, settings

    def _show_wait(self, share: float) -> None:
        if not self._has_result:
            line = self._status if self._shows_file else self._display.verdict
            line.element.visible = True
            line.say("busy", f"Recovering the signal: {share:.0%}…")

    def _show(self, analysis: Analysis) -> None:
        self._has_result = True
        self._display.show(analysis)
        if self._shows_file:
            self._show_file(analysis.material)
        before = self._session.order.commands if self._session and not self._shows_file else []
        self._display.commands.show([*before, *analysis.commands])

    def _show_file(self, material: Material) -> None:
        samples, recording, display = material.samples, material.recording, self._display
        values, lost = samples.values.real, recording.lost if recording else None
        count, span = len(recording or values), float(np.ptp(samples.times))
        display.element.visible = True
        display.count(count, lost, span, values.min(), values.max(), "V" * samples.in_volts)
        display.describe(outcome.file_facts(material), samples.notes)
        display.draw_samples(samples, "The whole file")
        self._status.say(*summed_up(*outcome.opened(material)))

    def _fail(self, error: AngieError) -> None:
        if not self._shows_file:
            self._display.verdict.element.visible = True
            self._display.verdict.say("error", sentence(error))
            return
        self._display.element.visible = False
        # As it is, since it may start with the file's name.
        self._status.say(
            "info" if isinstance(error, Incomplete) else "error", with_fields(str(error))
        )
        if "`" in str(error):  # it names the field that settles it
            self._file.details.open()

    def _adopt_spec(self) -> None:
        if board := self._session and self._session.state.board:
            self._session = None
            self._sidebar.fill(typed(board.spec) | {"on_chip": board.on_chip})
            self._arrange()
            self.refresh()

    async def _download(self) -> None:
        if file := self._session and self._session.state.summary.file:
            self._save.props("loading")
            try:
                ui.download.file(await work.in_thread(partial(zipped, file)))
            except AngieError as error:
                self._status.say("error", sentence(error))
            self._save.props(remove="loading")
