"""Train many small networks at once, as stacked tensors.

Every tensor's first axis is the network. One batched product then does a layer's work for all of them, where a loop
would spend its time on Python overhead. Networks share nothing but the step count: each has its own weights, rows and
batches, and Adam works element by element.
"""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from math import ceil
from typing import Any, TypeVar, cast

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor
from torch.optim.adam import adam

from parcelcast.learners.base import Array, Problem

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

# Takes the weights and a batch (network, row, column); gives each row's loss (network, row).
RowLoss = Callable[[Sequence[Tensor], Tensor], Tensor]
# Takes the weights, a batch, and each row's share of its network's loss; writes each weight's `grad` in place.
Backward = Callable[[Sequence[Tensor], Tensor, Tensor], None]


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


def dense_weights(sizes: Sequence[int], rngs: Sequence[np.random.Generator]) -> list[Tensor]:
    """Draw a weight and a bias for each layer, from the distribution that `torch.nn.Linear` uses."""
    return [
        stack([rng.uniform(-1, 1, (rows, fan_out)) / np.sqrt(fan_in) for rng in rngs])
        for fan_in, fan_out in pairwise(sizes)
        for rows in (fan_in, 1)
    ]


def dense(weights: Sequence[Tensor], inputs: Tensor) -> Tensor:
    """Apply the layers of `dense_weights`, with a ReLU between each two."""
    outputs = torch.baddbmm(weights[1], inputs, weights[0])
    for weight, bias in zip(weights[2::2], weights[3::2], strict=True):
        outputs = torch.baddbmm(bias, outputs.relu(), weight)
    return outputs


def stack(tables: Sequence[Array]) -> Tensor:
    """Stack tables of equal width, padding the shorter ones with rows of zeros."""
    return torch.nn.utils.rnn.pad_sequence([torch.tensor(t, dtype=torch.float32) for t in tables], batch_first=True)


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
    def backward(weights: Sequence[Tensor], batch: Tensor, shares: Tensor) -> None:
        for weight in weights:
            gradient(weight.requires_grad_()).zero_()
        torch.autograd.backward(row_loss(weights, batch), shares)

    return backward


def gradient(weight: Tensor) -> Tensor:
    return cast(Tensor, weight.grad)


class Adam:
    """Keeps copies of the weights as views of one tensor, and likewise their gradients, so that a step is one pass."""

    def __init__(self, weights: Sequence[Tensor], rate: float, penalty: float = 0) -> None:
        flat = torch.cat([weight.flatten() for weight in weights])
        gradients, means, squares = (torch.zeros_like(flat) for _ in range(3))
        sizes = [weight.numel() for weight in weights]
        self.weights = [
            part.view_as(weight).detach() for part, weight in zip(torch.split(flat, sizes), weights, strict=True)
        ]
        for weight, part in zip(self.weights, torch.split(gradients, sizes), strict=True):
            weight.grad = part.view_as(weight)
        # The function `adam` holds the interpreter for less time than torch's class, which lets two stacks overlap.
        settings = ADAM_DEFAULTS | {"fused": True, "lr": rate, "weight_decay": penalty}
        self.step = partial(adam, [flat], [gradients], [means], [squares], [], [torch.zeros(())], **settings)

    def copy_to(self, kept: Sequence[Tensor], is_chosen: Tensor) -> None:
        for copy, weight in zip(kept, self.weights, strict=True):
            copy[is_chosen] = weight.detach()[is_chosen]


def train(
    weights: Sequence[Tensor], rows: Tensor, batches: Sequence[NDArray[np.int64]], backward: Backward, rate: float
) -> list[Tensor]:
    """Run Adam on each network's own batches, and return its weights as they stood after its own last step."""
    schedule = torch.nn.utils.rnn.pad_sequence([torch.from_numpy(own) for own in batches], padding_value=PADDING)
    is_real = schedule != PADDING
    shares = is_real / is_real.sum(dim=2, keepdim=True).clamp(min=1)
    schedule = schedule.clamp(min=0) + rows.shape[1] * torch.arange(len(rows))[:, None]
    all_rows = rows.flatten(end_dim=1)

    steps = torch.tensor([len(own) for own in batches])
    last_steps = set(steps.tolist())
    optimizer, trained = Adam(weights, rate), [weight.clone() for weight in weights]
    for step, (batch, share) in enumerate(zip(schedule, shares, strict=True), start=1):
        backward(optimizer.weights, torch.nn.functional.embedding(batch, all_rows), share)
        optimizer.step()
        if step in last_steps:
            optimizer.copy_to(trained, steps == step)
    return trained
