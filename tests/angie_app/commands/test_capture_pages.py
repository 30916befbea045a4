"""The commands and snippets of the tutorial and the capture pages, as they are written."""

import runpy
from pathlib import Path

import pytest

from angie import load_recording
from angie_platforms.tops import sources
from support import EXPERIMENT_1
from support.link import FakeBoard, terminal
from support.pages import ROOT, blocks, commands

pytestmark = pytest.mark.slow


class Reached(BaseException):
    """The build made and checked its choices. The platforms' own tests do the rest."""


def test_the_tutorial(cli, monkeypatch):
    *simulated, build, capture, recover = commands("docs/tutorial.md")
    outcomes = [cli(*command) for command in simulated]
    assert [outcome.status for outcome in outcomes] == [0] * 7
    assert outcomes[2].out.startswith(blocks("docs/tutorial.md", "text")[0])
    assert Path("spectrum.png").exists()
    assert "bands, chosen" in outcomes[-1].out and "1 µs apart" in outcomes[-1].out
    for file in ("tones.sigmf-meta", "tones.csv"):
        found = cli("recover", file, "--model", "tones", "--json").json
        tones = found["tones"]
        assert [tone["frequency_hz"] for tone in tones] == pytest.approx([412e3, 173e3], abs=5)
        assert [tone["amplitude"] for tone in tones] == pytest.approx([0.8, 0.4], abs=0.005)
        assert (found["offset"], found["residual"]) == pytest.approx((1.65, 0.01), abs=0.005)

    def stop(*arguments):
        raise Reached

    monkeypatch.setattr(sources, "board_sources", stop)
    with pytest.raises(Reached):
        cli(*(word for word in build if word != "--program"))
    with terminal(FakeBoard(EXPERIMENT_1)) as port:
        assert cli(*(word.replace("/dev/ttyUSB1", port) for word in capture)).status == 0
    load_recording("tones").save("real")  # that board's codes only count, which no model fits
    assert cli(*recover).status == 0


def test_the_capture_page(cli, capsys):
    outcomes = [cli(*command) for command in commands("docs/capture.md")]
    assert [outcome.status for outcome in outcomes] == [0] * 6
    assert "never hit  none" in outcomes[-1].out and "±25 ns" in outcomes[-1].out
    for snippet in blocks("docs/capture.md", "python") + blocks("docs/converters.md", "python"):
        exec(snippet, {})
    assert "<Recording of 20 samples, 0 lost" in capsys.readouterr().out


def test_the_pictures_script_shows_aliasing(tmp_path, capsys):
    runpy.run_path(str(ROOT / "benchmarks" / "aliasing.py"))["main"](tmp_path / "aliasing.png")
    assert capsys.readouterr().out == "uniform  12.0 kHz  27.0 kHz\nrandom  412.0 kHz  173.0 kHz\n"
    assert (tmp_path / "aliasing.png").read_bytes().startswith(b"\x89PNG")
