"""Train a stack of networks with autograd and Adam.

The loss of a stack is the sum of its networks' losses. No parameter is shared, so each network gets the gradient of its
own loss. Adam works element by element, so each network also takes exactly the steps that it would take alone.
"""

from collections.abc import Callable, Iterator, Sequence

import numpy as np
import torch
from torch import Tensor, nn

from parcelcast.learners.base import Array
from parcelcast.learners.stacked import PADDING, BatchRows, pad_and_stack, remove_padding

# A function from a batch, as (network, row, column), to the loss of each (network, row).
RowLoss = Callable[[Tensor], Tensor]


class Checkpoint:
    """A copy of a stack's parameters. It lets each network stop at its own step while the others go on."""

    def __init__(self, network: nn.Module) -> None:
        self._network = network
        self._saved = {name: values.clone() for name, values in network.state_dict().items()}

    def save(self, is_chosen: Tensor) -> None:
        """Copy the present parameters of the chosen networks."""
        for name, values in self._network.state_dict().items():
            self._saved[name][is_chosen] = values[is_chosen]

    def restore(self) -> None:
        """Give each network the parameters that were last saved for it."""
        self._network.load_state_dict(self._saved)


def stack_tables(tables: Sequence[Array]) -> Tensor:
    """Convert a table for each network to one tensor, with the shorter tables padded by rows of zeros."""
    return torch.from_numpy(pad_and_stack(tables))


@torch.no_grad()
def predict(network: Callable[[Tensor], Tensor], inputs: Sequence[Array]) -> list[Array]:
    """Apply each network of a stack to its own table of inputs."""
    return remove_padding(network(stack_tables(inputs)).numpy(), inputs)


def compute_squared_errors(network: Callable[[Tensor], Tensor], rows: Tensor) -> Tensor:
    """Compute the squared error of each (network, row), for rows whose last column is the target."""
    return nn.functional.mse_loss(network(rows[..., :-1]), rows[..., -1], reduction="none")


def train_on_batches(
    network: nn.Module, row_loss: RowLoss, tables: Sequence[Array], batches: Sequence[BatchRows], learning_rate: float
) -> None:
    """Train each network of a stack in place, with one step of Adam for each of its batches.

    Args:
        network: The stack of networks.
        row_loss: The loss of each row of a batch. A network's loss is the mean over its rows.
        tables: Each network's training rows.
        batches: Each network's batches. A network with fewer than the others keeps the weights of its own last step.
        learning_rate: Adam's learning rate.
    """
    optimizer = torch.optim.Adam(network.parameters(), lr=learning_rate, fused=True)
    checkpoint = Checkpoint(network)
    step_counts = [len(own_batches) for own_batches in batches]
    last_steps = set(step_counts)
    for step, (rows, row_weights) in enumerate(_load_batches(tables, batches), start=1):
        optimizer.zero_grad()
        loss = (row_loss(rows) * row_weights).sum()
        torch.autograd.backward(loss)
        optimizer.step()
        if step in last_steps:
            checkpoint.save(torch.tensor(step_counts) == step)
    checkpoint.restore()


def train_until_converged(
    network: nn.Module,
    tables: Sequence[Array],
    *,
    learning_rate: float,
    l2_penalty: float,
    tolerance: float,
    steps_per_check: int,
    max_checks: int,
) -> None:
    """Train each network of a stack in place, on all its rows at every step, until its own loss stops falling.

    The last column of each table is the target. The loss is the mean squared error plus the L2 penalty. It is checked
    after every `steps_per_check` steps, and a network stops at the first check where it fell by `tolerance` or less.
    """
    # Rounding can depend on a network's place in the stack. Over thousands of steps in single precision, that would
    # grow large enough to show in the result.
    network.double()
    rows = stack_tables(tables).double()
    row_counts = torch.tensor([[len(table)] for table in tables], dtype=torch.float64)
    row_weights = (torch.arange(rows.shape[1]) < row_counts) / row_counts

    def compute_mean_squared_errors() -> Tensor:
        return (compute_squared_errors(network, rows) * row_weights).sum(dim=1)

    @torch.no_grad()
    def compute_penalised_losses() -> Tensor:
        parameters = torch.cat([parameter.flatten(start_dim=1) for parameter in network.parameters()], dim=1)
        return compute_mean_squared_errors() + l2_penalty / 2 * parameters.square().sum(dim=1)

    optimizer = torch.optim.Adam(network.parameters(), lr=learning_rate, weight_decay=l2_penalty, fused=True)
    checkpoint = Checkpoint(network)
    losses = compute_penalised_losses()
    is_improving = torch.ones(len(tables), dtype=torch.bool)
    for _ in range(max_checks):
        for _ in range(steps_per_check):
            optimizer.zero_grad()
            torch.autograd.backward(compute_mean_squared_errors().sum())
            optimizer.step()
        checkpoint.save(is_improving)
        previous_losses, losses = losses, compute_penalised_losses()
        is_improving &= previous_losses - losses > tolerance
        if not is_improving.any():
            break
    checkpoint.restore()
    network.float()


def _load_batches(tables: Sequence[Array], batches: Sequence[BatchRows]) -> Iterator[tuple[Tensor, Tensor]]:
    """Yield each step's rows as (network, row, column), and the weights that average over a network's real rows."""
    schedule = np.full((max(map(len, batches)), len(batches), batches[0].shape[1]), PADDING)  # (step, network, row)
    for index, own_batches in enumerate(batches):
        schedule[: len(own_batches), index] = own_batches
    is_real = schedule != PADDING
    row_weights = np.divide(is_real, is_real.sum(axis=2, keepdims=True).clip(min=1), dtype=np.float32)

    # With the tables laid end to end, one lookup fetches a step's rows for every network.
    all_rows = torch.from_numpy(np.concatenate(tables, dtype=np.float32))
    first_rows = np.cumsum([0, *map(len, tables[:-1])])
    positions = schedule.clip(min=0) + first_rows[:, None]
    for step_positions, step_weights in zip(torch.from_numpy(positions), torch.from_numpy(row_weights), strict=True):
        yield nn.functional.embedding(step_positions, all_rows), step_weights
