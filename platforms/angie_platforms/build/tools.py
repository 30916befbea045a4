"""Starts the tools: the YoWASP builds that come with angie, and the vendors' own."""

import os
import signal
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from angie.errors import SetupError
from angie_gateware.export.yowasp import command_for, memory_advice

Progress = Callable[[str], object]


class ToolError(SetupError):
    """A tool ended with an error."""


@dataclass(frozen=True)
class Workspace:
    """A folder with a plain name, since the tools stumble over spaces, and half-written files."""

    folder: Path
    progress: Progress

    def bundled(self, title: str, tool: str, *arguments: str) -> None:
        """Run a tool that pip has installed with angie, by the name that a project gives it."""
        try:
            self.run(title, tool, [*_bundled_command(tool), *arguments])
        except ToolError as error:
            if advice := memory_advice():
                raise ToolError(f"{str(error).rstrip('.')}; {advice}") from None
            raise

    def run(self, title: str, tool: str, command: Sequence[str]) -> None:
        """Run a command, add its output to console.log, and raise ToolError if it fails."""
        self.progress(title)
        errors, last = [], ""
        with (
            (self.folder / "console.log").open("a", encoding="utf-8") as log,
            _started(command, self.folder) as process,
        ):
            for line in process.stdout or ():
                log.write(line)
                last = line.strip() or last
                if last.upper().startswith("ERROR") and last not in errors:
                    errors.append(last)
                if line.startswith("Preparing to run"):
                    wait = "about a minute" if tool == "yosys" else "some seconds"
                    self.progress(f"{title}: {tool} compiles itself at its first start, {wait}")
        if process.returncode:
            reason = " ".join(errors[:3]) or last or "no message"
            raise ToolError(f"{tool} failed with status {process.returncode}: {reason[:600]}")

    def read(self, name: str) -> str:
        """A file that a tool has written."""
        try:
            return (self.folder / name).read_text(encoding="utf-8", errors="replace")
        except FileNotFoundError:
            raise ToolError(f"the tools ended without writing {name}") from None


@contextmanager
def workspace(files: Mapping[str, str], progress: Progress | None = None) -> Iterator[Workspace]:
    """A temporary workspace that holds these files."""
    with tempfile.TemporaryDirectory(prefix="angie-", ignore_cleanup_errors=True) as folder:
        for name, text in files.items():
            Path(folder, name).write_bytes(text.encode())
        yield Workspace(Path(folder), progress or (lambda title: None))


def _bundled_command(tool: str) -> list[str]:
    if tool == "gowin_pack":
        return [sys.executable, "-P", "-c", "from apycula.gowin_pack import main; main()"]
    return command_for("nextpnr-himbaechel-gowin" if tool == "nextpnr-himbaechel" else tool)


@contextmanager
def _started(command: Sequence[str], folder: Path) -> Iterator[subprocess.Popen[str]]:
    """A process that ends with the block, with all that it has started."""
    with subprocess.Popen(
        command,
        cwd=folder,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        errors="replace",
        process_group=0 if os.name == "posix" else None,
    ) as process:
        try:
            yield process
        except BaseException:
            with suppress(ProcessLookupError):
                if os.name == "posix":
                    os.killpg(process.pid, signal.SIGKILL)
                else:
                    process.kill()
            raise
