"""Train many small networks at once, as stacked arrays.

Every array's first axis is the network. One batched product then does a layer's work for all of them, where a loop
would spend its time on Python overhead. Networks share nothing but the step count: each has its own weights, rows and
batches, and Adam works element by element.

torch takes seconds to import, so it waits until there is something to train.
"""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from math import ceil
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from parcelcast.learners.base import Problem

if TYPE_CHECKING:
    from torch import Tensor

P = TypeVar("P")
R = TypeVar("R")

MAX_STACK = 64  # bounds memory, and keeps a stack's weights in one core's cache
PADDING = -1
ADAM_DEFAULTS: dict[str, Any] = {
    "beta1": 0.9,
    "beta2": 0.999,
    "eps": 1e-8,
    "weight_decay": 0,
    "amsgrad": False,
    "maximize": False,
}

Stack = NDArray[np.floating]
# Takes the weights and a batch (network, row, column); gives each row's loss (network, row).
RowLoss = Callable[[Sequence["Tensor"], "Tensor"], "Tensor"]
# Takes the weights, their gradients to write, a batch, and each row's share of its network's loss (network, row, 1).
Backward = Callable[[Sequence[Stack], Sequence[Stack], Stack, Stack], None]


@dataclass(frozen=True)
class Training:
    """The settings of Kim et al. (2022), section 3.3."""

    epochs: int = 100
    batch_size: int = 16
    learning_rate: float = 0.001


def in_stacks(fit: Callable[[Sequence[P]], list[R]], problems: Sequence[P], most: int = MAX_STACK) -> list[R]:
    """Fit stacks of even size, as many at a time as torch has threads, with one thread each.

    Steps this small gain little from sharing one between threads, and crawl when one of them waits for a busy core.
    """
    import torch

    if not problems:
        return []
    size = ceil(len(problems) / ceil(len(problems) / most))
    stacks = [problems[start : start + size] for start in range(0, len(problems), size)]
    threads = torch.get_num_threads()
    try:
        with ThreadPoolExecutor(threads, initializer=torch.set_num_threads, initargs=(1,)) as pool:
            return [result for results in pool.map(fit, stacks) for result in results]
    finally:
        torch.set_num_threads(threads)


def stack(tables: Sequence[Stack]) -> Stack:
    """Stack tables of equal width in single precision, padding the shorter ones with rows of zeros."""
    stacked = np.zeros((len(tables), max(map(len, tables)), *tables[0].shape[1:]), np.float32)
    for place, table in zip(stacked, tables, strict=True):
        place[: len(table)] = table
    return stacked


def shuffled_batches(
    rows: int, training: Training, rng: np.random.Generator, epoch_rows: int | None = None
) -> NDArray[np.int64]:
    """Return the row numbers of each step's batch. Each epoch's last batch is filled up with `PADDING`."""
    epochs = rng.permuted(np.tile(np.arange(rows), (training.epochs, 1)), axis=1)[:, :epoch_rows]
    padded = np.pad(epochs, ((0, 0), (0, -epochs.shape[1] % training.batch_size)), constant_values=PADDING)
    return padded.reshape(-1, training.batch_size)


def batches_of(
    problems: Sequence[Problem], training: Training, rngs: Sequence[np.random.Generator]
) -> list[NDArray[np.int64]]:
    return [
        shuffled_batches(len(problem.targets), training, rng, problem.epoch_rows)
        for problem, rng in zip(problems, rngs, strict=True)
    ]


def by_autograd(row_loss: RowLoss) -> Backward:
    import torch

    def backward(weights: Sequence[Stack], gradients: Sequence[Stack], batch: Stack, shares: Stack) -> None:
        tensors = [torch.from_numpy(weight).requires_grad_() for weight in weights]
        loss = (row_loss(tensors, torch.from_numpy(batch)) * torch.from_numpy(shares[..., 0])).sum()
        for gradient, found in zip(gradients, torch.autograd.grad(loss, tensors, materialize_grads=True), strict=True):
            gradient[:] = found.numpy()

    return backward


class Adam:
    """Keeps copies of the weights as views of one tensor, and likewise their gradients, so that a step is one pass."""

    def __init__(self, weights: Sequence[Stack], rate: float, penalty: float = 0) -> None:
        import torch
        from torch.optim.adam import adam

        flat = torch.cat([torch.from_numpy(weight).flatten() for weight in weights])
        gradients, means, squares = (torch.zeros_like(flat) for _ in range(3))

        def views(whole: "Tensor") -> list[Stack]:
            parts = torch.split(whole, [weight.size for weight in weights])
            return [part.numpy().reshape(weight.shape) for part, weight in zip(parts, weights, strict=True)]

        self.weights, self.gradients = views(flat), views(gradients)
        # The function `adam` holds the interpreter for less time than torch's class, which lets two stacks overlap.
        settings = ADAM_DEFAULTS | {"fused": True, "lr": rate, "weight_decay": penalty}
        self.step = partial(adam, [flat], [gradients], [means], [squares], [], [torch.zeros(())], **settings)

    def copy_to(self, kept: Sequence[Stack], is_chosen: NDArray[np.bool_]) -> None:
        for copy, weight in zip(kept, self.weights, strict=True):
            copy[is_chosen] = weight[is_chosen]


def train(
    weights: Sequence[Stack], rows: Stack, batches: Sequence[NDArray[np.int64]], backward: Backward, rate: float
) -> list[Stack]:
    """Run Adam on each network's own batches, and return its weights as they stood after its own last step."""
    steps = np.array([len(own) for own in batches])
    schedule = np.full((steps.max(), len(batches), batches[0].shape[1]), PADDING)  # (step, network, row)
    for network, own in enumerate(batches):
        schedule[: len(own), network] = own
    is_real = schedule != PADDING
    shares = np.divide(is_real, is_real.sum(axis=2, keepdims=True).clip(min=1), dtype=np.float32)[..., None]
    schedule = schedule.clip(min=0) + rows.shape[1] * np.arange(len(rows))[:, None]
    all_rows, last_steps = rows.reshape(-1, rows.shape[2]), set(steps.tolist())

    optimizer, trained = Adam(weights, rate), [weight.copy() for weight in weights]
    for step, (batch, share) in enumerate(zip(schedule, shares, strict=True), start=1):
        backward(optimizer.weights, optimizer.gradients, all_rows.take(batch, axis=0), share)
        optimizer.step()
        if step in last_steps:
            optimizer.copy_to(trained, steps == step)
    return trained
