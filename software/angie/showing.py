"""Lets a bank or a result draw itself, and show itself in a notebook."""

from importlib import import_module
from typing import Any

from angie.system.atomic import PathLike

# The pictures lie above what they draw, and are found by name only once one is asked for.
_NOTEBOOK = "angie.plots.notebook"


class Shown:
    """A class for which `angie.plots.notebook` has a picture."""

    def plot(self, path: PathLike | None = None) -> Any:
        """Draw it as the command line does. This needs the plot extra.

        Parameters
        ----------
        path : str or Path or None
            A name that ends in .png, .svg or .pdf, to save the picture as well.

        Returns
        -------
        matplotlib.figure.Figure
            A notebook shows it. It is not one of pyplot's figures.
        """
        return import_module(_NOTEBOOK).plot(self, path)

    def _repr_html_(self) -> str:
        return str(import_module(_NOTEBOOK).as_html(self))
