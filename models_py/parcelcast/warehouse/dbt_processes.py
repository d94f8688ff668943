"""Keep dbt's process from one command to the next, so that a Python session imports dbt only once.

An idle process holds no file of any workspace, and ends with this one.
"""

import atexit
import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

Worker = subprocess.Popen[bytes]

_idle_workers: list[Worker] = []


def take_worker() -> Worker:
    """Return a process that nobody else is using: an idle one if it is still alive, or else a new one."""
    with suppress(IndexError):  # Popping is atomic, so two threads never get the same process.
        while (worker := _idle_workers.pop()).poll() is not None:
            stop_worker(worker)
        return worker
    command = [sys.executable, "-P", str(Path(__file__).with_name("dbt_worker.py"))]
    pipe = subprocess.PIPE
    return subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL, env=prepare_environment())


def release_worker(worker: Worker) -> None:
    """Keep a process that has answered all its requests for the next command. One idle process is enough."""
    if _idle_workers:
        stop_worker(worker)
    else:
        _idle_workers.append(worker)


def stop_worker(worker: Worker) -> None:
    """End a process, whatever it is doing."""
    with suppress(BrokenPipeError), worker:
        worker.kill()


def prepare_environment() -> dict[str, str]:
    """Leave out the settings of the user's other dbt projects. Variables that start with DBT_ENV_ are not settings."""
    kept = {name: value for name, value in os.environ.items() if name[:4] != "DBT_" or name.startswith("DBT_ENV_")}
    return kept | {"DO_NOT_TRACK": "1", "PYTHONUTF8": "1"}


@atexit.register
def _stop_idle_workers() -> None:
    while _idle_workers:
        stop_worker(_idle_workers.pop())


def _disown_idle_workers() -> None:
    """Close a forked child's copy of each pipe, so that it neither talks to its parent's dbt nor keeps that alive."""
    while _idle_workers:
        worker = _idle_workers.pop()
        assert worker.stdin is not None
        assert worker.stdout is not None
        worker.stdin.close()
        worker.stdout.close()
        worker.returncode = 0  # It is not this process's child, so there is nothing to wait for.


if sys.platform != "win32":
    os.register_at_fork(after_in_child=_disown_idle_workers)
