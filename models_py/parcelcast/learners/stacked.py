"""Train many small networks at once, as stacked tensors.

Every tensor's first axis is the network. One `baddbmm` then does a layer's work for all of them, where a loop would
spend its time on Python overhead. Networks share nothing but the step count: each has its own weights, rows and
batches, and Adam works element by element.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import pairwise
from typing import TypeVar

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from parcelcast.learners.base import Array

MAX_STACK = 128  # bounds memory; larger stacks are no faster
PADDING = -1

T = TypeVar("T")

# Takes the weights and a batch (network, row, column); gives each row's loss (network, row).
RowLoss = Callable[[Sequence[Tensor], Tensor], Tensor]


@dataclass(frozen=True)
class Training:
    """The settings of Kim et al. (2022), section 3.3."""

    epochs: int = 100
    batch_size: int = 16
    learning_rate: float = 0.001


def in_stacks(items: Sequence[T]) -> Iterator[Sequence[T]]:
    return (items[start : start + MAX_STACK] for start in range(0, len(items), MAX_STACK))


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


@contextmanager
def one_thread() -> Iterator[None]:
    """Steps this small gain little from a second thread, and crawl when it has to wait for a busy core."""
    threads = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        yield
    finally:
        torch.set_num_threads(threads)


@one_thread()
def train(
    weights: Sequence[Tensor], rows: Tensor, batches: Sequence[NDArray[np.int64]], row_loss: RowLoss, rate: float
) -> list[Tensor]:
    """Run Adam on each network's own batches, and return its weights as they stood after its own last step."""
    schedule = torch.nn.utils.rnn.pad_sequence([torch.from_numpy(own) for own in batches], padding_value=PADDING)
    is_real = schedule != PADDING
    shares = is_real / is_real.sum(dim=2, keepdim=True).clamp(min=1)
    schedule = schedule.clamp(min=0) + rows.shape[1] * torch.arange(len(rows))[:, None]
    all_rows = rows.flatten(end_dim=1)

    steps = torch.tensor([len(own) for own in batches])
    last_steps = set(steps.tolist())
    live = [weight.clone().requires_grad_() for weight in weights]
    trained = [weight.clone() for weight in weights]
    optimizer = torch.optim.Adam(live, lr=rate, fused=True)
    for step, (batch, share) in enumerate(zip(schedule, shares, strict=True), start=1):
        optimizer.zero_grad()
        torch.autograd.backward(row_loss(live, torch.nn.functional.embedding(batch, all_rows)), share)
        optimizer.step()
        if step in last_steps:
            for kept, weight in zip(trained, live, strict=True):
                kept[steps == step] = weight.detach()[steps == step]
    return trained
