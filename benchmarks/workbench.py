"""The workbench in headless Chromium: how soon it redraws, and how it bears a long capture.

python benchmarks/workbench.py [design|capture]

The capture needs Linux.
"""

import os
import shutil
import statistics
import sys
import tempfile
import time
from pathlib import Path

import angie
from paced_board import paced

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.workbench import Server, Tab, chromium

# A preset, a count, and how many updates to time.
CASES = [
    ("Paper: Experiment 1", 100, 21),
    ("Paper: Experiment 1", 100_000, 7),
    ("Paper: Case C", 100, 7),
    ("Paper: Case C", 1000, 7),
]

# Timed in the page: from the input event until each chart has drawn and a frame has been painted.
UPDATE = """async (input, seed) => {
    const charts = [...document.querySelectorAll(".chart")].map((each) => getElement(each).chart);
    const drawn = charts.map((chart) => new Promise((done) => chart.on("rendered", function once() {
        chart.off("rendered", once);
        done();
    })));
    const start = performance.now();
    input.value = seed;
    input.dispatchEvent(new Event("input", { bubbles: true }));
    await Promise.all(drawn);
    await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
    if (!document.querySelector(".lines").textContent.includes(`--seed ${seed} `))
        throw new Error("the charts were drawn before the result came");
    return (performance.now() - start) / 1000;
}"""

# Nearly all that the link carries. The bank is a whole number of packets, and of the tone's cycles.
SPEC, PATTERNS = angie.Spec("1ms", "1us", "180kHz", "3us"), 40

# From a key in the sidebar until the server's new hint is on the page.
ANSWER = """async (input) => {
    const field = input.closest(".q-field");
    const before = field.textContent, start = performance.now();
    input.value = input.value === "50us" ? "60us" : "50us";
    input.dispatchEvent(new Event("input", { bubbles: true }));
    while (field.textContent === before) await new Promise(requestAnimationFrame);
    return (performance.now() - start) / 1000;
}"""


def time_updates(tab: Tab, preset: str, count: int, repeats: int) -> list[float]:
    """Seconds for each of several changes of the seed."""
    tab.pick("Start from", preset)
    tab.type("Count", str(count))
    tab.type("Seed", "0")
    tab.shows(f"--count {count} --seed 0 ")
    seconds = []
    for seed in range(1, repeats + 1):
        tab.page.wait_for_timeout(300)  # the last drawing must not be taken for this one
        seconds.append(tab.field("Seed").evaluate(UPDATE, seed))
    return seconds


def design(tab: Tab) -> None:
    print("| spec | patterns | median (s) | slowest (s) |\n|---|---|---|---|")
    for preset, count, repeats in CASES:
        seconds = time_updates(tab, preset, count, repeats)
        name = preset.removeprefix("Paper: ")
        print(f"| {name} | {count:,} | {statistics.median(seconds):.2f} | {max(seconds):.2f} |")


def mebibytes(process: int) -> float:
    """The resident size of a process and its children."""
    children = " ".join(
        path.read_text() for path in Path(f"/proc/{process}/task").glob("*/children")
    )
    pages = int(Path(f"/proc/{process}/statm").read_text().split()[1])
    return pages * os.sysconf("SC_PAGESIZE") / 2**20 + sum(
        map(mebibytes, map(int, children.split()))
    )


def capture(tab: Tab, server: Server, port: str) -> None:
    tab.open("Capture").type("Mean rate", SPEC.as_dict()["rate"])
    tab.type("Min gap", "3us")
    tab.type("Count", str(PATTERNS))
    tab.button("Serial port").click()
    tab.type("Port", port)
    tab.button("Start").click()
    tab.verdict.get_by_text("412.3 kHz").wait_for()
    print("| after (s) | samples | lost | memory (MiB) | median answer (s) | slowest (s) |")
    print("|---|---|---|---|---|---|")
    began = time.monotonic()
    for seconds in 20, 60, 120:
        waits: list[float] = []
        while time.monotonic() < began + seconds:
            tab.page.wait_for_timeout(1000)
            waits.append(tab.field("Max gap").evaluate(ANSWER))
        counts = " | ".join(tab.counter(name).inner_text() for name in ("samples", "lost"))
        answers = f"{statistics.median(waits):.2f} | {max(waits):.2f}"
        print(f"| {seconds} | {counts} | {mebibytes(server.process.pid):.0f} | {answers} |")


def main() -> None:
    parts = sys.argv[1:] or ["design", "capture"]
    browser_path = shutil.which("chromium") or sys.exit("this needs chromium on PATH")
    with (
        paced(SPEC, PATTERNS) as board,
        tempfile.TemporaryDirectory() as folder,
        Server(Path(folder), "--no-browser") as server,
        chromium(browser_path) as browser,
    ):
        tab = Tab(browser.new_context(), server.url).open()
        tab.page.locator(".warming").wait_for(state="hidden")
        if "design" in parts:
            design(tab)
        if "capture" in parts:
            capture(tab, server, board.port)


if __name__ == "__main__":
    main()
