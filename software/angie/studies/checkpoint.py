"""Finished trials on disk, so that an interrupted study resumes."""

import hashlib
import json
from importlib.metadata import version
from pathlib import Path
from typing import Any

from angie.errors import InputError
from angie.metrics import Metrics
from angie.studies.trials import Job, Trial
from angie.system import atomic

_FORMAT = {"format": "angie-checkpoint", "format_version": 1}


class Checkpoint:
    """Trials by a hash of all that decides them, so one of other settings is never mistaken.

    Without a path it keeps nothing.
    """

    def __init__(self, path: atomic.PathLike | None) -> None:
        self.seed: int | None = None  # for a study that drew its own
        self._path = None if path is None else Path(path)
        self._trials: dict[str, Trial] = {}
        self._version = version("angie")
        if self._path:
            atomic.require_writable(self._path)
            if self._path.exists():
                self._read(self._path)

    def key(self, job: Job) -> str:
        """The name under which the job's trial is kept."""
        facts = self._version, job.spec, job.source.fingerprint(), job.variance, job.seed
        size = ", ".join(f"{name}={value}" for name, value in vars(job.plan).items())
        # This text is part of the format: with any other, stored trials would be run again.
        text = f"({', '.join(map(repr, facts))}, Plan({size}))"
        return hashlib.sha256(text.encode()).hexdigest()

    def get(self, key: str) -> Trial | None:
        """The finished trial, if there is one."""
        return self._trials.get(key)

    def put(self, trials: dict[str, Trial]) -> None:
        """Keep more trials."""
        if self._path:
            self._trials |= trials
            kept = {key: vars(trial) for key, trial in self._trials.items()}
            content = _FORMAT | {"seed": self.seed, "trials": kept}
            atomic.write_text(self._path, json.dumps(content, default=vars))

    def _read(self, path: Path) -> None:
        try:
            content = json.loads(path.read_bytes())
            if any(content[key] != value for key, value in _FORMAT.items()):
                raise ValueError
            self.seed = content["seed"]
            self._trials = {key: _trial(**each) for key, each in content["trials"].items()}
        except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
            raise InputError(
                f"{path} is not a checkpoint that this version can resume: "
                "delete it to start again, or write the results elsewhere"
            ) from None


def _trial(metrics: dict[str, Any], unsettled: list[str], **rest: Any) -> Trial:
    return Trial(metrics=Metrics(**metrics), unsettled=tuple(unsettled), **rest)
