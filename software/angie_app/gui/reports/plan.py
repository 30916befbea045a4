"""A plan's bank, and its error against the rate beside uniform sampling's."""

from collections.abc import Callable

import numpy as np
from nicegui import ui

from angie import Plan
from angie.planning.result import in_samples_a_second
from angie.plots.style import PALETTE, Look
from angie.units import counted, format_time
from angie_app.gui.recipe import described
from angie_app.gui.widgets import charts
from angie_app.gui.widgets.charts import GUIDE, MAIN, SECOND, Chart
from angie_app.gui.widgets.elements import TextTable, box, button, card

_CURVES = (
    ("nine signals in ten", "error_db", Look(MAIN, "o", "-")),
    ("median", "typical_error_db", Look(PALETTE["sky"], "^", ":")),
    ("uniform sampling", "uniform_error_db", Look(SECOND, "s", "--")),
)


class PlanReport:
    """`apply` is its button."""

    def __init__(self, on_apply: Callable[[], None]) -> None:
        with box("charts plan"):
            self._chart = Chart("Error against the rate", "")
            with card("The plan"), box("stack"):
                with box("headline"):
                    self._rate = ui.label().classes("value")
                    self.apply = button("Apply", "done", on_apply)
                self._facts = TextTable("", "")
                self._facts.element.props("hide-header")

    def show(self, plan: Plan, signal: str) -> None:
        """Replace what is shown. `signal` says what was sampled."""
        bank, rate = plan.bank, in_samples_a_second
        variance = "" if bank.variance is None else f" at variance {bank.variance:g}"
        length = format_time(plan.frames * bank.spec.actual_duration, 4)
        low, high = plan.range_hz or (0, 0)
        works = f"from {rate(low)} to {rate(high)}" if high > low else f"at {rate(low)}"
        rows = [
            ("Signal", signal),
            ("Error", f"{plan.error_db:.1f} dB for nine signals in ten"),
            ("Goal met", works if plan.range_hz else "at no rate that was tried"),
            ("Uniform", f"needs {rate(plan.uniform_rate_hz)}"),
            ("Spec", described(bank.spec)),
            ("Patterns", f"{len(bank):,} from {bank.generator}{variance}"),
            ("Capture", f"{counted(plan.frames, 'frame')}, which is {length}"),
        ]
        self._rate.text = rate(plan.rate_hz) if plan.feasible else "The goal is not met"
        self._facts.show(rows)
        self._draw(plan)

    def _draw(self, plan: Plan) -> None:
        unit, needed = charts.frequency_unit(2 * plan.rate_hz), plan.uniform_rate_hz
        tried = np.array([each.rate_hz for each in plan.curve]) / unit.size
        ends = [float(f"{each:.2g}") for each in (0.92 * tried[0], 1.08 * tried[-1])]
        goal = charts.line("goal", ends, plan.goal_db or 0, GUIDE, 1, "--")
        self._chart.explanation.text = (
            f"Lower is better. Uniform sampling meets the goal at {in_samples_a_second(needed)}."
        )
        self._chart.draw(
            charts.axis(f"mean rate ({unit.name.replace('Hz', 'S/s')})", *ends),
            charts.axis("error of the waveform (dB)"),
            *(
                charts.curve(name, tried, [getattr(each, key) for each in plan.curve], look)
                for name, key, look in _CURVES
            ),
            charts.shaded(goal, np.divide([plan.range_hz] if plan.range_hz else [], unit.size)),
            charts.dots(
                "the plan", [plan.rate_hz / unit.size], plan.error_db, "#000", charts.DIAMOND, 14
            ),
        )
