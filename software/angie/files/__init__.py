"""Bank files."""

import json

import numpy as np

from angie.atomic import PathLike, writing
from angie.bank import Bank, origin
from angie.spec import Spec


def save(bank: Bank, path: PathLike) -> None:
    """Write a bank as `.npz`."""
    metadata = {"format_version": 1, "spec": bank.spec.as_dict(), **origin(bank)}
    with writing(path) as file:
        np.savez(file, points=bank.points, metadata=json.dumps(metadata))


def load(path: PathLike, spec: Spec | None = None) -> Bank:
    """Read a bank from `.npz`."""
    with np.load(path) as archive:
        metadata = json.loads(str(archive["metadata"]))
        del metadata["format_version"]
        stored = Spec(**metadata.pop("spec"))
        return Bank(spec or stored, archive["points"], **metadata)
