"""Design: the bank that the sidebar asks for."""

from collections.abc import Callable

from angie.units import counted
from angie_app.gui.forms.sidebar import Sidebar
from angie_app.gui.recipe import BANK_FILE, Recipe, command_line, flags
from angie_app.gui.reports.bank import Findings, FindingsPanel, examine
from angie_app.gui.reports.verdict import on_limits, summed_up
from angie_app.gui.views.base import LiveView, PageJob
from angie_app.gui.widgets.elements import Commands


class DesignView(LiveView[tuple[Recipe, Findings]]):
    doing = "Drawing and measuring the patterns…"
    promise = "The patterns will appear here. The very first start compiles the generators."

    def __init__(self, sidebar: Sidebar) -> None:
        super().__init__(sidebar)
        with self.results.element:
            self._report = FindingsPanel()
            self._commands = Commands()

    def job(self) -> PageJob[Callable[[], tuple[Recipe, Findings]]]:
        recipe = self.sidebar.need_recipe()

        def run() -> tuple[Recipe, Findings]:
            return recipe, examine(self.sidebar.banks.bank(recipe), on_chip=recipe.on_chip)

        return PageJob(recipe.inputs, run)

    def show(self, result: tuple[Recipe, Findings]) -> None:
        recipe, found = result
        made = f"{counted(recipe.count, 'pattern')} of {counted(recipe.spec.samples, 'sample')}"
        source = "the on-chip generator" if recipe.on_chip else recipe.generator
        limits = on_limits(f"{made} from {source}", found.metrics)
        self.status.say(*summed_up(limits, *found.quality))
        self._report.show(found)
        check = command_line("check", BANK_FILE, *flags({"on_chip": recipe.on_chip}))
        self._commands.show([recipe.command, check])
