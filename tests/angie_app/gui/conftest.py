from urllib.parse import urlsplit

import pytest

from support import need_tool
from support.workbench import Server, Tab, chromium


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("workbench")
    with Server(folder, "--no-browser") as running:
        yield running
    assert "Traceback" not in running.log.read_text(), running.log.read_text()
    assert list(folder.iterdir()) == [running.log]


@pytest.fixture(scope="module")
def browser():
    # Not for the whole session: while Playwright runs, other tests could not use asyncio.
    with chromium(need_tool("chromium")) as launched:
        yield launched.new_context(reduced_motion="reduce")


@pytest.fixture(scope="module")
def window(server, browser):
    """One for all tests, since a new one costs seconds."""
    return Tab(browser, server.url)


@pytest.fixture
def tab(server, window):
    """The page afresh. It may not meet a script error, or ask another origin for anything."""
    window.open()
    yield window
    fetched = [url for url in window.requests if not url.startswith(("data:", "blob:"))]
    assert {urlsplit(url).netloc for url in fetched} == {server.host}
    assert window.problems == []


@pytest.fixture
def second(server, browser):
    """Another tab of the same browser."""
    other = Tab(browser, server.url)
    other.open()
    yield other
    other.page.close()
