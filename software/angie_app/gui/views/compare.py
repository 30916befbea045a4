"""Compare: generators swept over the variance, and the recommendation that follows."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from threading import Event

from nicegui import ui

from angie import AngieError, InputError, Spec
from angie.generators import GENERATORS, integer
from angie.studies import Sweep, advise, log_variances, sweeps
from angie.units import counted
from angie_app.gui import bounds, work
from angie_app.gui.forms.sidebar import Sidebar
from angie_app.gui.recipe import command_line, flags
from angie_app.gui.reports.sweep import SweepReport
from angie_app.gui.reports.verdict import Point, on_aliases
from angie_app.gui.views.base import View
from angie_app.gui.widgets.charts import ZOOM_HINT
from angie_app.gui.widgets.elements import (
    Commands,
    StatusLine,
    box,
    button,
    card,
    placeholder,
    remark,
    sentence,
)
from angie_app.gui.widgets.fields import TextField, read_number, read_whole, require_right, switch

_TABLE_FILE = "sweep.csv"
# Unless a count is typed, a sweep takes seconds.
_USUAL_COUNT, _USUAL_SAMPLES = 10_000, 2 * 10**6


@dataclass(frozen=True)
class _Order:
    """The arguments of a sweep."""

    spec: Spec
    generators: list[str]
    span: tuple[float, float, int]
    count: int
    seed: int

    @property
    def command(self) -> str:
        choices = {
            "generator": ",".join(self.generators),
            "variance": ":".join(str(each).removesuffix(".0") for each in self.span),
            "count": self.count,
            "seed": self.seed,
        }
        return command_line("sweep", *flags(self.spec.as_dict() | choices), "-o", _TABLE_FILE)

    def run(self, progress: Callable[[int, int], None], cancel: Event) -> Sweep:
        return sweeps.sweep(
            self.spec, self.generators, log_variances(*self.span),
            count=self.count, seed=self.seed, progress=progress, cancel=cancel,
        )  # fmt: skip


class CompareView(View):
    def __init__(self, sidebar: Sidebar, on_apply: Callable[[], object]) -> None:
        self._sidebar, self._on_apply = sidebar, on_apply
        self._cancel: Event | None = None  # of the sweep under way
        self._sweep: Sweep | None = None
        ui.context.client.on_delete(self._stop)
        with card("Sweep", "Try each generator at each variance, on the page's spec and seed."):
            self._build_controls()
        self._status = StatusLine()
        self._progress = ui.linear_progress(show_value=False, size="6px").props(
            "rounded instant-feedback"
        )
        self._progress.props["aria-label"] = "Progress of the sweep"
        placeholder("A recommendation will appear here, with each metric against the variance.")
        with box("results") as self._results:
            self._build_results()
        self._results.visible = self._progress.visible = False

    def _build_controls(self) -> None:
        with box("choices"):
            self._generators = {
                name: ui.checkbox(
                    name, value=name in sweeps.DEFAULT_GENERATORS, on_change=self.refresh
                )
                for name in GENERATORS
            }
            for each in self._generators.values():
                each.props("dense")
            self._triggered = switch("Frames are triggered, so seams do not count", self.refresh)
        with box("controls"):
            self._low = TextField("Lowest variance", "1e-4", self.refresh)
            self._high = TextField("Highest variance", "100", self.refresh)
            self._steps = TextField("Variances", "13", self.refresh)
            self._count = TextField("Patterns a trial", "", self.refresh)
            # One button for both, so that the keyboard's focus stays on it.
            self._go = button("Run the sweep", "play_arrow", self._start_or_stop)

    def _build_results(self) -> None:
        self._report = SweepReport(self._apply)
        with box("headline"):
            remark(ZOOM_HINT)
            button("Download the table", "download", self._download, plain=True)
        self._commands = Commands()

    def refresh(self) -> None:
        if self._sweep is not None:
            triggered, current = self._triggered.value, self._sweep.spec == self._sidebar.spec
            advice = advise(self._sweep, triggered=triggered)
            self._report.advise(advice, current=current, triggered=triggered)
        if self._cancel is not None:
            return
        try:
            order = self._order()
        except InputError as error:
            self._status.say("error", sentence(error))
            self._go.disable()
            return
        self._go.enable()
        self._report_state(order)

    def _order(self) -> _Order:
        spec = self._sidebar.need_spec()
        usual = sweeps.default_count(spec, _USUAL_COUNT, _USUAL_SAMPLES)
        self._count.props["placeholder"] = f"{usual:,}"
        count = self._count.read(lambda text: _read_count(spec, text or str(usual)))
        low = self._low.read(_read_variance)
        high = self._high.read(partial(_read_variance, low=low))
        steps = self._steps.read(partial(read_whole, "variances", high=bounds.VARIANCES))
        require_right(self._low, self._high, self._steps, self._count)
        names = [name for name, each in self._generators.items() if each.value]
        if not names:
            raise InputError("tick at least one generator")
        assert low and high and steps and count
        return _Order(spec, names, (low, high, steps), count, self._sidebar.need_seed())

    def _report_state(self, order: _Order) -> None:
        result = self._sweep
        if result is None:
            self._status.say("info", "Run the sweep to see which generator suits this spec.")
        elif result.spec != order.spec:
            self._status.say("warning", "These results are for another spec: run the sweep again.")
        elif not result.complete:
            done = counted(len(result.trials), "trial")
            self._status.say("warning", f"Cancelled after {done}. What follows rests on those.")
        else:
            size = counted(result.plan.count, "pattern")
            finished = f"Finished {counted(len(result.trials), 'trial')} of {size}."
            judged = Point("error", "None of them keeps every limit.")
            if best := advise(result, triggered=self._triggered.value).best:
                judged = on_aliases(best.metrics.worst_alias, f" of the best, {best.generator},")
            self._status.say(judged.mood, f"{finished} {judged.text}")

    async def _start_or_stop(self) -> None:
        if self._cancel is not None:
            self._stop()
            self._status.say("busy", "Cancelling…")
            return
        order, show_progress = self._order(), work.from_thread(self._show_progress)
        self._set_running(cancel := work.new_cancel())
        try:
            result = await work.in_thread(lambda: order.run(show_progress, cancel))
        except AngieError as error:
            self._set_running(None)
            self._status.say("error", sentence(error))
        else:
            self._set_running(None)
            self._show(order, result)

    def _stop(self) -> None:
        if self._cancel is not None:
            self._cancel.set()

    def _set_running(self, cancel: Event | None) -> None:
        self._cancel, running = cancel, cancel is not None
        self._go.text, self._go.icon = (
            ("Cancel", "stop") if running else ("Run the sweep", "play_arrow")
        )
        self._progress.visible, self._progress.value = running, 0
        self._results.props["data-state"] = "busy" if running else "ready"
        if running:
            self._status.say("busy", "Sweeping…")

    def _show_progress(self, done: int, total: int) -> None:
        if self._cancel is not None and not self._cancel.is_set():
            self._progress.value = done / total
            self._status.say("busy", f"Sweeping: {done} of {counted(total, 'trial')} done…")

    def _show(self, order: _Order, result: Sweep) -> None:
        if result.trials:
            self._sweep, self._results.visible = result, True
            self._report.draw(result)
            self._commands.show([order.command])
        self.refresh()
        if not result.trials:
            self._status.say("warning", "Cancelled before any trial had finished.")

    def _apply(self) -> None:
        assert self._sweep is not None
        if best := advise(self._sweep, triggered=self._triggered.value).best:
            variance = "" if best.variance is None else str(best.variance).removesuffix(".0")
            chosen = {"generator": best.generator, "variance": variance}
            stays = best.generator == integer.NAME  # which is the only one that a chip has
            self._sidebar.fill(chosen if stays else chosen | {"on_chip": False})
            self._on_apply()

    def _download(self) -> None:
        assert self._sweep is not None
        ui.download.content(sweeps.as_csv(self._sweep.rows()), _TABLE_FILE)


def _read_variance(text: str, low: float | None = None) -> float:
    variance = read_number("variance", text)
    log_variances(low or variance, variance)  # refuses a range that cannot be swept
    return variance


def _read_count(spec: Spec, text: str) -> int:
    return bounds.require_count(spec, read_whole("count", text), bounds.TRIAL_SAMPLES, "tries")
