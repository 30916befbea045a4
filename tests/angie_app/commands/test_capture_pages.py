"""The commands and snippets of the capture pages, as they are written."""

import runpy

import pytest

from support.pages import ROOT, blocks, commands

pytestmark = pytest.mark.slow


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
