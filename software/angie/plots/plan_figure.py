"""A plan's error against the mean rate. Importing this needs the plot extra."""

from matplotlib.ticker import LogLocator, NullFormatter

from angie.planning.result import Plan, in_samples_a_second
from angie.plots import canvas
from angie.plots.canvas import GUIDE, Figure
from angie.plots.style import PALETTE, Look


def plan_figure(plan: Plan) -> Figure:
    """Random sampling's error at the rates that were tried, beside uniform sampling's."""
    figure, (axes,) = canvas.panels(plan.headline, 1, 1, size=(8, 4))
    rates = [point.rate_hz for point in plan.curve]
    for name, key, look in (
        ("nine signals in ten", "error_db", Look(PALETTE["blue"], "o", "-")),
        ("median", "typical_error_db", Look(PALETTE["sky"], ".", ":")),
        ("uniform sampling", "uniform_error_db", Look(PALETTE["vermilion"], "s", "--")),
    ):
        canvas.line(axes, rates, [getattr(point, key) for point in plan.curve], name, look)
    axes.plot(plan.rate_hz, plan.error_db, "*", color=PALETTE["black"], markersize=13, label="bank")
    if plan.goal_db is not None:
        axes.axhline(plan.goal_db, label="goal", **GUIDE)
    if plan.range_hz:
        axes.axvspan(*plan.range_hz, color=PALETTE["green"], alpha=0.12, linewidth=0)
    if rates[-1] > 4 * rates[0]:
        axes.set_xscale("log")
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.xaxis.set_minor_formatter(NullFormatter())
    canvas.in_units(axes.xaxis, "S/s")
    needs = f"uniform sampling needs {in_samples_a_second(plan.uniform_rate_hz)}"
    canvas.label(axes, f"{plan.signal}; {needs}", "mean rate", "error of the waveform, dB")
    canvas.legend(figure, [axes])
    return figure
