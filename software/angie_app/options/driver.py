"""The options of every command that makes a driver."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from angie import InputError
from angie_app import output
from angie_app.options.bank import BankOptions

if TYPE_CHECKING:
    from angie_gateware.design import Design

OptionalBank = Annotated[
    Path | None,
    Argument(metavar="[BANK]", help="A file of patterns. With --on-chip, give a spec instead."),
]
ClocksPerStep = Annotated[int, Option(metavar="N", help="The clocks that a step lasts.")]
Lanes = Annotated[int, Option(metavar="L", help="The steps that a clock holds, up to 32.")]


@dataclass(frozen=True)
class DriverOptions:
    """The mode, and where the patterns come from."""

    triggered: Annotated[
        bool | None,
        Option(
            "--triggered/--continuous",
            help="Play one pattern for each trigger, or loop them with no pause.",
            show_default=False,
        ),
    ] = None
    allow_bad_seams: Annotated[
        bool,
        Option("--allow-bad-seams", help="Loop a bank whose seams break the gap limits."),
    ] = False
    on_chip: Annotated[
        bool, Option("--on-chip", help="Generate the patterns on the chip, in place of a ROM.")
    ] = False


@dataclass(frozen=True)
class SourceOptions(BankOptions):
    """What goes with a bank file, or stands in for one under --on-chip."""

    variance: Annotated[
        float | None, Option(metavar="V", help="With --on-chip: the variance σ².")
    ] = None
    seed: Annotated[
        int | None, Option(metavar="S", help="With --on-chip: the seed. The default is drawn.")
    ] = None

    def design(
        self, path: Path | None, options: DriverOptions, *, choose_mode: bool = False
    ) -> "Design":
        """What to play. `choose_mode` triggers what cannot be looped, if no flag decides."""
        from angie_app.designs import bank_design, chip_design

        triggered = options.triggered if choose_mode else bool(options.triggered)
        mode = triggered, options.allow_bad_seams, output.warning
        if options.on_chip:
            if path is not None:
                raise InputError(
                    f"--on-chip plays no bank: leave out {path} and give the spec, "
                    "or leave out --on-chip"
                )
            return chip_design(self.require(), self.variance, self.seed, *mode)
        if path is None:
            raise InputError("give a bank, such as angie generate writes, or a spec and --on-chip")
        if self.variance is not None or self.seed is not None:
            raise InputError(
                "--variance and --seed need --on-chip: a bank's patterns are drawn already"
            )
        return bank_design(self.load(path), *mode)


def describe(design: "Design") -> dict[str, Any]:
    """The keys that a design adds to a command's JSON."""
    mode = {"mode": "triggered" if design.triggered else "continuous"}
    if design.bank is None:
        return mode | {"on_chip": True, "variance": design.variance, "seed": design.seed}
    return mode | {"on_chip": False, "patterns": len(design.bank)}


def summary(design: "Design") -> str:
    """The same in a line."""
    mode = "triggered" if design.triggered else "continuous"
    if design.bank is None:
        return f"on-chip generator, variance {design.variance:g}, seed {design.seed}, {mode} mode"
    return f"ROM of {len(design.bank):,} × {design.spec.samples:,} samples, {mode} mode"
