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
from support.link import BadCable, FakeBoard, Unplugged, terminal
from support.workbench import PATIENCE_SECONDS

pytestmark = pytest.mark.slow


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
    generate, capture, *_ = tab.command_lines()
    assert cli(*generate).status == cli(*capture).status == 0
    assert Path("capture.sigmf-data").read_bytes() == parts[data]

    tab.view("Check")
    tab.upload({meta: parts[meta]})
    tab.says("is part of a recording, which holds samples and not patterns")
    tab.button("Open it in Capture").click()
    tab.judges("info", f"now add {data}")
    tab.upload({data: parts[data]}, "Choose files")
    tab.says(f"{meta} is a recording of 600 samples")
    expect(tab.verdict).to_contain_text("1 tone at 412.3")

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
        tab.button("Start").click()
        tab.judges("warning", "Capturing from")
        expect(tab.counter("lost")).to_have_text("64")

    tab.open("Capture").type("Count", "20")
    tab.button("Serial port").click()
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
    ZipFile(io.BytesIO(tab.download("Save the recording"))).extractall(tmp_path)
    recording = angie.load_recording(next(tmp_path.glob("*.sigmf-meta")))
    assert (len(recording), recording.lost) == (number(tab.counter("samples")), 64)

    board.reset()
    pulled.clear()
    with terminal(BadCable(board, up=cable)) as port:
        tab.type("Port", port)
        start()
        tab.button("Stop").click()
        tab.says("64 samples were lost: 64 on the way")
        assert board.wanted < math.inf
        start()
        tab.page.reload()  # for the server, the tab is closed
        deadline = time.monotonic() + PATIENCE_SECONDS
        while board.wanted == math.inf:
            assert time.monotonic() < deadline, "the board was not stopped"
            time.sleep(0.05)
    tab.says("Press Start")  # the view and the sidebar outlast a reload
    expect(tab.field("Mean rate")).to_have_value("10kHz")
