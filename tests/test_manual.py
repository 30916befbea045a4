"""The README, the manual and the host-side example do what they say."""

import re
import runpy
from importlib import import_module
from pathlib import Path

import pytest

import angie
from angie.planning.choosing import Chooser
from angie.planning.signals import OfKind
from support.pages import ROOT, blocks, commands

PAGES = ["README.md", *(f"docs/{page.name}" for page in sorted(ROOT.glob("docs/*.md")))]


@pytest.mark.slow
def test_the_readmes_plan(cli, monkeypatch):
    """On four signals, and with no search for the top of the range, to save time."""
    monkeypatch.setattr(OfKind, "trials", lambda *_: 4)
    monkeypatch.setattr(Chooser, "highest", lambda _, lowest: lowest)
    found = cli(*commands("README.md")[0], "--threads", 1, "--json").json
    assert found["feasible"] and 500e3 < found["rate_hz"] < 750e3 and found["error_db"] < -35
    assert angie.load("bank.npz").spec.actual_rate == pytest.approx(found["rate_hz"])


@pytest.mark.slow
def test_the_readmes_commands(cli):
    built, captured, recovered = outcomes = [cli(*each) for each in commands("README.md")[1:]]
    assert [outcome.status for outcome in outcomes] == [0, 0, 0]
    assert [built.out] == blocks("README.md", "text")
    assert Path("build/first/angie_top.bin").stat().st_size > 0
    assert re.search(r"samples +2,000\n", captured.out)
    assert recovered.err == "" and re.match(r"waveform error +about 0\.[5-9]\d?%", recovered.out)
    assert re.search(r"30[45]\.?\d* kHz.* 31[56]\.?\d* kHz", recovered.out)


@pytest.mark.slow
@pytest.mark.parametrize("page", ["specs", "formats", "sampler", "recovery"])
def test_a_pages_commands(cli, page):
    Path("theirs.csv").write_text("5;33;56;74;97\n12;30;45;70;89\n")  # from a printf in formats.md
    assert {cli(*command).status for command in commands(f"docs/{page}.md")} == {0}


@pytest.mark.slow
@pytest.mark.parametrize(
    "page",
    [
        "README.md",
        "docs/api.md",
        "docs/driver.md",
        "docs/metrics.md",
        "docs/recovery.md",
        "docs/sampler.md",
    ],
)
def test_a_pages_python(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    snippets = blocks(page, "python")
    assert snippets
    for snippet in snippets:
        exec(snippet, {"__name__": "__main__"})


def test_host_generation(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(ROOT / "examples/host_generation.py"))
    assert angie.evaluate(angie.load("bank.npz")).e_p < 0.01
    assert "angie_bank[" in Path("bank.h").read_text()


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    text = re.sub(r"(?ms)^```.*?^```", "", (ROOT / page).read_text(encoding="utf-8"))
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text):
        target = (ROOT / page).parent / name if name else ROOT / page
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text(encoding="utf-8"))
            anchors = [re.sub(r"[^\w -]", "", line).lower().replace(" ", "-") for line in headings]
            assert anchor in anchors, name


@pytest.mark.parametrize(
    "package", ["angie", "angie_gateware", "angie_sim", "angie_platforms", "angie_app"]
)
def test_the_api_page_lists_each_public_name(package):
    module, page = import_module(package), (ROOT / "docs/api.md").read_text(encoding="utf-8")
    for name in module.__all__:
        assert callable(getattr(module, name))
        assert re.search(rf"`{name}\b", page), name
