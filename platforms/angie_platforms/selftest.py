"""The self-test as a project, which is built, checked and programmed as any other is."""

from angie import InputError, SetupError, Spec
from angie.selftest.setup import Setup
from angie.system.atomic import PathLike
from angie_gateware import Design
from angie_platforms.project import Project
from angie_platforms.tops import selftest
from angie_platforms.tops.layout import Choices, Layout


class SelftestProject(Project):
    """A bank's driver on a board, with a timer on the pin `echo` and a UART at `baud`.

    It takes the arguments of `Project`, for a bank with one lane and no converter. `setup` is
    what the host needs to run the test.
    """

    setup: Setup

    def program(self, path: PathLike) -> None:
        """Send the bitstream in a folder to the board. A `SetupError` tells the other way."""
        try:
            super().program(path)
        except SetupError as error:
            raise SetupError(
                f"{str(error).rstrip('.')}. You can program it your own way, then give "
                "`compare_only=True` with the same arguments"
            ) from None

    def _lay_out(self, design: Design | Spec, choices: Choices) -> Layout:
        if isinstance(design, Spec) or design.bank is None:
            raise InputError("the self-test plays a ROM: give a bank")
        layout, self.setup = selftest.lay_out(design.bank, self.board, choices)
        return layout

    def _description(self, design: Design | Spec) -> str:
        test = f"angie selftest, with a jumper between {self.setup.jumper}"
        return f"{super()._description(design)}{'for':8}{test}\n"
