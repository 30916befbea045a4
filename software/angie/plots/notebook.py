"""The picture of a bank or a result, and the HTML that a notebook shows for it."""

from base64 import b64encode
from collections.abc import Iterator
from html import escape
from typing import TYPE_CHECKING

from angie.bank import Bank
from angie.errors import SetupError
from angie.planning import Plan
from angie.recovery import Recovery, folding
from angie.recovery.description import Parts
from angie.recovery.models import headline, tables
from angie.recovery.spectrum.density import Spectrum
from angie.system.atomic import PathLike

if TYPE_CHECKING:
    from angie.plots.canvas import Figure

Drawable = Bank | Plan | Recovery | folding.Folded | Spectrum


def plot(thing: Drawable, path: PathLike | None) -> "Figure":
    """Its figure, which is saved too if there is a path."""
    from angie.plots import bank_figure, canvas, plan_figure, recovery_figure, spectrum_figure

    if isinstance(thing, Bank):
        figure = bank_figure.bank_figure(thing)
    elif isinstance(thing, Plan):
        figure = plan_figure.plan_figure(thing)
    elif isinstance(thing, Recovery):
        figure = recovery_figure.recovery_figure(thing)
    elif isinstance(thing, Spectrum):
        figure = spectrum_figure.spectrum_figure(thing)
    else:
        figure = recovery_figure.folded_figure(thing)
    if path is not None:
        canvas.save(figure, path)
    return figure


def as_html(thing: Drawable) -> str:
    """What it is, its warnings, its tables, and with the plot extra its picture."""
    title, parts = repr(thing), []
    if isinstance(thing, Recovery):
        title, parts = headline(thing), tables(thing, "")
    elif isinstance(thing, Plan):
        title, parts = thing.headline, list(thing.findings)
    elif isinstance(thing, folding.Folded):
        title = folding.headline(thing)
    elif isinstance(thing, Spectrum):
        title = "Power spectral density"
    warnings = [f"Warning: {each}" for each in getattr(thing, "warnings", ())]
    try:
        data = b64encode(plot(thing, None)._repr_png_()).decode()
        picture = f'<img alt="{escape(title)}" src="data:image/png;base64,{data}">'
    except SetupError as error:
        picture = f"<p>{escape(f'No picture: {error}')}</p>"
    return f"<p><b>{escape(title)}</b></p>{''.join(_marked_up([*warnings, *parts]))}{picture}"


def _marked_up(parts: Parts) -> Iterator[str]:
    for part in parts:
        if isinstance(part, str):
            yield f"<p>{escape(part)}</p>"
            continue
        yield "<table>"
        for number, row in enumerate(part):
            tag = "td" if number else "th"
            yield f"<tr>{''.join(f'<{tag}>{escape(cell)}</{tag}>' for cell in row)}</tr>"
        yield "</table>"
