"""The views of a bank, in Chromium. A page costs seconds, so each test takes a long walk."""

import io
import re
from pathlib import Path
from zipfile import ZipFile

import numpy as np
import pytest
from playwright.sync_api import expect

import angie
from angie import files
from angie.metrics import METRICS, format_value
from angie_app.gui import bounds
from angie_platforms.build import synthesis
from support import EXPERIMENT_1
from support.pages import blocks
from support.workbench import Tab

pytestmark = pytest.mark.slow

MARKUP = "<img src=x onerror=document.title='run'>"


def same_metrics(shown, checked):
    return shown == {key: format_value(checked.json[key]) for key in METRICS}


def test_design_judges_what_its_command_lines_give(tab, cli):
    tab.open().judges("good", "The worst alias is 0.2")
    tab.type("Variance σ²", "1e-4")
    tab.judges("error", "0.98 of its tone: nearly a full copy")
    tab.says("with “Generator” flat, or let “Try a signal” choose")
    tab.flip("Optimise")
    tab.says("Optimising the patterns: ")  # half a minute's work, which the next change ends
    tab.type("Count", "0")
    tab.says("Correct what is marked: Count.")

    tab.type("Duration", "200.5 µs")
    expect(tab.beside("Duration")).to_have_text("rounded to 200 µs, 200 steps a frame")
    expect(tab.field("Start from")).to_have_value("Your own spec")
    for label, text, error, right in [
        ("Min gap", "12us", "lower the min gap to 5 µs", "5us"),
        ("Mean rate", MARKUP, MARKUP, "100kHz"),
        ("Band", "600kHz", "at most 500 kHz", "50kHz"),
        ("Best of", "1e6 draws", "whole number", "3"),
    ]:
        tab.type(label, text)
        expect(tab.beside(label).get_by_role("alert")).to_contain_text(error)
        tab.type(label, right)
    tab.pick("Generator", "angie")
    tab.flip("Balance")
    tab.flip("Unique")
    tab.type("Variance σ²", "2")
    tab.type("Count", "3")
    tab.shows("angie --variance 2.0 --count 3 --seed 1 --balance --best-of 3 --unique --optimise")
    generate, check = tab.command_lines()
    assert cli(*generate).status == 0
    checked = cli(*check, "--json")
    assert same_metrics(tab.metrics(), checked)
    tab.says(f"within the band is {checked.json['worst_alias_in_band']:.2f} ")
    assert tab.page.title() == "angie workbench"

    points = angie.load("bank.npz").points
    marks = tab.drawn("Patterns on the grid")["pattern"]
    assert [time for time, row in marks if row == 2] == [p for p in points[1] if p <= 120]
    density = [height for _, height in tab.drawn("Density")["use of a step"]]
    assert density == pytest.approx([(points == p).sum() / 0.3 for p in range(1, 201)], rel=1e-5)
    bars = {edge + 0.5: share for edge, share in tab.drawn("Gaps")["inside patterns"]}
    assert bars[10] == pytest.approx(100 * (np.diff(points) == 10).mean(), rel=1e-5)
    spectrum = tab.drawn("Spectrum of the mask")
    assert spectrum["worst alias"][1] == pytest.approx([500, checked.json["worst_alias"]])

    press = tab.page.keyboard.press
    tab.chart("Patterns on the grid").focus()
    for key in "Tab", "+", "ArrowLeft":
        press(key)
    assert tab.zoom("Density") == [12.5, 62.5]
    tab.page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    for key in "Tab", "Tab", "Tab", "Enter":
        press(key)
    expect(tab.page.get_by_text("Copied")).to_be_visible()
    assert tab.page.evaluate("navigator.clipboard.readText()").endswith("\nangie check bank.npz")

    tab.page.set_viewport_size({"width": 760, "height": 800})
    tab.page.get_by_role("tab", name="Design").focus()
    for sign in "Run the sweep", "Choose a file", "Make the plan", "Start", "Download bank.npz":
        press("ArrowRight")
        press("Enter")
        expect(tab.button(sign)).to_be_in_viewport()
        tab.page.wait_for_function("document.documentElement.scrollWidth <= innerWidth")
    tab.page.wait_for_url("**/?view=Take+it+away")


def test_a_sweep_recommends_in_words_and_one_click_applies(tab, cli):
    tab.open("Compare").type("Patterns a trial", "1e6")  # minutes of work
    tab.button("Run the sweep").click()
    tab.says("Sweeping")
    tab.type("Min gap", "4.5us")
    expect(tab.beside("Min gap")).to_have_text("rounded to 5 µs, 5 steps")
    tab.button("Cancel").click()
    tab.judges("warning", "Cancelled")

    for name in "flat", "ars":
        tab.page.get_by_role("checkbox", name=name, exact=True).click()
    tab.type("Lowest variance", "1000")
    expect(tab.beside("Highest variance")).to_contain_text("must rise")
    expect(tab.button("Run the sweep")).to_be_disabled()
    tab.type("Variances", "3")
    tab.type("Patterns a trial", "500")
    tab.type("Highest variance", "1")
    tab.type("Lowest variance", "1e-4")
    tab.button("Run the sweep").click()
    tab.judges("good", "Finished 9 trials of 500 patterns")

    (sweep,) = tab.command_lines()
    trials = cli(*sweep, "--json").json["trials"]
    assert tab.download("Download the table") == Path("sweep.csv").read_bytes()
    drawn = [value for _, value in tab.drawn("Unevenness of all patterns")["js"]]
    assert drawn == pytest.approx([t["e_p"] for t in trials if t["generator"] == "js"], rel=1e-5)
    (generator, verdict, variance, *_), *_, last = tab.rows("Recommendation")
    assert (verdict, last[0], last[1]) == ("Recommended", "js", "Aliases are nearly full copies")

    tab.type("Min gap", "4us")
    tab.stands("out-of-date", "it was made with “Min gap” 4.5us.")
    expect(tab.button("Apply")).to_be_disabled()
    tab.type("Min gap", "4.5us")
    for label, other, same in ("Seed", "2", "1"), ("Patterns a trial", "400", "500"):
        tab.stands("ready")
        tab.type(label, other)
        tab.stands("out-of-date", f"” {same}.")
        tab.type(label, same)
    for state in "out-of-date", "ready":
        tab.page.get_by_role("checkbox", name="flat", exact=True).click()
        tab.stands(state)
    tab.button("Apply").click()
    tab.shows(f"--generator {generator} --variance {float(variance)} ")
    expect(tab.page.get_by_role("region", name="Results")).to_be_focused()


def test_tabs_keep_apart(tab, server):
    tab.open("Check").type("Min gap", "3us")
    second = Tab(tab.page.context, server.url).open("Check")
    second.upload({"mine.txt": b"1 20 40"})
    second.says("mine.txt")
    expect(second.field("Min gap")).to_have_value("5us")
    second.page.close()
    tab.says("No file yet")
    expect(tab.field("Min gap")).to_have_value("3us")


def test_check_names_each_broken_limit_and_refuses_bad_files(tab, cli):
    tab.open("Check").type("Duration", "40us")
    tab.type("Max gap", "15us")
    name = f"-{MARKUP} $(it's).csv"
    text = b"0,10,20,30\n0,3,15,30\n0,10,20\n1,6,11,39\n"
    tab.upload({name: text})
    tab.says(f"{name}: line 1 has 0")
    tab.pick("Counts from (--base)", "0")
    tab.says(f"{name}: 3 of 4 patterns break a limit")
    assert tab.rows("Patterns at fault") == [
        ["2", "has a gap of 3 from point 1 to 4, below the minimum of 5"],
        ["3", "has 3 points, not 4"],
        ["4", "has a gap of 28 from point 12 to 40, above the maximum of 15"],
    ]
    Path(name).write_bytes(text)
    assert same_metrics(tab.metrics(), cli(*tab.command_lines()[0], "--json"))

    data = files.to_bytes(angie.generate(EXPERIMENT_1, 5, seed=1), "npz")
    tab.upload({"cut.npz": data[:300]})
    tab.judges("error", "cut.npz: ")
    expect(tab.commands).to_have_count(0)
    expect(tab.field("Counts from (--base)")).to_have_value("as the file says")
    tab.type("Duration", "1ms")
    tab.upload({"own.npz": data})
    tab.judges("good", "Checked against its own spec")
    tab.flip("Use the file's own spec")
    tab.says("5 of 5 patterns break a limit")
    Path("own.npz").write_bytes(data)
    assert same_metrics(tab.metrics(), cli(*tab.command_lines()[0], "--json"))
    with Path("huge.txt").open("wb") as huge:
        huge.truncate(bounds.UPLOAD_BYTES + 1)
    tab.page.locator(".stage input[type=file]").set_input_files("huge.txt")
    tab.says("up to 32 MiB")


def test_random_sampling_recovers_the_tones_that_uniform_sampling_aliases(tab):
    def found(side):
        rows = tab.rows(f"{side}: tones found")
        return [(round(float(f.removesuffix(" kHz"))), round(float(a), 1)) for f, a in rows]

    tab.open("Try a signal").choose("Tones on your patterns")
    tab.button("Add a tone").click()
    expect(tab.field("Frequency")).to_have_count(3)
    tab.field("Frequency").last.fill("600kHz")
    expect(tab.beside("Frequency").get_by_role("alert")).to_contain_text("below 500 kHz")
    tab.field("Amplitude").last.fill("2")
    tab.button("Remove this tone").first.click()
    tab.field("Frequency").last.fill("335kHz")
    tab.judges("good", "your patterns give 335 kHz, 173 kHz. ")
    assert found("Your patterns") == [(335, 2), (173, 0.6)]
    assert found("Uniform sampling") == [(35, 2), (27, 0.6)]
    assert tab.drawn("Your patterns: spectrum")["true tones"] == [[173, 0.6], [335, 2]]
    tab.type("Noise (%)", "500")
    tab.judges("warning", "Your patterns did not recover 173 kHz, 335 kHz")

    tab.type("Noise (%)", "1")
    tab.button("Add a tone").click()
    for at, tone in enumerate([("137kHz", "1"), ("137.2kHz", "0.05"), ("481kHz", "0.2")]):
        for label, text in zip(("Frequency", "Amplitude"), tone, strict=True):
            tab.field(label).nth(at).fill(text)
    tab.judges("warning", "Your patterns did not recover 137.2 kHz.")


def test_every_download_is_what_the_command_lines_write(tab, cli, monkeypatch):
    # `angie build` writes the project and then synthesises it, which has its own tests.
    counts = dict.fromkeys(("luts", "flip_flops", "block_rams", "dsps"), 0)
    monkeypatch.setattr(synthesis, "synthesise", lambda *_: counts)
    tab.open("Take it away").type("Count", "5,000")
    tab.says("does not fit the Arty A7-35")
    expect(tab.button("Download arty-a7-35.zip")).to_be_disabled()
    expect(tab.page.get_by_role("alert").first).to_contain_text("the bank is too large")
    tab.type("Count", re.search(r"lower the count to ([\d,]+\d)", tab.status.inner_text())[1])
    tab.judges("good", "fits the Arty A7-35")
    tab.type("Count", "3")
    tab.type("Variance σ²", "1e-4")
    tab.judges("error", "nearly a full copy")
    tab.type("Variance σ²", "0.5")

    tab.type("Duration", "1000/3 us")  # a value that the shell must not split
    tab.flip("On-chip generator")
    tab.upload({"mine.toml": b"bits = 99"}, "Open a converter's TOML file")
    expect(tab.beside("Converter")).to_contain_text("mine.toml: ")
    converter = blocks("docs/converters.md", "toml")[0].encode()
    tab.upload({"mine.toml": converter}, "Open a converter's TOML file")
    Path("mine.toml").write_bytes(converter)
    expect(tab.field("Converter")).to_have_value("AD7686")
    tab.upload({"mine.toml": b"bits = 99"}, "Open a converter's TOML file")
    expect(tab.beside("Converter")).to_contain_text("The AD7686 stays chosen")
    tab.pick("Format of the bank", "times")
    tab.flip("Play one frame for each trigger")
    tab.shows("--on-chip --variance 0.5 --seed 1 --board arty-a7-35 --triggered --adc mine.toml")
    tab.says("capture design for the AD7686, with the on-chip generator")
    for words in tab.command_lines():
        assert cli(*words).status == 0
    for name in "times.csv", "angie_driver.v":
        assert tab.download(f"Download {name}") == Path(name).read_bytes()
    project = ZipFile(io.BytesIO(tab.download("Download arty-a7-35.zip")))
    written = {path.as_posix(): path.read_bytes() for path in Path("arty-a7-35").glob("*.*")}
    assert {name: project.read(name) for name in project.namelist()} == written
    assert "arty-a7-35/angie_top.xdc" in written
    Path("spec.toml").write_bytes(tab.download("Download spec.toml"))
    assert cli("spec", "--spec", "spec.toml", "--json").json["grid_points"] == 333
