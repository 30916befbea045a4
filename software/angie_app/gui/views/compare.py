"""Compare: generators swept over the variance, and the recommendation that follows."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from threading import Event

from nicegui import ui

from angie import InputError, Spec
from angie.generators import GENERATORS, integer
from angie.studies import Advice, Sweep, advise, log_variances, sweeps
from angie.units import counted
from angie_app.gui import bounds
from angie_app.gui.forms.sidebar import Sidebar
from angie_app.gui.recipe import command_line, flags, spec_inputs
from angie_app.gui.reports.ranking import recommended
from angie_app.gui.reports.sweep import SweepReport
from angie_app.gui.reports.verdict import Point, on_aliases
from angie_app.gui.views.base import PageJob, Progress, RunView
from angie_app.gui.widgets.charts import ZOOM_HINT
from angie_app.gui.widgets.elements import Commands, box, button, card, remark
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
    def inputs(self) -> dict[str, object]:
        return spec_inputs(self.spec) | {
            "generator": ",".join(self.generators),
            "variance": ":".join(str(each).removesuffix(".0") for each in self.span),
            "count": self.count,
            "seed": self.seed,
        }

    def run(self, progress: Progress, cancel: Event) -> "_Swept | None":
        variances = log_variances(*self.span)
        result = sweeps.sweep(
            self.spec, self.generators, variances,
            count=self.count, seed=self.seed, progress=progress, cancel=cancel,
        )  # fmt: skip
        jobs = sweeps.make_jobs(self.spec, self.generators, variances, self.seed, result.plan)
        return _Swept(self, result, len(jobs)) if result.trials else None


@dataclass(frozen=True)
class _Swept:
    order: _Order
    sweep: Sweep
    wanted: int  # trials


class CompareView(RunView[_Swept]):
    noun, doing = "sweep", "Sweeping"
    invitation = "Run the sweep to see which generator suits this spec."
    promise = "A recommendation will appear here, with each metric against the variance."

    def __init__(self, sidebar: Sidebar, on_apply: Callable[[], object]) -> None:
        self._sidebar, self._on_apply = sidebar, on_apply
        self._swept: _Swept | None = None
        with card("Sweep", "Try each generator at each variance, on the page's spec and seed."):
            self._build_controls()
        super().__init__()
        with self.results.element:
            self._report = SweepReport(self._apply)
            with box("headline"):
                remark(ZOOM_HINT)
                table = button("Download the table", "download", self._download, plain=True)
            self._commands = Commands()
        self.results.guard(self._report.apply, lambda: bool(recommended(self._advice())))
        self.results.guard(table, partial=True)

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
            self._triggered = switch("Frames are triggered, so seams do not count", self._rerank)
        with box("controls"):
            self._low = TextField("Lowest variance", "1e-4", self.refresh)
            self._high = TextField("Highest variance", "100", self.refresh)
            self._steps = TextField("Variances", "13", self.refresh)
            self._count = TextField("Patterns a trial", "", self.refresh)
            self.run_button("Run the sweep")

    def job(self) -> PageJob[Callable[[Progress, Event], _Swept | None]]:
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
        order = _Order(spec, names, (low, high, steps), count, self._sidebar.need_seed())
        return PageJob(order.inputs, order.run)

    def show(self, result: _Swept) -> str:
        self._swept = result
        self._report.draw(result.sweep)
        self._rerank()
        self._commands.show([command_line("sweep", *flags(result.order.inputs), "-o", _TABLE_FILE)])
        return "" if result.sweep.complete else f"it rests on {self._trials()}"

    def verdict(self) -> list[Point]:
        advice = self._advice()
        finished = f"Finished {self._trials()} of {counted(advice.sweep.plan.count, 'pattern')}."
        judged = Point("error", "None of them keeps every limit.")
        if best := advice.best:
            judged = on_aliases(best.metrics.worst_alias, f" of the best, {best.generator},")
        return [Point(judged.mood, f"{finished} {judged.text}")]

    def _advice(self) -> Advice:
        assert self._swept is not None
        return advise(self._swept.sweep, triggered=bool(self._triggered.value))

    def _trials(self) -> str:
        assert self._swept is not None
        done, wanted = len(self._swept.sweep.trials), self._swept.wanted
        return f"{done:,} of " * (done < wanted) + counted(wanted, "trial")

    def _rerank(self) -> None:
        if self._swept is not None:
            self._report.advise(self._advice(), self._trials(), bool(self._triggered.value))
        self.refresh()

    def _apply(self) -> None:
        if best := self._advice().best:
            variance = "" if best.variance is None else str(best.variance).removesuffix(".0")
            chosen = {"generator": best.generator, "variance": variance}
            stays = best.generator == integer.NAME  # which is the only one that a chip has
            self._sidebar.fill(chosen if stays else chosen | {"on_chip": False})
            self._on_apply()

    def _download(self) -> None:
        sweep = self._advice().sweep
        name = _TABLE_FILE if sweep.complete else f"sweep-{self._trials().replace(' ', '-')}.csv"
        ui.download.content(sweeps.as_csv(sweep.rows()), name)


def _read_variance(text: str, low: float | None = None) -> float:
    variance = read_number("variance", text)
    log_variances(low or variance, variance)  # refuses a range that cannot be swept
    return variance


def _read_count(spec: Spec, text: str) -> int:
    return bounds.require_count(spec, read_whole("count", text), bounds.TRIAL_SAMPLES, "tries")
