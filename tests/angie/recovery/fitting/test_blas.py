import numpy as np
import scipy.linalg  # noqa: F401
from threadpoolctl import threadpool_info, threadpool_limits

import angie
from angie.recovery.fitting.blas import one_thread


def threads():
    return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}


def test_calls_that_overlap_leave_the_users_own_limit():
    with threadpool_limits(2, "blas"):
        first, second = one_thread(), one_thread()
        first.__enter__()
        second.__enter__()
        first.__exit__(None, None, None)
        assert threads() == {1}
        second.__exit__(None, None, None)
        assert threads() == {2}


def test_a_fit_runs_on_one_thread():
    seen, times = set(), np.sort(np.random.default_rng(1).choice(2000, 200, replace=False)) * 1e-6
    with threadpool_limits(2, "blas"):
        values = np.sin(2e6 * times)
        angie.recover(times, values, model="bands", progress=lambda *_: seen.update(threads()))
    assert seen == {1}
