"""The Capture view, in Chromium."""

import io
import math
import os
import re
import time
from pathlib import Path
from threading import Event
from zipfile import ZipFile

import numpy as np
import pytest
from playwright.sync_api import expect

import angie
from support import EXPERIMENT_1
from support.link import BadCable, FakeBoard, Unplugged, looped_steps, terminal
from support.workbench import PATIENCE_SECONDS

pytestmark = pytest.mark.slow


DROP_CONNECTION = """() => new Promise((done) => {
    socket.once("connect", done);
    socket.io.engine.close();
})"""
# Collects each verdict that is green while it is of a capture that went on.
WATCH_MOODS = """() => {
    const [verdict, mark] = [".verdict", ".mark"].map((each) => document.querySelector(each));
    window.seen = new Set();
    new MutationObserver(() => {
        if (verdict.dataset.mood === "good" && mark.textContent.includes("goes on"))
            seen.add(verdict.textContent);
    }).observe(verdict.parentElement, { subtree: true, attributes: true, childList: true });
}"""


def number(counter):
    return int(counter.inner_text().replace(",", ""))


def test_a_simulated_capture_is_shown_saved_and_opened_again(tab, cli):
    tab.open("Capture").pick("Start from", "ADC: ADS8860")
    tab.type("Count", "3")
    tab.type("Peak", "loud")
    tab.judges("error", "Correct what is marked: Peak.")
    expect(tab.button("Start")).to_be_disabled()
    tab.type("Peak", "0.5V")
    tab.type("Length", "6ms")
    tab.button("Start").click()
    tab.judges("good", "600 samples came from the simulated board, and none was lost")
    expect(tab.verdict).to_contain_text(re.compile(r"1 tone at 412\.\d* kHz, from 600 samples"))

    ((kilohertz, level),) = tab.drawn("Spectrum")["lines found"]
    assert (kilohertz, level) == pytest.approx((412.3, 20 * math.log10(0.5)), abs=0.02)
    drawn = tab.drawn("Rebuilt waveform")
    times, values = np.transpose(drawn["samples"])
    assert np.interp(times, *np.transpose(drawn["rebuilt"])) == pytest.approx(values, abs=0.02)
    with ZipFile(io.BytesIO(tab.download("Save the recording"))) as saved:
        parts = {name: saved.read(name) for name in saved.namelist()}
        saved.extractall()
    meta, data = parts
    recording = angie.load_recording(meta)
    assert (len(recording), recording.converter) == (600, "ads8860")
    shown = [volts for _, volts in tab.drawn("Samples")["samples"]]
    assert shown == pytest.approx(recording.values[-500:], abs=1e-6)
    generate, capture, recover, _ = tab.command_lines()
    assert recover == ["recover", meta]
    Path(data).unlink()
    assert cli(*generate).status == cli(*capture).status == 0
    assert Path(data).read_bytes() == parts[data]
    tab.type("Peak", "0.6V")
    tab.stands("out-of-date", "“Signal” tone:412.3kHz:0.5V")

    tab.view("Check")
    tab.upload({meta: parts[meta]})
    tab.says("is part of a recording, which holds samples and not patterns")
    tab.button("Open it in Capture").click()
    tab.judges("info", f"now add {data}")
    tab.upload({data: parts[data]}, "Choose files")
    tab.says(f"{meta} is a recording of 600 samples")
    expect(tab.verdict).to_contain_text("1 tone at 412.3")
    tab.upload({meta: parts[meta].replace(b"600", b"700")}, "Choose files")  # another of that name
    tab.judges("info", f"now add {data}")

    rows = "".join(f"{n},{math.sin(0.7 * n):.5f},{3 * math.sin(n):.5f}\n" for n in range(200))
    table = {"-scope.csv": f"Sample,A (V),B (V)\n{rows}".encode()}
    tab.upload(table, "Choose files")
    tab.judges("error", "-scope.csv: no column is named as time")
    tab.type("Column", "B")
    tab.type("Sample rate", "1MHz")
    tab.says("Values: column 3 ('B (V)'), in V")
    Path("-scope.csv").write_bytes(table["-scope.csv"])
    recover, spectrum = (cli(*words, "--json").json for words in tab.command_lines())
    assert recover["tones"][0]["frequency_hz"] == pytest.approx(1e6 / math.tau)
    assert tab.drawn("Spectrum")["lines found"] == [pytest.approx([159.155, 9.542], abs=1e-3)]
    peak = max(level for _, level in tab.drawn("Power density")["density"])
    assert peak == pytest.approx(10 * math.log10(max(spectrum["density"])))


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs a pseudo-terminal")
def test_a_serial_board_is_stopped_unplugged_and_left_by_its_tab(tab, tmp_path):
    board, pulled = FakeBoard(angie.Spec("2ms", "1us", "10kHz", "5us")), Event()

    def cable(data):
        if pulled.is_set():
            raise Unplugged
        if board.strobes > 200:  # by now enough has come, and each picture costs time
            time.sleep(0.5 * (board.wanted == math.inf))
        return b"" if board.strobes == 128 and board.wanted > 128 else data  # a packet of 64

    def start():
        tab.button("Start").dblclick()  # of which the second click is not Stop
        tab.judges("warning", "Capturing from")
        expect(tab.counter("lost")).to_have_text("64")

    tab.open("Capture").type("Count", "20")
    tab.choose("Serial port")
    tab.type("Latest samples", "8")
    with terminal(BadCable(board, up=cable)) as port:
        tab.type("Port", port)
        tab.button("Start").click()
        tab.judges("error", "the design was built for frames of 2,000 steps")
        tab.button("Use the board's spec").click()
        expect(tab.field("Mean rate")).to_have_value("10kHz")
        start()
        assert len(tab.drawn("Rebuilt waveform")["samples"]) > 1
        pulled.set()
        tab.judges("error", f"Lost {port}")
        tab.stands("partial", "the capture broke off")
    count = number(tab.counter("samples"))

    # Neither a dead port nor a reload costs the recording.
    tab.button("Start").dblclick()
    tab.judges("error", f"Cannot open {port}")
    tab.says(f"The capture before is still here: {count:,} samples")
    tab.choose("Simulated board")
    tab.judges("info", "Press Start")
    tab.stands("out-of-date", f"“Port” {port}")
    tab.page.reload()
    tab.says(f"The capture before is still here: {count:,} samples")
    assert tab.prompts == ["beforeunload"]
    ZipFile(io.BytesIO(tab.download("Save the recording"))).extractall(tmp_path)
    recording = angie.load_recording(next(tmp_path.glob("*.sigmf-meta")))
    assert (len(recording), recording.lost) == (count, 64)

    board.reset()
    pulled.clear()
    tab.choose("Serial port")
    with terminal(BadCable(board, up=cable)) as port:
        tab.type("Port", port)
        start()
        tab.page.evaluate(DROP_CONNECTION)
        expect(tab.counter("samples")).not_to_have_text(tab.counter("samples").inner_text())
        tab.judges("warning", "Capturing from")
        assert board.wanted == math.inf
        tab.button("Stop").click()
        expect(tab.button("Start")).to_be_visible()
        tab.says("64 samples were lost: 64 on the way")
        assert board.wanted < math.inf
        start()
        tab.page.reload()
        tab.judges("warning", "The capture was stopped, as the page was closed or reloaded")
        assert board.wanted < math.inf
    expect(tab.field("Mean rate")).to_have_value("10kHz")


def test_two_channels_are_shown_and_are_not_final_while_samples_still_come(tab):
    tab.open("Capture").type("Count", "3")
    tab.type("Channels", "2")
    tab.type("Baud", "4,000,000")
    tab.type("Peak", "1V")
    tab.button("Add a signal").click()
    expect(tab.field("To channel")).to_have_count(2)
    tab.field("To channel").last.fill("1")
    tab.field("Peak").last.fill("0.5V")
    tab.type("Latest samples", "100")
    tab.button("Start").click()
    tab.stands("partial", "the capture goes on, and it rests on the latest 100 of ")
    expect(tab.verdict).to_have_attribute("data-mood", "busy")
    tab.page.evaluate(WATCH_MOODS)
    tab.button("Stop").click()
    expect(tab.verdict).to_have_attribute("data-mood", "good")
    tab.stands("partial", f"latest 100 of {number(tab.counter('samples')):,} samples")
    assert tab.page.evaluate("[...window.seen]") == []
    expect(tab.page.locator(".count:visible").first).to_contain_text(re.compile(r"error.*%.* dB"))
    for channel, kilohertz, volts in (0, 412.3, 1), (1, 173.1, 0.5):
        line = tab.drawn(f"Spectrum, channel {channel}")["lines found"][0]
        assert line == pytest.approx([kilohertz, 20 * math.log10(volts)], abs=0.1)
    assert list(tab.drawn("Samples")) == ["channel 0", "channel 1"]
    assert "--channels" in tab.command_lines()[1]


def test_one_files_fields_do_not_read_the_next(tab):
    def table(heading, scale):
        rows = (f"{n * scale:.6g},{12 + 0.02 * math.sin(0.0031 * math.tau * n)}\n" for n in steps)
        return f"{heading},v (V)\n{''.join(rows)}".encode()

    steps = looped_steps(angie.generate(EXPERIMENT_1, 2, seed=1), 2)
    tab.open("Capture").choose("File")
    tab.upload({"ticks.csv": table("time", 100)}, "Choose files")
    tab.says("ticks.csv")
    if not tab.field("Time unit").is_visible():
        tab.page.get_by_text("How to read the file").click()
    tab.type("Time unit", "10ns")
    expect(tab.verdict).to_contain_text("1 tone at 3.1 kHz")
    tab.upload({"own.csv": table("time (ms)", 1e-3)}, "Choose files")
    tab.says("own.csv")
    expect(tab.field("Time unit")).to_have_value("")
    expect(tab.verdict).to_contain_text("1 tone at 3.1 kHz")
    expect(tab.counter("input")).to_have_text("11.980 to 12.020")
    tab.type("Grid of the times", "7us")
    expect(tab.verdict).to_contain_text("“Grid of the times”")


def test_a_fold_is_refined_by_zooming_and_has_no_use_for_a_models_fields(tab):
    spec, steps = angie.Spec("1ms", "50ns", "10MHz"), np.r_[1:20_000:2, 20_002:40_001:2]
    square = (steps - 1) % 1000 >= 500
    angie.Recording(spec, steps, 1.0 * square, trigger=angie.Trigger(0, 1e-8)).save("edges")
    tab.open("Capture").type("Max tones", "3")
    tab.choose("File")
    tab.upload({each.name: each.read_bytes() for each in Path().glob("edges.*")}, "Choose files")
    tab.shows("angie recover edges.sigmf-meta")
    assert tab.command_lines()[0] == ["recover", "edges.sigmf-meta"]
    expect(tab.field("Max tones")).to_be_disabled()

    def edges():
        """How long each takes, in µs, in the middle of the frame."""
        x, y = np.transpose(tab.drawn("Rebuilt waveform")["rebuilt"])
        return np.diff(x)[(np.diff(y) != 0) & (abs(x[1:] - 500) < 12)]

    assert edges() > 0.15
    tab.chart("Rebuilt waveform").focus()
    for key in "+++++":
        tab.page.keyboard.press(key)
    deadline = time.monotonic() + PATIENCE_SECONDS
    while edges() != pytest.approx([0.05]):
        assert time.monotonic() < deadline
        tab.page.wait_for_timeout(100)
    assert tab.zoom("Rebuilt waveform") == [48.4375, 51.5625]
    tab.pick("Model", "Tones")
    expect(tab.field("Max tones")).to_be_enabled()
