"""Pictures of a rebuilt signal. Importing this needs the plot extra."""

from angie.plots.canvas import Figure
from angie.plots.panels import panel_figure
from angie.recovery import folding
from angie.recovery.models import headline, panels
from angie.recovery.result import Recovery


def recovery_figure(found: Recovery) -> Figure:
    """The model's own panels."""
    is_sparse = found.sparse or found.model != "tones"
    title = headline(found) + ": NOT SPARSE" * (not is_sparse)
    return panel_figure(title, panels(found))


def folded_figure(folded: folding.Folded) -> Figure:
    """The waveform, its spectrum, and each step's count of samples."""
    return panel_figure(folding.headline(folded), folding.panels(folded))
