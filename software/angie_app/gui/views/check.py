"""Check: an uploaded file against a spec."""

from collections.abc import Awaitable, Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

from nicegui import ui

from angie import AngieError, InputError, Spec
from angie.bank import load_bytes
from angie.files.common.interface import LABELS, LAYOUTS
from angie.files.formats import FORMATS
from angie.metrics import IncorrectPattern, list_faults
from angie_app.flags import with_flags
from angie_app.gui import bounds
from angie_app.gui.capture.files import holds_samples, is_part
from angie_app.gui.forms.sidebar import Sidebar
from angie_app.gui.memory import TabMemory
from angie_app.gui.recipe import as_argument, command_line, described, flags
from angie_app.gui.reports.bank import Findings, FindingsPanel, examine
from angie_app.gui.reports.verdict import Point, on_limits, summed_up
from angie_app.gui.views.base import LiveView, PageJob
from angie_app.gui.widgets.elements import Commands, TextTable, button, card, remark
from angie_app.gui.widgets.fields import Incomplete, TextField, choice, switch
from angie_app.gui.widgets.uploads import LIMIT, FileFields, Upload, drop_zone

_READABLE = [name for name, row in FORMATS.items() if row.readable]
_SUFFIXES = " ".join(dict.fromkeys(FORMATS[name].suffix for name in _READABLE))
# A file's own gap limits would outlast a spec that has none.
_NO_LIMITS = {"min_gap": "0", "max_gap": "inf"}


@dataclass(frozen=True)
class Checked:
    name: str
    own_spec: bool
    findings: Findings
    faults: list[IncorrectPattern]
    command: str


class _HoldsSamples(InputError):
    """A file has no patterns, but the Capture view may read it."""


class CheckView(LiveView[Checked]):
    doing = "Reading and measuring the file…"
    promise = "The patterns at fault will appear here, with the file's metrics and charts."

    def __init__(
        self, sidebar: Sidebar, memory: TabMemory, on_samples: Callable[[Upload], Awaitable[None]]
    ) -> None:
        self._memory, self._too_large = memory, False
        with card("Check patterns from elsewhere", "See which patterns break which limit."):
            drop_zone("Drop a pattern file here", _SUFFIXES, self._received)
            self._build_options()
        super().__init__(sidebar)
        with self.status.element:
            self._hand_over = button(
                "Open it in Capture",
                None,
                lambda: self._upload and on_samples(self._upload),
                plain=True,
            )
        self._hand_over.visible = False
        with self.results.element:
            with card("Patterns at fault") as self._fault_card:
                self._fault_remark = remark()
                self._faults = TextTable("Pattern", "What it breaks, in steps", page=8)
                self._faults.element.classes("faults").props(":rows-per-page-options=[8,50,0]")
            self._report = FindingsPanel()
            self._commands = Commands()

    def _build_options(self) -> None:
        def flag(label: str, options: Any) -> ui.select:
            names = {"": "as the file says"} | {each: str(each) for each in options}
            return choice(label, names, "", self.refresh)

        self._own_spec = switch("Use the file's own spec, if it has one", self.refresh, True)
        self._details = FileFields("How to read the file")
        with self._details.controls:
            self._reading: dict[str, Any] = {
                "base": flag("Counts from (--base)", (0, 1)),
                "layout": flag("Patterns in (--layout)", LAYOUTS),
                "labels": flag("Numbering (--labels)", LABELS),
                "format": flag("Type (--input-format)", _READABLE),
                "variable": TextField("Array (--variable)", "", self.refresh),
            }

    @property
    def _upload(self) -> Upload | None:
        return self._memory.things.get("patterns")

    def _received(self, files: list[Upload]) -> None:
        before = self._upload
        self._memory.things["patterns"], self._too_large = next(iter(files), None), not files
        if before is not None:
            self._details.reset()
        self.refresh()

    def job(self) -> PageJob[Callable[[], Checked]]:
        if self._too_large:
            raise InputError(f"The page takes one file of up to {LIMIT}. angie check takes more.")
        if self._upload is None:
            raise Incomplete("No file yet. If it holds no spec, it is checked against the page's.")
        spec, prefer_own = self.sidebar.spec, bool(self._own_spec.value)
        reading = {key: each.value for key, each in self._reading.items() if each.value != ""}
        inputs = {"file": self._upload, "spec": spec, "own_spec": prefer_own, "reading": reading}
        return PageJob(inputs, partial(_check_or_refer, self._upload, spec, prefer_own, reading))

    def fail(self, error: AngieError) -> None:
        message = with_flags(str(error)).replace("`", "")  # the fields are labelled with flags
        # As it is, since it starts with the file's name.
        self.status.say("info" if isinstance(error, Incomplete) else "error", message)
        self.results.hold(None)
        self._hand_over.visible = isinstance(error, _HoldsSamples)
        if " --" in message:  # it names the flag that settles it
            self._details.open()

    def show(self, result: Checked) -> None:
        found, self._hand_over.visible = result.findings, False
        whose = "its own" if result.own_spec else "the page's"
        against = Point("good", f"Checked against {whose} spec: {described(found.spec)}.")
        self.status.say(*summed_up(on_limits(result.name, found.metrics), *found.quality, against))
        self._fault_card.visible = bool(result.faults)
        unnamed = found.metrics.incorrect > len(result.faults)
        self._fault_remark.text = "Patterns and points count from 1." + unnamed * (
            f" These are the first {len(result.faults):,}; angie check --faults N names more."
        )
        self._faults.show((f"{each.pattern:,}", "; ".join(each.reasons)) for each in result.faults)
        self._report.show(found)
        self._commands.show([result.command])


def _check_or_refer(upload: Upload, *how: Any) -> Checked:
    try:
        return _check(upload, *how)
    except InputError as error:
        if not holds_samples(upload):
            raise
        if not is_part(upload.name):
            raise _HoldsSamples(str(error)) from None
    raise _HoldsSamples(
        f"{upload.name} is part of a recording, which holds samples and not patterns. "
        "The Capture view opens it."
    )


def _check(upload: Upload, spec: Spec | None, prefer_own: bool, reading: dict[str, Any]) -> Checked:
    bank, given = None, {}
    if prefer_own:
        with suppress(InputError):  # any fault but a missing spec is met again below
            bank = load_bytes(upload.data, upload.name, **reading)
    if bank is None:
        if spec is None:
            raise InputError("Correct what is marked in the spec.")
        given = spec.as_dict() if prefer_own else spec.as_dict() | _lacking(spec)
        bank = load_bytes(upload.data, upload.name, given, **reading)
    options = {("input_format" if key == "format" else key): each for key, each in reading.items()}
    command = command_line("check", as_argument(upload.name), *flags(given | options))
    return Checked(upload.name, not given, examine(bank), list_faults(bank, bounds.FAULTS), command)


def _lacking(spec: Spec) -> dict[str, str]:
    return {key: value for key, value in _NO_LIMITS.items() if getattr(spec, key) is None}
