import os
import socket

import dask
import pytest
from distributed import Client, LocalCluster

from angie import InputError, SetupError, plan
from angie.planning.signals import OfTones
from angie.studies import sweep
from angie.studies.sources import load_function
from support import CASE_B

OWN = """
import os

def shuffled(spec, count, variance, rng):
    return [sorted(rng.choice(spec.grid_points, spec.samples, False) + 1) for _ in range(count)]

def tell_process(spec, count, variance, rng):
    raise ValueError(f"process {os.getpid()}")
"""


def loopback_cluster(workers):
    return LocalCluster(
        host="127.0.0.1", n_workers=workers, threads_per_worker=1, dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
    )  # fmt: skip


@pytest.mark.slow
def test_a_cluster_gives_identical_results(tmp_path, monkeypatch):
    monkeypatch.setattr(OfTones, "trials", lambda *_: 4)
    (tmp_path / "own.py").write_text(OWN)
    shuffled, tell = (load_function(f"{tmp_path}/own.py:{n}") for n in ("shuffled", "tell_process"))
    arguments = CASE_B, ["angie-loop", "js", shuffled], [0.01, 1]
    options = {"count": 200, "max_count": 600, "seed": 3}
    with loopback_cluster(2) as cluster, Client(cluster, set_as_default=False) as client:
        address = cluster.scheduler_address
        assert sweep(*arguments, scheduler=address, **options) == sweep(*arguments, **options)
        goal = {"tones": 1, "grid": "1us", "length": "200us", "error": -20, "seed": 3}
        assert plan(**goal, scheduler=address).curve == plan(**goal, threads=1).curve
        # The work did run in the workers' processes, and an error there comes home.
        processes = "|".join(map(str, client.run(os.getpid).values()))
        with pytest.raises(InputError, match=rf"process ({processes})\b"):
            sweep(CASE_B, [tell], [1], count=5, scheduler=address)


def test_a_cluster_without_workers_is_refused():
    with loopback_cluster(0) as cluster, pytest.raises(SetupError, match="no workers"):
        sweep(CASE_B, count=5, scheduler=cluster.scheduler_address)


def test_a_scheduler_that_does_not_answer():
    with socket.socket() as closed, dask.config.set({"distributed.comm.timeouts.connect": "0.2s"}):
        closed.bind(("127.0.0.1", 0))
        with pytest.raises(SetupError, match="cannot reach the Dask scheduler"):
            sweep(CASE_B, count=5, scheduler=f"tcp://127.0.0.1:{closed.getsockname()[1]}")
