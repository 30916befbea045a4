"""How long the workbench takes from a changed field to redrawn charts, in headless Chromium.

python benchmarks/workbench.py
"""

import shutil
import statistics
import sys
import tempfile
from pathlib import Path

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


def main() -> None:
    browser_path = shutil.which("chromium") or sys.exit("this needs chromium on PATH")
    with (
        tempfile.TemporaryDirectory() as folder,
        Server(Path(folder), "--no-browser") as server,
        chromium(browser_path) as browser,
    ):
        tab = Tab(browser.new_context(), server.url)
        tab.open()
        tab.page.locator(".warming").wait_for(state="hidden")
        print("| spec | patterns | median (s) | slowest (s) |\n|---|---|---|---|")
        for preset, count, repeats in CASES:
            seconds = time_updates(tab, preset, count, repeats)
            name = preset.removeprefix("Paper: ")
            print(f"| {name} | {count:,} | {statistics.median(seconds):.2f} | {max(seconds):.2f} |")


if __name__ == "__main__":
    main()
