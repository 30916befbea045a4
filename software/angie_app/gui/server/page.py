"""The page. Each browser tab gets its own, with its own state."""

import asyncio
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from urllib.parse import urlencode

from nicegui import app, ui

from angie_app.gui import work
from angie_app.gui.forms.sidebar import Sidebar
from angie_app.gui.memory import TabMemory, recall
from angie_app.gui.views.base import View
from angie_app.gui.views.capture import CaptureView
from angie_app.gui.views.check import CheckView
from angie_app.gui.views.compare import CompareView
from angie_app.gui.views.design import DesignView
from angie_app.gui.views.downloads import TakeView
from angie_app.gui.views.signal import SignalView
from angie_app.gui.widgets.charts import MAIN
from angie_app.gui.widgets.elements import box, heading
from angie_app.gui.widgets.uploads import Upload

STATIC = Path(__file__).with_name("static")

_ICONS = {
    "Design": "tune",
    "Compare": "stacked_line_chart",
    "Check": "rule",
    "Try a signal": "graphic_eq",
    "Capture": "sensors",
    "Take it away": "download",
}


def register() -> None:
    """Add the page to NiceGUI's app."""
    app.colors(primary=MAIN, negative="#B3400A")
    ui.add_head_html(f"<style>{(STATIC / 'workbench.css').read_text('utf-8')}</style>", shared=True)
    ui.add_head_html(
        f"<script>{(STATIC / 'workbench.js').read_text('utf-8')}</script>", shared=True
    )
    app.on_startup(work.warm_up)
    ui.page("/", response_timeout=60)(_page)


async def _page(view: str = "") -> None:
    with box("masthead", "header"):
        with box("brand"):
            heading("angie", "h1")
            ui.label("workbench")
        with ui.tabs().props("inline-label no-caps align=left outside-arrows") as tabs:
            for title, icon in _ICONS.items():
                ui.tab(title, icon=icon)
        with box("warming").props("role=status") as warming:
            ui.spinner(color="white", size="16px")
            ui.label("Warming up: results may be slow")
        warming.visible = not work.warm_up().done()
    tabs.value = view if view in _ICONS else "Design"
    # The page hears of a reload or a closed tab at once, and a dropped connection is neither.
    leaving: list[Callable[[], None]] = []
    ui.on("leaving", lambda: [listener() for listener in leaving])

    # Only a real tab gets the rest, which starts from what the tab had before a reload.
    client = ui.context.client
    await client.connected()
    if client.is_deleted:
        return
    memory = recall()
    with box("bench") as bench:
        with box("sidebar", "aside").props('aria-label="Spec and patterns"'):
            sidebar = Sidebar(memory)
        with box("stage", "section").props("tabindex=-1 aria-label=Results") as stage:
            views = _views(tabs, sidebar, stage, memory, leaving)
    ui.skip_link("Skip to the results", target=stage)
    memory.take_over(bench)

    def refresh() -> None:
        views[str(tabs.value)].refresh()

    def turn() -> None:
        ui.run_javascript("scrollTo(0, 0)")
        ui.navigate.history.replace(f"?{urlencode({'view': tabs.value})}")
        refresh()

    sidebar.listeners.append(refresh)
    tabs.on_value_change(turn)
    refresh()
    await asyncio.wait([work.warm_up()])
    if not client.is_deleted:
        warming.visible = False


def _views(
    tabs: ui.tabs,
    sidebar: Sidebar,
    stage: ui.element,
    memory: TabMemory,
    leaving: list[Callable[[], None]],
) -> dict[str, View]:
    def show(title: str) -> None:
        tabs.value = title
        # The button that had the keyboard's focus is gone.
        ui.run_javascript(f"getHtmlElement({stage.id}).focus({{ preventScroll: true }})")

    def apply_plan(values: Mapping[str, str]) -> None:
        for view in views.values():
            view.fill(values)
        show("Design")

    async def show_samples(upload: Upload) -> None:
        assert isinstance(capture, CaptureView)
        show("Capture")
        await capture.open([upload])

    kinds: list[Callable[[Sidebar], View]] = [
        DesignView,
        partial(CompareView, on_apply=partial(show, "Design")),
        partial(CheckView, memory=memory, on_samples=show_samples),
        partial(SignalView, memory=memory, on_apply=apply_plan),
        partial(CaptureView, memory=memory, in_sight=lambda: tabs.value == "Capture"),
        TakeView,
    ]
    views: dict[str, View] = {}
    with ui.tab_panels(tabs, value=tabs.value, animated=False):
        for title, kind in zip(_ICONS, kinds, strict=True):
            with ui.tab_panel(title):
                views[title] = kind(sidebar)
    capture = views["Capture"]
    assert isinstance(capture, CaptureView)
    leaving.append(capture.leave)
    return views
