"""Try a signal: a plan for a goal, or some tones through the sidebar's patterns."""

from collections.abc import Callable, Mapping

from angie_app.gui.forms.sidebar import Sidebar
from angie_app.gui.memory import TabMemory
from angie_app.gui.views.base import View
from angie_app.gui.views.plan import PlanView
from angie_app.gui.views.tones import TonesView
from angie_app.gui.widgets.elements import box
from angie_app.gui.widgets.fields import toggle

_WAYS = {"kind": "Describe a signal", "file": "Drop a recording", "tones": "Tones on your patterns"}


class SignalView(View):
    """One of two views, of which the plan has two sources."""

    def __init__(
        self, sidebar: Sidebar, memory: TabMemory, on_apply: Callable[[Mapping[str, str]], object]
    ) -> None:
        self._way = toggle(_WAYS, self.refresh).classes("ways")
        with box("part") as self._plan_part:
            self._plan = PlanView(sidebar, memory, lambda: self._way.value == "file", on_apply)
        with box("part") as self._tones_part:
            self._tones = TonesView(sidebar)
        self._tones_part.visible = False

    def refresh(self) -> None:
        self._tones_part.visible = shows_tones = self._way.value == "tones"
        self._plan_part.visible = not shows_tones
        (self._tones if shows_tones else self._plan).refresh()
