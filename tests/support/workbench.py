"""`angie gui` in a process of its own, and its page in Chromium, for tests and benchmarks."""

import os
import re
import shlex
import signal
import subprocess
import sys
from contextlib import closing, contextmanager

from playwright.sync_api import expect, sync_playwright

# A cold Numba cache and a first start of Yosys, on a machine that runs other tests too.
PATIENCE_SECONDS = 300

_CHROMIUM_FLAGS = (
    "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
    "--disable-component-update", "--disable-sync",
)  # fmt: skip


class Server:
    """A running `angie gui`. What it writes to standard error goes to `log`."""

    def __init__(self, folder, *arguments, **environment):
        self.log = folder / "errors.log"
        # NiceGUI behaves otherwise when it sees that it is under test.
        inherited = {key: value for key, value in os.environ.items() if "PYTEST" not in key}
        with self.log.open("w") as errors:
            self.process = subprocess.Popen(
                [sys.executable, "-m", "angie_app", "gui", "--port", "0", *arguments],
                cwd=folder, env=inherited | environment, text=True,
                stdout=subprocess.PIPE, stderr=errors,
            )  # fmt: skip
        found = re.search(r"http://(127\.0\.0\.1:(\d+))", self.process.stdout.readline())
        assert found, self.log.read_text()
        self.url, self.host, self.port = found[0], found[1], int(found[2])

    def __enter__(self):
        return self

    def __exit__(self, *_):
        try:
            self.interrupt()
        finally:
            self.process.kill()
            self.process.stdout.close()

    def interrupt(self):
        """Press Ctrl-C, and return the exit status."""
        self.process.send_signal(signal.SIGINT)
        return self.process.wait(PATIENCE_SECONDS)


@contextmanager
def chromium(path, *flags):
    """A headless browser."""
    expect.set_options(timeout=1000 * PATIENCE_SECONDS)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=[*_CHROMIUM_FLAGS, *flags])
        with closing(browser):
            yield browser


class Tab:
    """The page, worked by its labels as a user works it."""

    def __init__(self, context, url):
        self.page = page = context.new_page()
        self.problems, self.requests, self.downloads = [], [], []
        page.set_default_timeout(1000 * PATIENCE_SECONDS)
        page.on("pageerror", lambda error: self.problems.append(str(error)))
        page.on("console", lambda said: said.type == "error" and self.problems.append(said.text))
        page.on("request", lambda request: self.requests.append(request.url))
        page.on("websocket", lambda socket: self.requests.append(socket.url))
        page.on("download", lambda download: self.downloads.append(download.suggested_filename))
        self._url = url
        self.status = page.locator(".status:not(.verdict):visible")
        self.verdict = page.locator(".verdict:visible")
        self.mark = page.locator(".results:not(.build) > .mark:visible")
        self.prompts = []
        page.on("dialog", lambda dialog: (self.prompts.append(dialog.type), dialog.accept()))
        self.commands = page.locator(".lines:visible")

    def open(self, view="Design"):
        """Load the page as a new tab would, and wait until it listens."""
        for seen in self.problems, self.requests, self.downloads:
            seen.clear()
        if self.page.url != "about:blank":
            self.page.evaluate("sessionStorage.clear()")
        self.page.set_viewport_size({"width": 1280, "height": 800})
        self.page.goto(f"{self._url}/?view={view}")
        expect(self.status).to_be_visible()
        self.prompts.clear()
        return self

    def view(self, title):
        self.page.get_by_role("tab", name=title).click()
        expect(self.page.get_by_role("tab", name=title)).to_have_attribute("aria-selected", "true")

    def field(self, label):
        return self.page.get_by_label(label, exact=True)

    def beside(self, label):
        """The hint or the error under a field."""
        return self.page.locator(".q-field", has=self.field(label)).locator(".q-field__bottom")

    def type(self, label, text):
        self.field(label).fill(text)

    def pick(self, label, option):
        self.page.locator(".q-select", has=self.field(label)).click()
        self.page.get_by_role("option", name=option, exact=True).click()
        expect(self.page.get_by_role("listbox")).to_have_count(0)

    def button(self, name):
        return self.page.get_by_role("button", name=name)

    def choose(self, option):
        """One of a row of options."""
        self.page.get_by_role("button", name=option, exact=True).click()

    def flip(self, name):
        self.page.get_by_role("switch", name=name).click()

    def says(self, text):
        """Wait for the view's status line."""
        expect(self.status).to_contain_text(text)

    def shows(self, flags):
        """Wait until the results are those of a command line with these flags."""
        ready = self.page.locator(".results[data-state=ready] .lines:visible")
        expect(ready).to_contain_text(flags)

    def stands(self, state, words=""):
        """Wait until the result is working, out-of-date, partial or ready, and so marked."""
        expect(self.page.locator(".results:not(.build):visible")).to_have_attribute(
            "data-state", state
        )
        if words:
            expect(self.mark).to_contain_text(words)

    def judges(self, mood, text):
        """Wait for the status line to say this, in the colour of this mood."""
        self.says(text)
        expect(self.status).to_have_attribute("data-mood", mood)

    def command_lines(self):
        """The arguments of each command line shown, split as a shell splits them."""
        lines = [shlex.split(text) for text in self.commands.locator("> div").all_text_contents()]
        assert {words[0] for words in lines} == {"angie"}
        return [words[1:] for words in lines]

    def metrics(self):
        rows = self.page.locator(".metric:visible")
        read = "rows => rows.map(row => [row.dataset.metric, row.children[1].textContent])"
        return dict(rows.evaluate_all(read))

    def rows(self, section):
        """The cells of the table in a section."""
        rows = self.page.get_by_role("region", name=section).locator("tbody tr")
        return rows.evaluate_all("rows => rows.map(row => [...row.cells].map(c => c.innerText))")

    def chart(self, title):
        return self.page.get_by_role("img", name=f"Chart: {title}", exact=True)

    def drawn(self, title):
        """The points of each line that a chart has drawn, by name."""
        return self._ask(title, "Object.fromEntries(drawn.series.map(s => [s.name, s.data]))")

    def zoom(self, title):
        """The part of a chart that is in view, in percent."""
        return self._ask(title, "[drawn.dataZoom[0].start, drawn.dataZoom[0].end]")

    def counter(self, name):
        """One of the Capture view's counts."""
        return self.page.locator(f"[data-count={name}] .value")

    def upload(self, files, button="Choose a file"):
        """Choose these files, given by name with their bytes."""
        with self.page.expect_file_chooser() as chooser:
            self.button(button).press("Enter")
        kind = "application/octet-stream"
        chooser.value.set_files(
            [{"name": name, "mimeType": kind, "buffer": data} for name, data in files.items()]
        )

    def download(self, button):
        with self.page.expect_download() as download:
            self.button(button).click()
        return download.value.path().read_bytes()

    def _ask(self, title, expression):
        script = f"""element => {{
            const drawn = getElement(element).chart?.getOption();
            return drawn?.series?.length && {expression};
        }}"""
        handle = self.chart(title).element_handle()
        return self.page.wait_for_function(script, arg=handle).json_value()
