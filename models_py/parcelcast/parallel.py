"""Run independent fits side by side."""

from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

import joblib

T = TypeVar("T")

MIN_TASKS = 16  # a worker costs seconds to start and hundreds of megabytes, which a short list does not repay


def cores() -> int:
    return int(joblib.cpu_count())


def as_they_finish(tasks: Sequence[Callable[[], T]]) -> Iterator[tuple[int, T]]:
    """Yield each task's index and result. There is one process for each core, with one thread each."""
    workers = cores() if len(tasks) >= MIN_TASKS else 1
    with joblib.parallel_config("loky", inner_max_num_threads=1, idle_worker_timeout=10):
        parallel = joblib.Parallel(workers, return_as="generator_unordered", batch_size=1, max_nbytes=None)
        yield from parallel(joblib.delayed(_numbered)(index, task) for index, task in enumerate(tasks))


def _numbered(index: int, task: Callable[[], T]) -> tuple[int, T]:
    return index, task()
