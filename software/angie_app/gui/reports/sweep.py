"""A sweep's recommendation and its curves."""

from collections.abc import Callable

import numpy as np
from nicegui import ui

from angie.plots.style import look
from angie.studies import Advice, Sweep, curves
from angie_app.gui.reports import ranking
from angie_app.gui.widgets import charts
from angie_app.gui.widgets.elements import TextTable, box, button, card, remark

# For each metric: a title, what it means, and the name of its axis.
_PANELS = {
    "worst_alias": (
        "Worst alias",
        "A tone's largest false copy; 1 is as large as the tone.",
        "of the tone",
    ),
    "e_p_star": (
        "Unevenness of the correct patterns",
        "How unevenly they use the grid; the floor is what chance leaves.",
        "unevenness",
    ),
    "gamma": ("Incorrect patterns", "The share of patterns that break a limit.", "share"),
    "unique_star": ("Distinct patterns", "How many correct patterns are no repeats.", "patterns"),
    "bad_seams": ("Bad seams", "Gaps between patterns that break a limit in a loop.", "seams"),
    "e_p": (
        "Unevenness of all patterns",
        "How unevenly they use the grid, correct or not.",
        "unevenness",
    ),
}


class SweepReport:
    """The recommendation with its button, and a chart for each metric that decides it."""

    def __init__(self, on_apply: Callable[[], None]) -> None:
        with card("Recommendation"), box("advice"):
            with box("stack"):
                with box("headline"):
                    self._best = ui.label().classes("value")
                    self.apply = button("Apply", "done", on_apply)
                self._reasons = box("reasons", "ul")
            with box("stack"):
                self._table = TextTable(*ranking.HEADINGS)
                remark("Each at its best variance. Low aliases, even use and few repeats win.")
        with box("charts"):
            self._charts = {
                key: charts.Chart(title, meaning) for key, (title, meaning, _) in _PANELS.items()
            }

    def advise(self, advice: Advice, trials: str, triggered: bool) -> None:
        """Show the recommendation, and how many `trials` it rests on."""
        self._best.text = str(ranking.recommended(advice) or "None of these will do")
        with self._reasons.clear():
            for reason in f"It rests on {trials}.", *ranking.reasons(advice, triggered):
                with ui.element("li"):
                    ui.label(reason)
        self._table.show(ranking.rows(advice))

    def draw(self, result: Sweep) -> None:
        """Show the curves of a sweep that has at least one trial."""
        for key, chart in self._charts.items():
            _draw(chart, result, key)


def _draw(chart: charts.Chart, result: Sweep, key: str) -> None:
    logarithmic, lines = key.startswith("e_p"), curves(result, key)
    across = np.log10(np.unique(np.concatenate([variances for variances, _ in lines.values()])))
    series = []
    for name, (variances, values) in lines.items():
        shown = np.where(values > 0, values, np.nan) if logarithmic else values
        if np.isfinite(shown).any():
            series.append(charts.curve(name, np.log10(variances), shown, look(name)))
    if not series:
        chart.blank("Zero or undefined throughout.")
        return
    if logarithmic and (floor := result.trials[0].metrics.noise_floor):
        series.append(charts.line("noise floor", across, floor, "#8b97a3", 1, "--"))
    low = np.floor(across[0])
    chart.draw(
        charts.decades("variance σ²", low, max(np.ceil(across[-1]), low + 1)),
        charts.axis(_PANELS[key][2], type="log" if logarithmic else "value"),
        *series,
        rescale=True,
    )
