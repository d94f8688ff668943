"""Run independent fits side by side: on this machine's cores, or on a Dask cluster.

A task is a picklable function of no arguments. It carries the frames that it needs, and never opens the workspace.
"""

import asyncio
import signal
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, nullcontext
from contextvars import ContextVar
from importlib.metadata import version
from itertools import islice
from typing import Any, Literal, TypeVar

from parcelcast.errors import ParcelcastError

T = TypeVar("T")
Mode = Literal["inline", "threads", "processes"]

# A worker process costs seconds to start and hundreds of megabytes, which fewer tasks than this do not repay.
MIN_TASKS = 16
CONNECT_SECONDS, WORKER_SECONDS = 5, 60

# joblib warns when it replaces a worker that has grown, as one does by importing torch, and when a run is interrupted.
# Neither loses a stored fit, and a user can do nothing about them.
_HARMLESS_WARNINGS = "A worker stopped while some jobs|.*adjusting the input task iterator"

_client: ContextVar[Any] = ContextVar("client", default=None)


def cores() -> int:
    """Count the cores that this process may use, within any limit that a container sets."""
    import joblib

    return int(joblib.cpu_count())


def choose_local_mode(tasks: int) -> Mode:
    """Choose worker processes if there are enough tasks to repay starting them."""
    return "processes" if tasks >= MIN_TASKS else "inline"


def run_in_parallel(tasks: Iterable[Callable[[], T]], locally: Mode) -> Iterator[tuple[int, T]]:
    """Yield each task's index and result as it finishes. Without a cluster, each core gets a process or a thread."""
    if (client := _client.get()) is not None:
        yield from _run_on_dask(client, tasks)
        return
    import joblib

    warnings.filterwarnings("ignore", _HARMLESS_WARNINGS, UserWarning)
    limits = {} if locally == "threads" else {"inner_max_num_threads": 1, "idle_worker_timeout": 10}
    with joblib.parallel_config("threading" if locally == "threads" else "loky", **limits):
        workers = 1 if locally == "inline" else cores()
        parallel = joblib.Parallel(workers, return_as="generator_unordered", batch_size=1, max_nbytes=None)
        with _shielding_workers() if locally == "processes" and workers > 1 else nullcontext():
            results = parallel(joblib.delayed(_run_numbered)(index, task) for index, task in enumerate(tasks))
        yield from results


@contextmanager
def on_cluster(address: str | None) -> Iterator[None]:
    """Within the block, send tasks to the Dask scheduler at `address`, if there is one."""
    if address is None:
        yield
        return
    try:
        from distributed import Client
    except ImportError:
        raise ParcelcastError(
            "--scheduler needs Dask. In the clone of parcelcast, run: pip install '.[dask]'"
        ) from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise ParcelcastError(
            f"No Dask scheduler answers at {address}. Check the address, like tcp://127.0.0.1:8786, and that "
            f"`dask scheduler` is running. ({error})"
        ) from None
    token = _client.set(client)
    try:
        _check_workers(client, CONNECT_SECONDS)
        yield
    finally:
        _client.reset(token)
        client.close()


@contextmanager
def _shielding_workers() -> Iterator[None]:
    """Keep Ctrl-C from the processes that the block starts, which would each print a traceback. joblib ends them."""
    if sys.platform == "win32":
        yield
        return
    from multiprocessing import resource_tracker

    from joblib.externals.loky.backend import resource_tracker as loky_tracker

    for tracker in (resource_tracker, loky_tracker):
        tracker.ensure_running()  # Starting one later would unblock the signal.
    blocked_before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, blocked_before)


def _check_workers(client: Any, seconds: float) -> None:
    try:
        client.wait_for_workers(1, timeout=seconds)
    except TimeoutError:
        address = client.scheduler.address
        raise ParcelcastError(f"The Dask cluster has no workers. Start some with `dask worker {address}`.") from None
    for worker, installed in client.run(version, "parcelcast", on_error="return").items():
        if installed != version("parcelcast"):
            raise ParcelcastError(
                f"Install parcelcast {version('parcelcast')} on the Dask worker {worker}: it has {installed}."
            )


def _run_on_dask(client: Any, tasks: Iterable[Callable[[], T]]) -> Iterator[tuple[int, T]]:
    """Run tasks on a cluster. Only a few are sent ahead, since the scheduler holds their frames.

    Dask itself runs a dead worker's tasks again.
    """
    from distributed import KilledWorker, wait

    waiting = enumerate(tasks)
    running: set[Any] = set()
    try:
        ahead = 2 * max(sum(client.nthreads().values()), 1)
        while running := running | {
            client.submit(_run_numbered, index, task, pure=False)
            for index, task in islice(waiting, ahead - len(running))
        }:
            try:
                done, running = wait(running, WORKER_SECONDS, "FIRST_COMPLETED")
            except TimeoutError:
                _check_workers(client, WORKER_SECONDS)
                continue
            yield from (future.result() for future in done)
    except (Exception, asyncio.CancelledError) as error:
        # A client without its scheduler fails in many ways, by what it was doing at that moment.
        if client.status != "running" or isinstance(error, CancelledError | asyncio.CancelledError):
            raise ParcelcastError(
                "The Dask scheduler was lost, or cancelled the fits. Check that `dask scheduler` is running, and run "
                "again, with or without --scheduler. The fits that had finished are kept."
            ) from None
        if isinstance(error, KilledWorker | OSError):
            raise ParcelcastError(
                f"The Dask cluster lost a fit ({error}). Check the scheduler and the workers' memory, and run again."
            ) from None
        raise


def _run_numbered(index: int, task: Callable[[], T]) -> tuple[int, T]:
    return index, task()
