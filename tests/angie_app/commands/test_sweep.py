import csv
import json
import sys
from pathlib import Path

import pytest

from support import EXPERIMENT_1_FLAGS
from support.pages import ROOT

SWEEP = "sweep", *EXPERIMENT_1_FLAGS, "--count", 100
EXAMPLE = ROOT / "examples" / "own_generator.py"
INTERRUPTS = """
from pathlib import Path

def own(spec, count, variance, rng):
    if variance == 2 and Path("interrupt").exists():
        raise KeyboardInterrupt
    return [range(1, 1000, 10)] * count
"""


@pytest.fixture
def no_matplotlib(monkeypatch):
    for module in "matplotlib.figure", "matplotlib.ticker":
        monkeypatch.setitem(sys.modules, module, None)
    monkeypatch.delitem(sys.modules, "angie.plots.canvas", raising=False)


@pytest.mark.slow
def test_a_table_and_a_plot_with_the_users_generator(cli):
    chosen = "--generator", f"{EXAMPLE}:slots", "--generator", "js"
    assert cli(*SWEEP, *chosen, "--variance", "0.01:1:3", "--variance", 5).status == 0
    rows = list(csv.DictReader(Path("sweep.csv").read_text().splitlines()))
    assert [(row["generator"], float(row["variance"])) for row in rows] == [
        (name, variance) for name in ("slots", "js") for variance in (0.01, 0.1, 1, 5)
    ]
    assert sorted(path.name for path in Path().iterdir()) == ["sweep.csv", "sweep.png"]


def test_the_same_command_resumes(cli, no_matplotlib):
    Path("mine.py").write_text(INTERRUPTS)
    Path("interrupt").touch()
    command = *SWEEP, "--generator", "mine:own", "--variance", "1:2:2", "--threads", 1, "--json"
    assert cli(*command).status == 130
    assert not Path("sweep.csv").exists()
    Path("interrupt").unlink()
    result = cli(*command).json
    assert (result["resumed"], len(result["trials"])) == (1, 2)
    assert not Path("sweep.csv.checkpoint").exists()


def test_hitting_the_cap_is_said(cli, no_matplotlib):
    outcome = cli(*SWEEP, "--generator", "flat", "--count", 4, "--converge", "-o", "a.json")
    assert "1 of 1 trials hit the cap of 40 patterns" in outcome.err
    assert json.loads(Path("a.json").read_text())["trials"][0]["converged"] is False


def test_without_matplotlib_only_a_plot_that_was_asked_for_fails(cli, no_matplotlib):
    plain = cli(*SWEEP, "--generator", "flat")
    asked = cli(*SWEEP, "--generator", "flat", "--plot", "a.png")
    assert (plain.status, asked.status) == (0, 2)
    assert all(".[plot]" in outcome.err for outcome in (plain, asked))


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("-o", "a.xlsx"), ".csv or .json"),
        (("--plot", "a.bmp"), ".png, .svg or .pdf"),
        (("--variance", "0,3"), "cannot read the variance '0,3'"),
        (("--variance", "1:0.1:3"), "must rise"),
        (("--generator", "absent.py:f"), "does not exist"),
        (("--generator", "absent:f"), "No module named 'absent'"),
        (("--generator", f"{EXAMPLE}:slot"), "did you mean slots"),
    ],
)
def test_bad_input_is_refused_before_any_work(cli, flags, message):
    outcome = cli(*SWEEP, *flags)
    assert (outcome.status, list(Path().iterdir())) == (2, [])
    assert message in outcome.err


@pytest.mark.slow
@pytest.mark.parametrize("command", ["sweep", "tune"])
def test_what_the_users_generator_prints_stays_out_of_the_json(cli, command):
    Path("loud.py").write_text(
        "print('loading')\n"
        "def own(spec, count, variance, rng):\n"
        "    print('drawing')\n"
        "    return [range(1, 1000, 10)] * count\n"
    )
    done = cli(command, *EXPERIMENT_1_FLAGS, "--count", 5, "--generator", "loud.py:own", "--json")
    assert "seed" in done.json
    assert "loading" in done.err and "drawing" in done.err


@pytest.mark.parametrize("text", ["\nraise SystemExit", "def own(*_):\n    raise SystemExit"])
def test_a_generator_that_exits_is_an_error(cli, text):
    Path("quits.py").write_text(text)
    done = cli(*SWEEP, "--generator", "quits.py:own")
    assert done.status == 2 and "line 2" in done.err


def test_a_plot_that_cannot_be_written_is_refused_before_the_work(cli):
    Path("taken.png").mkdir()
    done = cli(*SWEEP, "--plot", "taken.png")
    assert done.status == 2 and "cannot write taken.png" in done.err
    assert [path.name for path in Path().iterdir()] == ["taken.png"]
