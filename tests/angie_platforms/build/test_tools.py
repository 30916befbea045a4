import os
import select

import pytest

from angie_platforms.build.tools import ToolError, workspace

pytestmark = pytest.mark.slow


def test_a_slow_first_start_is_announced(tmp_path, monkeypatch):
    monkeypatch.setenv("YOWASP_CACHE_DIR", str(tmp_path))
    monkeypatch.setenv("PATH", "")
    for announcements in (1, 0):
        titles = []
        with workspace({}, titles.append) as space:
            with pytest.raises(
                ToolError, match=r"icepack failed with status 1: .*[Ff]ailed to open"
            ):
                space.bundled("packing", "icepack", "missing.asc", "missing.bin")
        assert (
            sum("compiles itself at its first start" in title for title in titles) == announcements
        )


@pytest.mark.skipif(os.name != "posix", reason="process groups")
def test_an_interrupt_ends_the_tool_and_what_it_started(tmp_path):
    def interrupt(title):
        if "first start" in title:
            raise KeyboardInterrupt

    pipe = tmp_path / "alive"
    os.mkfifo(pipe)
    reader = os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)
    script = 'exec 3>"$0"; sleep 600 & echo Preparing to run; wait'
    with pytest.raises(KeyboardInterrupt), workspace({}, interrupt) as space:
        space.run("", "tool", ["sh", "-c", script, str(pipe)])
    # The pipe ends only when `sleep`, which inherited it, is gone.
    assert select.select([reader], [], [], 60)[0] and os.read(reader, 1) == b""
    os.close(reader)


def test_a_failure_under_a_limit_on_memory_names_the_limit(monkeypatch):
    monkeypatch.setattr("resource.getrlimit", lambda kind: (10**9, 10**9))
    with workspace({}) as space, pytest.raises(ToolError, match=r"only 1\.0 GB .* ulimit -v"):
        space.bundled("packing", "icepack", "missing.asc", "missing.bin")
