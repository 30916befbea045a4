"""From a goal to the sidebar, in Chromium."""

import io
import re
import wave

import numpy as np
import pytest
from playwright.sync_api import expect

import angie

pytestmark = pytest.mark.slow


def wav(values, rate):
    with wave.open(packed := io.BytesIO(), "wb") as file:
        file.setparams((1, 2, rate, 0, "NONE", ""))
        file.writeframes((20_000 * values).astype("<i2").tobytes())
    return packed.getvalue()


def test_a_plan_is_that_of_its_command_and_apply_draws_its_bank(tab, cli):
    tab.open("Try a signal").type("Threads", "1")
    tab.pick("Kind", "tones")
    tab.type("Tones", "1")
    tab.page.get_by_text("Limits and the input").click()
    for label, text in ("Length", "1ms"), ("Highest rate", "50kHz"), ("Longest gap", "25us"):
        tab.type(label, text)
    tab.pick("For converter", "ADS8860")
    expect(tab.field("Converter")).to_have_value("ADS8860")
    tab.type("Error allowed", "35")
    expect(tab.button("Make the plan")).to_be_disabled()
    tab.type("Error allowed", "-30dB")
    tab.button("Make the plan").click()
    tab.stands("ready")
    tab.says("meets the goal of -30 dB")

    (command,) = tab.command_lines()
    planned = cli(*command, "--threads", "1", "--json").json
    drawn = tab.drawn("Error against the rate")
    for name, key in ("nine signals in ten", "error_db"), ("uniform sampling", "uniform_error_db"):
        points = [[each["rate_hz"] / 1e3, each[key]] for each in planned["curve"]]
        np.testing.assert_allclose(drawn[name], points, rtol=1e-5)
    tab.type("Error allowed", "-40dB")
    tab.stands("out-of-date", "“Error allowed” -30dB")
    expect(tab.button("Apply")).to_be_disabled()
    tab.type("Error allowed", "-30dB")
    wanted = angie.load("bank.npz")
    tab.button("Apply").click()
    tab.shows(f"--rate {wanted.spec.as_dict()['rate']} ")
    assert cli(*tab.command_lines()[0]).status == 0
    bank = angie.load("bank.npz")
    assert bank.spec == wanted.spec and np.array_equal(bank.points, wanted.points)
    tab.view("Capture")
    length = angie.units.parse_time(tab.field("Length").input_value())
    assert length == planned["frames"] * bank.spec.actual_duration


def test_a_recording_is_planned_for_under_the_name_that_it_was_given(tab):
    tab.open("Try a signal").type("Threads", "1")
    tab.choose("Drop a recording")
    tab.judges("info", "No file yet")
    tab.upload({"raw.cs8": bytes(range(256)) * 4}, "Choose files")
    tab.says("raw.cs8 is open")
    tab.button("Make the plan").click()
    tab.judges("error", "raw.cs8: it states no rate: give “Sample rate”")
    expect(tab.field("Sample rate")).to_be_visible()

    steps = np.arange(8000)  # of a warble, whose search is long enough to cancel
    warble = wav(np.sin(2.1 * steps + 30 * np.sin(steps / 300)), 8000)
    tab.upload({"hum.wav": warble}, "Choose files")
    tab.says("hum.wav is open")
    tab.button("Make the plan").click()
    tab.says(re.compile(r"Planning: [1-9]"))
    tab.button("Cancel").click()
    tab.stands("partial", "the search was cancelled")
    expect(tab.button("Apply")).to_be_disabled()
    assert dict(tab.rows("The plan"))["Signal"].startswith("hum.wav")
    assert tab.command_lines()[0][:3] == ["plan", "--signal", "hum.wav"]
