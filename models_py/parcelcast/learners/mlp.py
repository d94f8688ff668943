"""A multilayer perceptron for each problem, all trained together."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import torch
from torch import Tensor

from parcelcast.learners.base import Array, Problem
from parcelcast.learners.stacked import (
    Adam,
    Training,
    batches_of,
    dense,
    dense_weights,
    gradient,
    in_stacks,
    stack,
    train,
)

MAX_STARTS = 10


@dataclass(frozen=True)
class UntilConverged:
    """For a handful of rows, which make one batch: train until the loss on them has stopped falling.

    A network has far more weights than such rows, and would end by learning them by heart. With a penalty on the
    weights, what it converges to is smooth.
    """

    learning_rate: float = 0.003
    penalty: float = 0.003
    tolerance: float = 1e-5
    """The least fall in the penalised loss, over a round, that earns another round."""
    steps_in_round: int = 50
    max_rounds: int = 100

    def train(self, weights: Sequence[Tensor], rows: Tensor, counts: Tensor) -> list[Tensor]:
        """`counts` says how many of each network's rows are real. Each stops at its own round."""
        # In single precision, rounding that depends on a network's place in the stack would grow to show in its result.
        weights, rows = [weight.double() for weight in weights], rows.double()
        shares = (torch.arange(rows.shape[1]) < counts[:, None]) / counts[:, None]
        # Inputs and targets are positive. So are the later layers at the start, which keeps a narrow one alive.
        optimizer = Adam([*weights[:2], *(weight.abs() for weight in weights[2:])], self.learning_rate, self.penalty)
        trained = [weight.clone() for weight in optimizer.weights]
        losses, is_learning = self._losses(trained, rows, shares), torch.ones(len(rows), dtype=torch.bool)
        for _ in range(self.max_rounds):
            for _ in range(self.steps_in_round):
                backpropagate(optimizer.weights, rows, shares)
                optimizer.step()
            optimizer.copy_to(trained, is_learning)
            earlier, losses = losses, self._losses(optimizer.weights, rows, shares)
            is_learning &= earlier - losses > self.tolerance
            if not is_learning.any():
                break
        return [weight.float() for weight in trained]

    def _losses(self, weights: Sequence[Tensor], rows: Tensor, shares: Tensor) -> Tensor:
        errors = dense(weights, rows[..., :-1])[..., 0] - rows[..., -1]
        sizes = torch.cat([weight.flatten(start_dim=1) for weight in weights], dim=1).square().sum(dim=1)
        return (errors.square() * shares).sum(dim=1) + self.penalty / 2 * sizes


@dataclass(frozen=True)
class MLP:
    hidden_layers: tuple[int, ...]
    training: Training | UntilConverged = field(default_factory=Training)

    def fit_predict(self, problems: Sequence[Problem]) -> list[Array]:
        return in_stacks(self._fit_predict, problems)

    def _fit_predict(self, problems: Sequence[Problem], start: int = 1) -> list[Array]:
        rngs = [problem.rng(start) for problem in problems]
        rows = stack([np.column_stack([problem.inputs, problem.targets]) for problem in problems])
        weights = dense_weights([rows.shape[2] - 1, *self.hidden_layers, 1], rngs)
        if isinstance(self.training, UntilConverged):
            weights = self.training.train(weights, rows, torch.tensor([len(problem.targets) for problem in problems]))
        else:
            batches = batches_of(problems, self.training, rngs)
            weights = train(weights, rows, batches, backpropagate, self.training.learning_rate)

        outputs = dense(weights, stack([problem.queries for problem in problems])).double().numpy()
        predictions = [output[: len(problem.queries), 0] for output, problem in zip(outputs, problems, strict=True)]

        # A narrow ReLU layer can be off for every row. It then has no gradient, and only a new start helps.
        last_hidden = dense(weights[:-2], rows[..., :-1])
        dead = [index for index, p in enumerate(problems) if not (last_hidden[index, : len(p.targets)] > 0).any()]
        if dead and start < MAX_STARTS:
            for index, again in zip(dead, self._fit_predict([problems[i] for i in dead], start + 1), strict=True):
                predictions[index] = again
        return predictions


def backpropagate(weights: Sequence[Tensor], batch: Tensor, shares: Tensor) -> None:
    """The gradient of the squared error of rows whose last column is the target. By hand, as autograd is slower."""
    layers = list(zip(weights[::2], weights[1::2], strict=True))
    values = [batch[..., :-1]]
    for weight, bias in layers:
        outputs = _product(values[-1], weight).add_(bias)
        values.append(outputs.relu_() if len(values) < len(layers) else outputs)

    error = values.pop().sub_(batch[..., -1:]).mul_(2 * shares.unsqueeze(2))
    for weight, bias in reversed(layers):
        inputs = values.pop()
        np.matmul(inputs.numpy().mT, error.numpy(), out=gradient(weight).numpy())
        torch.sum(error, dim=1, keepdim=True, out=gradient(bias))
        if values:
            error = _product(error, weight.mT).mul_(inputs.sign_())  # a ReLU's slope is the sign of its output


def _product(left: Tensor, right: Tensor) -> Tensor:
    """NumPy multiplies matrices this small faster than torch does, unless one is a single column."""
    return left * right if left.shape[2] == 1 else torch.from_numpy(left.numpy() @ right.numpy())
