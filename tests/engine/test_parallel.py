import os
import sys
import time
import warnings
from functools import partial

import pytest

from parcelcast.engine import parallel


@pytest.mark.slow
def test_a_worker_that_grows_is_replaced_without_a_warning_and_no_task_is_lost(monkeypatch):
    def grow(megabytes):
        """As a task does that is the first to import a large library."""
        vars(sys).setdefault("ballast", []).append(b"x" * megabytes * 1_000_000)
        time.sleep(0.6)
        return os.getpid()

    monkeypatch.setattr(parallel, "cores", lambda: 2)
    tasks = [partial(grow, megabytes) for megabytes in [0] * 4 + [350] + [0] * 11]

    with warnings.catch_warnings(record=True, action="always") as shown:
        workers = dict(parallel.run_in_parallel(tasks, "processes"))

    assert sorted(workers) == list(range(len(tasks)))
    assert len(set(workers.values())) > 2
    assert [str(each.message) for each in shown] == []


def test_stopping_early_gives_no_warning(two_cores):
    with warnings.catch_warnings(record=True, action="always") as shown:
        results = parallel.run_in_parallel([partial(time.sleep, 0.05)] * 100, "threads")
        next(results)
        results.close()

    assert [str(each.message) for each in shown] == []
