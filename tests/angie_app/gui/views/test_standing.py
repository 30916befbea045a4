"""What is shown belongs to the settings on the page, or is marked. In Chromium."""

import re

import pytest
from playwright.sync_api import expect

from support.pages import blocks

pytestmark = pytest.mark.slow

ROWS = b"".join(b"0.%03d,0.%d\n" % (n, n % 7) for n in range(20))
PNG = b"\x89PNG\r\n\x1a\n" + bytes(range(200))


def test_a_build_is_dropped_when_the_spec_changes_and_else_says_what_it_verified(tab):
    tab.open("Take it away").type("Duration", "100us")
    tab.type("Count", "2")
    tab.type("Min gap", "4us")
    tab.pick("Board", "iCEBreaker")
    tab.shows("--board icebreaker")
    panel = tab.page.get_by_role("region", name="Bitstream")
    tab.button("Build").click()
    expect(panel.get_by_role("log")).to_contain_text("Generating and checking")
    assert b"module" in tab.download("Download angie_driver.v")  # which does not wait for the build
    tab.type("Min gap", "8us")
    expect(panel).to_contain_text("made with “Min gap” 4us. Partial: the build was dropped.")
    tab.button("Build").click()
    tab.button("Cancel").click()
    expect(panel).to_contain_text("Partial: the build was cancelled.")
    assert tab.downloads == ["angie_driver.v"]

    assert b"\x7e\xaa\x99\x7e" in tab.download("Build")  # an iCE40 bitstream's first word
    rows = dict(tab.rows("Bitstream"))
    assert rows["Timing"].startswith("met, routed Fmax") and rows["Verified"]
    tab.type("Seed", "2")
    expect(panel).to_contain_text("Out of date: it was made with “Seed” 1.")
    expect(tab.button("Download angie_top.bin")).to_be_disabled()


def test_a_cancelled_sweep_stays_marked(tab):
    tab.open("Compare").type("Variances", "50")
    tab.type("Lowest variance", "0.1")  # so that the first trials can be recommended
    tab.button("Run the sweep").click()
    tab.says(re.compile(r"Sweeping: [1-9]"))
    tab.button("Cancel").click()
    tab.stands("partial", re.compile(r"Partial: it rests on \d+ of 201 trials"))
    recommendation = tab.page.get_by_role("region", name="Recommendation")
    expect(recommendation).to_contain_text(re.compile(r"\d+ of 201 trials.*Recommended"))
    expect(tab.button("Apply")).to_be_disabled()
    tab.download("Download the table")
    assert re.fullmatch(r"sweep-\d+-of-201-trials.csv", tab.downloads[0])

    tab.type("Seed", "")
    tab.stands("out-of-date", "of 201 trials")
    expect(tab.button("Apply")).to_be_disabled()
    tab.type("Seed", "1")
    tab.button("Run the sweep").click()
    tab.stands("working")
    tab.button("Cancel").click()
    tab.stands("partial", "of 201 trials")
    expect(tab.button("Apply")).to_be_disabled()


def test_a_reload_keeps_every_field_and_the_converters_file(tab):
    tab.open("Capture").type("Count", "3")
    tab.button("Add a signal").click()
    expect(tab.field("Peak")).to_have_count(2)
    tab.field("Peak").last.fill("0.1V")
    tab.view("Take it away")
    tab.upload({"mine.toml": blocks("docs/converters.md", "toml")[0].encode()}, "Open a converter")
    tab.pick("Board", "Arty Z7-20")
    tab.judges("error", "x needs a pin on arty-z7-20: give “Pins” ")
    tab.type("Pins", "rx=pmod_0:7, tx = pmod_0:8")
    tab.shows("--adc mine.toml --pin rx=pmod_0:7 --pin tx=pmod_0:8")
    tab.type("Pins", "")
    tab.pick("Board", "iCEBreaker")
    tab.flip("Play one frame for each trigger")
    tab.shows("--board icebreaker --triggered --adc mine.toml")
    tab.page.reload()
    tab.shows("--board icebreaker --triggered --adc mine.toml")
    assert tab.prompts == []
    tab.view("Capture")
    expect(tab.field("Peak").last).to_have_value("0.1V")


def test_the_chips_frames_check_as_the_page_says_and_no_field_is_a_dead_end(tab, cli):
    tab.open().flip("On-chip generator")
    spec = {"Duration": "2ms", "Grid": "500ns", "Mean rate": "80kHz", "Min gap": "4us"}
    for label, text in (spec | {"Max gap": "30us", "Seed": "36"}).items():
        tab.type(label, text)
    tab.shows("--seed 36")
    tab.says("and so is every seam")
    generate, check = tab.command_lines()
    assert cli(*generate).status == 0
    assert cli("check", "bank.npz", "--json").json["bad_seams"] == 1  # were it looped
    assert str(cli(*check, "--json").json["bad_seams"]) == tab.metrics()["bad_seams"] == "0"

    tab.type("Max gap", "None")
    expect(tab.beside("Max gap")).to_have_text("no limit")
    tab.type("Grid", "5ms")
    tab.stands("out-of-date")
    tab.type("Grid", re.search(r"grid to (\S+ \S+)", tab.beside("Grid").inner_text())[1])
    tab.stands("ready")
    tab.judges("good", "stand clear of their aliases")

    tab.view("Check")
    for name, data, offered in ("scope.csv", b"t,v\n" + ROWS, 1), ("plot.png", PNG, 0):
        tab.upload({name: data})
        tab.judges("error", name)
        expect(tab.button("Open it in Capture")).to_have_count(offered)
    tab.view("Capture")
    tab.type("Length", "long")
    expect(tab.beside("Length")).to_contain_text("“Length” must be a time")
