"""Group many small networks into stacks that train together, and lay out their rows and batches.

In a stack, the first axis of every array is the network. One batched matrix product then does a layer's work for all
the networks, where a loop would spend most of its time on Python's overhead. The networks stay independent: each has
its own weights, rows, batches and random numbers.

This module does not import torch until there is something to train, because that import takes seconds.
"""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from math import ceil
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from parcelcast.learners.base import Array, Problem

Item = TypeVar("Item")
Result = TypeVar("Result")

# One network's batches, as (step, place in the batch). Each value is a row number or `PADDING`.
BatchRows = NDArray[np.int64]

MAX_STACK_SIZE = 64  # This bounds memory, and keeps a stack's weights near one core's cache.
PADDING = -1  # This marks an empty place in a batch.


@dataclass(frozen=True)
class Training:
    """The settings of mini-batch training with Adam. The defaults are those of Kim et al. (2022), section 3.3."""

    epochs: int = 100
    batch_size: int = 16
    learning_rate: float = 0.001


def map_over_stacks(
    function: Callable[[Sequence[Item]], list[Result]], items: Sequence[Item], max_size: int = MAX_STACK_SIZE
) -> list[Result]:
    """Split the items into stacks of even size, call the function on each, and return its results in the items' order.

    As many stacks run at a time as torch has threads, and each gets one thread. Operations this small gain little from
    being split between threads, and become very slow when one of those threads has to wait for a busy core.
    """
    import torch

    if not items:
        return []
    size = ceil(len(items) / ceil(len(items) / max_size))
    stacks = [items[start : start + size] for start in range(0, len(items), size)]
    threads = torch.get_num_threads()
    try:
        with ThreadPoolExecutor(threads, initializer=torch.set_num_threads, initargs=(1,)) as pool:
            return [result for results in pool.map(function, stacks) for result in results]
    finally:
        torch.set_num_threads(threads)


def pad_and_stack(tables: Sequence[NDArray[np.floating]]) -> NDArray[np.float32]:
    """Stack tables that differ only in their length, in single precision. Shorter ones are padded with zeros."""
    stacked = np.zeros((len(tables), max(map(len, tables)), *tables[0].shape[1:]), np.float32)
    for place, table in zip(stacked, tables, strict=True):
        place[: len(table)] = table
    return stacked


def remove_padding(stacked: NDArray[np.floating], tables: Sequence[NDArray[np.floating]]) -> list[Array]:
    """Split a stack's outputs by network, and cut each to the length of the table that it was computed from."""
    return [outputs[: len(table)].astype(np.float64) for outputs, table in zip(stacked, tables, strict=True)]


def shuffle_into_batches(
    row_count: int, training: Training, rng: np.random.Generator, rows_per_epoch: int | None = None
) -> BatchRows:
    """Shuffle the rows for each epoch, and split them into batches. An epoch's last batch is filled with `PADDING`."""
    epochs = rng.permuted(np.tile(np.arange(row_count), (training.epochs, 1)), axis=1)[:, :rows_per_epoch]
    padded = np.pad(epochs, ((0, 0), (0, -epochs.shape[1] % training.batch_size)), constant_values=PADDING)
    return padded.reshape(-1, training.batch_size)


def draw_batches(
    problems: Sequence[Problem], training: Training, rngs: Sequence[np.random.Generator]
) -> list[BatchRows]:
    """Draw the batches of each problem, from the problem's own random number generator."""
    return [
        shuffle_into_batches(len(problem.targets), training, rng, problem.rows_per_epoch)
        for problem, rng in zip(problems, rngs, strict=True)
    ]
