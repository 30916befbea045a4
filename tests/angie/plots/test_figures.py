import io

import pytest

import angie
from angie.plots.bank_figure import bank_figure
from angie.plots.sweep_figure import sweep_figure
from angie.studies import sweep
from support import CASE_B, steps_spec
from support.plain_metrics import bag

pytestmark = pytest.mark.filterwarnings("error")


def drawn(figure):
    figure.savefig(io.BytesIO(), format="raw", dpi=30)
    return figure


@pytest.mark.parametrize(
    "bank",
    [bag(steps_spec(1, 1), [[1]]), bag(CASE_B, [[]]), bag(steps_spec(2**31, 2), [[1, 2**31]])],
)
def test_banks_at_the_limits_draw(bank):
    assert len(drawn(bank_figure(bank)).axes) == 4


def test_a_name_from_a_file_stays_text():
    bank = angie.Bank(CASE_B, [[1, 20]], generator=r"$\nonsense{$")
    assert r"$\nonsense{$" in drawn(bank_figure(bank)).get_suptitle()


def test_a_sweep_shows_its_values_with_a_variance_of_zero_too():
    result = sweep(CASE_B, ["js", "angie"], [0, 0.1, 1], count=100, seed=1)
    figure = drawn(sweep_figure(result))
    js, _ = figure.axes[0].lines
    assert js.get_xydata().tolist() == [[t.variance, t.metrics.gamma] for t in result.trials[:3]]
    assert [text.get_text() for text in figure.legends[0].texts] == ["js", "angie", "noise floor"]
