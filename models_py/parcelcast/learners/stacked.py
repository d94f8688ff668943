"""Train many small networks at once, as stacked tensors.

Every tensor's first axis is the network. One `baddbmm` then does a layer's work for all of them, where a loop would
spend its time on Python overhead. Networks share nothing but the step count: each has its own weights, rows and
batches, and Adam works element by element.
"""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import pairwise
from math import ceil
from typing import Any, TypeVar, cast

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor
from torch.optim.adam import adam

from parcelcast.learners.base import Array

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


def shuffled_batches(rows: int, training: Training, rng: np.random.Generator) -> NDArray[np.int64]:
    """Return the row numbers of each step's batch. Each epoch's last batch is filled up with `PADDING`."""
    epochs = rng.permuted(np.tile(np.arange(rows), (training.epochs, 1)), axis=1)
    padded = np.pad(epochs, ((0, 0), (0, -rows % training.batch_size)), constant_values=PADDING)
    return padded.reshape(-1, training.batch_size)


def by_autograd(row_loss: RowLoss) -> Backward:
    def backward(weights: Sequence[Tensor], batch: Tensor, shares: Tensor) -> None:
        for weight in weights:
            gradient(weight.requires_grad_()).zero_()
        torch.autograd.backward(row_loss(weights, batch), shares)

    return backward


def gradient(weight: Tensor) -> Tensor:
    return cast(Tensor, weight.grad)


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
    flat, live = _in_one_buffer(weights)
    trained = [weight.clone() for weight in weights]
    # The function `adam` holds the interpreter for less time than the class, which lets two stacks overlap.
    means, squares, count = torch.zeros_like(flat), torch.zeros_like(flat), torch.zeros(())
    for step, (batch, share) in enumerate(zip(schedule, shares, strict=True), start=1):
        backward(live, torch.nn.functional.embedding(batch, all_rows), share)
        adam([flat], [gradient(flat)], [means], [squares], [], [count], fused=True, lr=rate, **ADAM_DEFAULTS)
        if step in last_steps:
            for kept, weight in zip(trained, live, strict=True):
                kept[steps == step] = weight.detach()[steps == step]
    return trained


def _in_one_buffer(weights: Sequence[Tensor]) -> tuple[Tensor, list[Tensor]]:
    """Copy the weights into views of one tensor, and likewise their gradients, so that Adam makes a single pass."""
    flat = torch.cat([weight.flatten() for weight in weights])
    flat.grad = torch.zeros_like(flat)
    views, start = [], 0
    for weight in weights:
        part = slice(start, start := start + weight.numel())
        views.append(flat[part].view_as(weight).detach())
        views[-1].grad = flat.grad[part].view_as(weight)
    return flat, views
