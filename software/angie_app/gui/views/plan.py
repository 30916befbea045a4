"""A plan: from a signal and the error that may be left, to the sidebar's spec and patterns."""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from threading import Event
from typing import NamedTuple

import angie
from angie import AngieError, CheckError, Plan
from angie.units import counted, format_time
from angie_app.gui import work
from angie_app.gui.capture.files import Inbox
from angie_app.gui.forms.goal import LABELS, GoalForm, PlanFlags
from angie_app.gui.forms.sidebar import Sidebar
from angie_app.gui.memory import TabMemory
from angie_app.gui.recipe import BANK_FILE, as_argument, command_line, flags
from angie_app.gui.reports.plan import PlanReport
from angie_app.gui.reports.verdict import Point
from angie_app.gui.views.base import PageJob, Progress, RunView
from angie_app.gui.widgets.charts import ZOOM_HINT
from angie_app.gui.widgets.elements import Commands, Mood, card, remark, sentence, with_fields
from angie_app.gui.widgets.fields import Incomplete
from angie_app.gui.widgets.uploads import Upload


class _Planned(NamedTuple):
    plan: Plan
    asked: PlanFlags  # as a command line has them
    file: Path | None

    def as_known(self, text: str) -> str:
        """With the file named as the user knows it."""
        return text.replace(str(self.file), self.file.name) if self.file else text


class PlanView(RunView[_Planned]):
    """`on_apply` gets what the other views should take from a plan, by their flags' names."""

    noun, doing = "plan", "Planning"
    invitation = "Make the plan to see the lowest mean rate that rebuilds such a signal so well."
    promise = "The error against the rate will appear here, beside that of uniform sampling."

    def __init__(
        self,
        sidebar: Sidebar,
        memory: TabMemory,
        from_file: Callable[[], bool],
        on_apply: Callable[[Mapping[str, str]], object],
    ) -> None:
        self._sidebar, self._from_file, self._on_apply = sidebar, from_file, on_apply
        self._inbox = memory.kept("signal", Inbox)
        self._planned: _Planned | None = None
        with card("Goal", "Such signals are sampled, recovered and compared with the truth."):
            self._form = GoalForm(sidebar, self.refresh, self._open)
            with self._form.goal:
                self.run_button("Make the plan")
        super().__init__()
        with self.results.element:
            self._report = PlanReport(self._apply)
            remark(ZOOM_HINT)
            self._commands = Commands()
        self.results.guard(self._report.apply, lambda: self._need().plan.feasible)

    async def _open(self, uploads: list[Upload]) -> None:
        try:
            if await work.in_thread(partial(self._inbox.add, uploads)):
                self._form.reading.reset()
        except AngieError as error:
            self.refresh()
            self.fail(error)
        else:
            self.refresh()

    def job(self) -> PageJob[Callable[[Progress, Event], _Planned | None]]:
        asked, file = self._form.read(self._from_file()), None
        shown = asked.on(self._form.kind)
        if self._from_file():
            file = self._inbox.use(lambda path: path)
            shown = asked.on(as_argument(file.name))
        self.invitation = (f"{file.name} is open. " if file else "") + PlanView.invitation
        threads = self._sidebar.threads

        def search(progress: Progress, cancel: Event, path: Path | None) -> Plan:
            own = asked.on(str(path)) if path else shown
            given = own.goal.keywords() | own.hardware.keywords() | own.limits.values()
            return angie.plan(
                **given, seed=own.seed, threads=threads, progress=progress, cancel=cancel
            )

        def run(progress: Progress, cancel: Event) -> _Planned | None:
            on = partial(search, progress, cancel)
            try:
                return _Planned(self._inbox.use(on) if file else on(None), shown, file)
            except CheckError:
                if cancel.is_set():
                    return None
                raise

        # Another upload of the same name is another signal.
        inputs = shown.values | {"upload": f"number {self._inbox.number}" if file else None}
        return PageJob({LABELS.get(key, key): value for key, value in inputs.items()}, run)

    def fail(self, error: AngieError) -> None:
        starts_with_name = self._inbox.path and str(error).startswith(self._inbox.path.name)
        said = (with_fields if starts_with_name else sentence)(error, LABELS)
        self.status.say("info" if isinstance(error, Incomplete) else "error", said)
        if starts_with_name and "`" in str(error):  # it names the field that settles it
            self._form.reading.open()

    def show(self, result: _Planned) -> str:
        self._planned, plan, asked = result, result.plan, result.asked
        self._report.show(plan, result.as_known(plan.signal))
        written = ["-o", BANK_FILE] * plan.feasible
        self._commands.show([command_line("plan", *flags(asked.values), *written)])
        trials = counted(sum(point.trials for point in plan.curve), "trial")
        return "" if plan.complete else f"the search was cancelled, and its curve has {trials}"

    def verdict(self) -> list[Point]:
        planned = self._need()
        plan = planned.plan

        def words(text: str) -> str:
            return sentence(planned.as_known(text), LABELS)

        mood: Mood = "error" if not plan.feasible else "info" if plan.uniform_is_as_good else "good"
        return [
            Point(mood, plan.headline),
            *(Point("good", words(each)) for each in plan.findings),
            *(Point("warning", words(each)) for each in plan.warnings),
        ]

    def _need(self) -> _Planned:
        assert self._planned is not None
        return self._planned

    def _apply(self) -> None:
        plan, asked, file = self._need()
        self._sidebar.fill_from(plan.bank)
        length = format_time(plan.frames * plan.bank.spec.actual_duration, None).replace(" ", "")
        kind = None if file else self._form.kind
        taken = {"length": length, "lanes": str(plan.lanes), "board": asked.hardware.board}
        taken |= {"signal": kind, "signal_width": kind and asked.goal.signal_width}
        search = {name: plan.recovery.get(name) for name in ("model", "max_tones", "max_frequency")}
        self._on_apply({key: str(value) for key, value in (taken | search).items() if value})
