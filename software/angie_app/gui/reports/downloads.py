"""A bank on a board: whether it fits, its files, and the command lines that write the same."""

import io
import os
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from threading import Lock
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from angie import Bank, InputError, files, rules
from angie.files.formats import FORMATS
from angie.files.spec_file import spec_toml
from angie_app.designs import chip_design
from angie_app.gui import bounds
from angie_app.gui.process import Send
from angie_app.gui.recipe import BANK_FILE, Adc, BuildFlags, Recipe, command_line, flags
from angie_app.job import run
from angie_app.options.board import built_rows
from angie_gateware import to_verilog
from angie_gateware.design import Design
from angie_gateware.onchip import fewest_clocks_per_step
from angie_platforms import Project, patterns_that_fit
from angie_platforms.boards import Board, find_board
from angie_platforms.tops.clocking import Clocking, choose

_AMARANTH = Lock()  # it numbers its objects with a counter that threads would share


@dataclass(frozen=True)
class Offer:
    """A file to download. `make` blocks. With an `obstacle`, the page cannot make it."""

    name: str
    make: Callable[[], bytes]
    command: str | None = None
    obstacle: str | None = None


@dataclass(frozen=True)
class Placement:
    """How patterns sit on a board. `obstacle` says why the board cannot play them at any count.

    With an `adc`, the board gets the capture design.
    """

    recipe: Recipe
    bank: Bank
    target: BuildFlags
    bad_seams: int
    clocking: Clocking | None = None
    fits: int | None = None
    obstacle: str | None = None
    incorrect: bool = False
    notes: tuple[str, ...] = ()

    @property
    def board(self) -> Board:
        """The one that the flags name."""
        return find_board(self.target.board)

    @property
    def adc(self) -> Adc | None:
        """The converter, if any."""
        return self.target.adc

    @property
    def triggered(self) -> bool:
        """Whether each frame waits for a trigger, as it must if a seam is bad."""
        return self.target.triggered or self.bad_seams > 0

    @property
    def too_large(self) -> bool:
        """Whether the bank has more patterns than fit."""
        return self.fits is not None and len(self.bank) > self.fits

    def bank_file(self, format: str) -> Offer:
        """The bank in one of the formats that can be read back."""
        name = ("times" if format == "times" else "bank") + FORMATS[format].suffix
        # A nuslist holds one pattern.
        options = {"pattern": 1} if format == "nuslist" else {}
        words = flags(options | {"format": format if format == "times" else None})
        command = command_line("export", BANK_FILE, *words, "-o", name)
        return Offer(
            name,
            lambda: files.to_bytes(self.bank, format, **options),
            None if name == BANK_FILE else command,
            None if FORMATS[format].magic else self._too_long(),
        )

    def spec_file(self) -> Offer:
        """The spec, for `--spec`."""
        return Offer("spec.toml", lambda: spec_toml(self.bank.spec).encode())

    def image(self, format: str) -> Offer:
        """A memory image."""
        name = f"rom{FORMATS[format].suffix}"
        command = command_line("export", BANK_FILE, "-o", name)
        return Offer(name, lambda: files.to_bytes(self.bank, format), command, self._too_long())

    def verilog(self) -> Offer:
        """The driver for the board's clock; or at one clock a step, if no clock gives the grid."""
        name, clocking = "angie_driver.v", self.clocking
        fewest = fewest_clocks_per_step(self.bank.spec) if self.recipe.on_chip else 1
        pace = (
            {"clocks_per_step": clocking.clocks_per_step, "lanes": clocking.lanes}
            if clocking
            else {"clocks_per_step": fewest}
        )
        pace = {key: value for key, value in pace.items() if value > 1}

        def make() -> bytes:
            with _AMARANTH:
                return to_verilog(self._design.driver(**pace)).encode()

        if self.incorrect:
            return Offer(name, make, None, "the driver plays correct patterns only")
        words = flags(pace | {"triggered": self.triggered})
        command = command_line("verilog", *self.recipe.source, *words, "-o", name)
        return Offer(name, make, command, self._rom_too_long())

    def project(self) -> Offer:
        """The board's project, zipped."""
        folder = self.board.name

        def make() -> bytes:
            with _AMARANTH:
                return _zipped(folder, self.laid_out().files())

        if self.obstacle or self.too_large:
            why = "see the message above" if self.obstacle else "the bank is too large for it"
            return Offer(f"{folder}.zip", make, None, f"not for this board yet: {why}")
        words = flags(self.target.inputs | {"triggered": self.triggered})
        command = command_line("build", *self.recipe.source, *words, "-o", folder)
        return Offer(f"{folder}.zip", make, command, self._rom_too_long())

    @property
    def bitstream_obstacle(self) -> str | None:
        """Why the page cannot build one, if so."""
        missing = f"a bitstream needs {self.board.vendor_tool or 'a board with pins'}"
        return self.project().obstacle or (None if self.board.makes_bitstream else missing)

    def build(self, scratch: Path, send: Send) -> None:
        """Do the main job, in a process of its own. It sends each step, and then its report."""
        # A tool that is cancelled cannot remove its temporary files, so they go with the folder.
        os.environ["TMPDIR"] = tempfile.tempdir = str(scratch)
        recipe, folder = self.recipe, scratch / self.board.name
        chip = {"on_chip": True, "variance": recipe.variance, "seed": recipe.seed}
        choices: dict[str, Any] = self.target.choices | (chip if recipe.on_chip else {})
        done = run(
            recipe.spec if recipe.on_chip else self.bank, self.board, folder,
            triggered=self.triggered, progress=lambda title: send(step=title), warn=str, **choices,
        )  # fmt: skip
        rows = built_rows(done.project, done.report, folder)
        send(report=[row for row in rows if row[0] != "bitstream"], file=done.report.bitstream)

    def laid_out(self) -> Project:
        """The design on the board. In the server, call it under the lock."""
        return Project(self._design, self.board, **self.target.choices)

    @property
    def _design(self) -> Design:
        recipe = self.recipe
        if recipe.on_chip:
            return chip_design(
                recipe.spec, recipe.variance, recipe.seed, self.triggered, False, str
            )
        return Design(recipe.spec, self.bank, triggered=self.triggered)

    def _rom_too_long(self) -> str | None:
        return None if self.recipe.on_chip else self._too_long()

    def _too_long(self) -> str | None:
        try:
            bounds.require_count(self.bank.spec, len(self.bank), bounds.EXPORT_SAMPLES, "exports")
        except InputError as error:
            return str(error)
        return None


def place(recipe: Recipe, bank: Bank, target: BuildFlags) -> Placement:
    """Ask the library how the patterns would go on the board. Bad seams force triggered mode."""
    bad_seams = 0 if recipe.on_chip else rules.bad_seams(bank)
    placed = Placement(recipe, bank, target, bad_seams)
    try:
        rules.require_correct(bank, "the driver")
    except InputError as error:
        return replace(placed, obstacle=str(error), incorrect=True)
    try:
        if not (target.adc or recipe.on_chip):
            board, clocking = placed.board, choose(placed.board, bank.spec.grid)
            fits = patterns_that_fit(bank, board, lanes=clocking.lanes, triggered=placed.triggered)
            placed = replace(placed, clocking=clocking, fits=fits)
            if placed.too_large or not target.pin:
                return placed
        with _AMARANTH:
            project = placed.laid_out()
    except InputError as error:
        return replace(placed, obstacle=str(error))
    return replace(placed, clocking=project.layout.clocking, notes=tuple(project.notes))


def _zipped(folder: str, texts: dict[str, str]) -> bytes:
    packed = io.BytesIO()
    with ZipFile(packed, "w") as archive:
        for name, text in texts.items():
            member = ZipInfo(f"{folder}/{name}")
            member.external_attr = 0o644 << 16
            archive.writestr(member, text, ZIP_DEFLATED)
    return packed.getvalue()
