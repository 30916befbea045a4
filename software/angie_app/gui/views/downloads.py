"""Take it away: a board, the downloads, and the command lines."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from nicegui import ui

from angie import AngieError, evaluate
from angie.files.formats import FORMATS
from angie.units import counted
from angie_app.gui import work
from angie_app.gui.forms.board import BoardForm
from angie_app.gui.forms.sidebar import Sidebar
from angie_app.gui.recipe import BuildFlags
from angie_app.gui.reports.build import BuildPanel
from angie_app.gui.reports.downloads import Offer, Placement, place
from angie_app.gui.reports.verdict import Point, on_quality, summed_up
from angie_app.gui.views.base import LiveView, PageJob
from angie_app.gui.widgets.elements import Commands, Mood, box, button, card, remark, sentence
from angie_app.gui.widgets.fields import choice
from angie_app.gui.widgets.results import Inputs, Results, Stamp


class _Taken(NamedTuple):
    placed: Placement
    doubts: list[Point]
    stamp: Stamp


class TakeView(LiveView[_Taken]):
    doing = "Fitting the bank to the board…"
    promise = "The downloads will appear here."

    def __init__(self, sidebar: Sidebar) -> None:
        with card("Board"), box("controls board"):
            self._form = BoardForm(self.refresh)
        super().__init__(sidebar)
        with self.results.element:
            with card("Downloads"):
                self._bank = _Row("Bank", self.results, self.refresh, image=False)
                self._spec = _Row("Spec", self.results)
                self._image = _Row("Memory image", self.results, self.refresh, image=True)
                self._verilog = _Row("Verilog", self.results)
                self._project = _Row("Board project", self.results)
                with box("meter") as self._gauge:
                    self._use = remark()
                    self._meter = ui.linear_progress(show_value=False, size="8px").props("rounded")
                    self._meter.props["aria-label"] = "Block RAM used"
            self._build = BuildPanel(self._design)
            self._commands = Commands(
                "Run them in order. angie build goes on to run the tools that you have."
            )

    def refresh(self) -> None:
        super().refresh()
        self._build.review()

    def fill(self, values: Mapping[str, str]) -> None:
        self._form.board.value = values.get("board", self._form.board.value)

    def _target(self) -> BuildFlags:
        return self._form.read(self.sidebar.need_link())

    def _design(self) -> Inputs:
        return self.sidebar.need_recipe().inputs | self._target().inputs

    def job(self) -> PageJob[Callable[[], _Taken]]:
        recipe, target = self.sidebar.need_recipe(), self._target()
        stamp = Stamp(self._design())

        def run() -> _Taken:
            bank = self.sidebar.banks.bank(recipe)
            quality = on_quality(bank, evaluate(bank), on_chip=recipe.on_chip)
            doubts = [point for point in quality if point.mood in ("warning", "error")]
            return _Taken(place(recipe, bank, target), doubts, stamp)

        return PageJob(stamp.inputs, run)

    def show(self, result: _Taken) -> None:
        placed, doubts, stamp = result
        notes = [Point("warning", sentence(note)) for note in placed.notes]
        self.status.say(*summed_up(Point(*_verdict(placed)), *notes, *doubts))
        self._gauge.visible = bool(placed.fits)
        if placed.fits:
            share = len(placed.bank) / placed.fits
            self._meter.value = min(share, 1)
            self._meter.props["color"] = "negative" if placed.too_large else "primary"
            self._use.text = f"The board's block RAM has room for {counted(placed.fits, 'pattern')}"
        bank, image, board = self._bank.format, self._image.format, placed.board
        clock = f"for {placed.clocking}" if placed.clocking else "at the fewest clocks a step"
        on_chip = placed.recipe.on_chip
        source = "the on-chip generator" if on_chip else "its ROM"
        held = "the chip's first frames" if on_chip else "the patterns"
        design = "the capture design" if placed.adc else "the driver"
        self._image.element.visible = not on_chip
        tools = board.vendor_tool or ("Yosys and nextpnr" if board.platform else "Yosys")
        offers = [
            self._bank.show(placed.bank_file(bank), f"{held}: {FORMATS[bank].summary}"),
            self._spec.show(placed.spec_file(), "for --spec, in place of the spec's flags"),
            self._image.show(placed.image(image), f"one word a sample: {FORMATS[image].summary}"),
            self._verilog.show(placed.verilog(), f"the driver with {source}, {clock}"),
            self._project.show(placed.project(), f"{design}: sources and scripts for {tools}"),
        ]
        if on_chip:
            del offers[2]
        self._build.offer(placed, stamp)
        self._commands.show([placed.recipe.command, *(o.command for o in offers if o.command)])


class _Row:
    """One download: what it is, a choice of formats if it has any, and its button."""

    def __init__(
        self,
        title: str,
        results: Results,
        on_format: Callable[[], None] | None = None,
        *,
        image: bool = False,
    ) -> None:
        self._results, self._offer = results, Offer("", bytes)
        with box("download") as self.element:
            with box("stack"):
                ui.label(title).classes("name")
                self._remark = remark()
            if on_format is not None:
                names = {name: name for name, row in FORMATS.items() if row.image == image}
                self._format = choice("Format", names, next(iter(names)), on_format)
                self._format.props["aria-label"] = f"Format of the {title.lower()}"
            self._button = button("", "download", self._download, plain=True)
        results.guard(self._button, lambda: self._offer.obstacle is None)

    @property
    def format(self) -> str:
        return str(self._format.value)

    def show(self, offer: Offer, explanation: str) -> Offer:
        self._offer, self._button.text = offer, offer.name
        self._button.props["aria-label"] = f"Download {offer.name}"
        self._say(offer.obstacle or explanation, wrong=offer.obstacle is not None)
        return offer

    def _say(self, text: object, *, wrong: bool) -> None:
        self._remark.text = sentence(text)
        self._remark.props["role"] = "alert" if wrong else "note"

    async def _download(self) -> None:
        offer, stamp = self._offer, self._results.stamp
        if stamp is None or "loading" in self._button.props:
            return
        self._button.props("loading")
        try:
            data = await work.in_thread(offer.make)
        except AngieError as error:
            self._say(error, wrong=True)
        else:
            if old := self._results.differences(stamp):
                ui.notify(f"{offer.name} was dropped, as {old}.", type="warning")
            else:
                ui.download.content(data, offer.name)
        self._button.props(remove="loading")


def _verdict(placed: Placement) -> tuple[Mood, str]:
    count, title = counted(len(placed.bank), "pattern"), placed.board.title
    if placed.obstacle:
        return "error", sentence(placed.obstacle)
    if placed.too_large:
        fewer = f"lower the count to {placed.fits:,}" if placed.fits else "shorten the duration"
        return "error", f"The ROM of {count} does not fit the {title}: {fewer}, or change boards."
    fit = f"The ROM of {count} fits the {title}."
    if placed.adc or placed.recipe.on_chip:
        channels = f"{placed.target.channels} channels of " * ((placed.target.channels or 1) > 1)
        design = f"capture design for {channels}the {placed.adc.title}" if placed.adc else "driver"
        source = "the on-chip generator" if placed.recipe.on_chip else f"a RAM for {count}"
        fit = f"The {title} can take the {design}, with {source}. A build checks size and timing."
    elif placed.fits is None:
        fit = f"The size of the block RAM is unknown for the {title}."
    if placed.bad_seams:
        seams = counted(placed.bad_seams, "bad seam")
        return "warning", f"{fit} With {seams} it cannot loop, so each frame waits for a trigger."
    return "info" if placed.fits is None else "good", fit
