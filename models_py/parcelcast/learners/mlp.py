"""A multilayer perceptron for each problem, all trained together."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from parcelcast.learners.base import Array, Problem
from parcelcast.learners.dense import backward, draw_layers, forward, with_ones
from parcelcast.learners.stacked import Adam, Stack, Training, batches_of, in_stacks, stack, train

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

    def train(self, layers: Sequence[Stack], rows: Stack, counts: NDArray[np.int64]) -> list[Stack]:
        """`counts` says how many of each network's rows are real. Each stops at its own round."""
        # In single precision, rounding that depends on a network's place in the stack would grow to show in its result.
        first, *later = (layer.astype(np.float64) for layer in layers)
        rows = rows.astype(np.float64)
        shares = ((np.arange(rows.shape[1]) < counts[:, None]) / counts[:, None])[..., None]
        # Inputs and targets are positive. So are the later layers at the start, which keeps a narrow one alive.
        optimizer = Adam([first, *map(np.abs, later)], self.learning_rate, self.penalty)
        trained = [layer.copy() for layer in optimizer.weights]
        losses, is_learning = self._losses(trained, rows, shares), np.ones(len(rows), dtype=bool)
        for _ in range(self.max_rounds):
            for _ in range(self.steps_in_round):
                backpropagate(optimizer.weights, optimizer.gradients, rows, shares)
                optimizer.step()
            optimizer.copy_to(trained, is_learning)
            earlier, losses = losses, self._losses(optimizer.weights, rows, shares)
            is_learning &= earlier - losses > self.tolerance
            if not is_learning.any():
                break
        return trained

    def _losses(self, layers: Sequence[Stack], rows: Stack, shares: Stack) -> Array:
        errors = forward(layers, rows[..., :-1])[-1] - rows[..., -1:]
        sizes = sum(np.square(layer).sum(axis=(1, 2)) for layer in layers)
        return np.asarray((errors**2 * shares).sum(axis=(1, 2)) + self.penalty / 2 * sizes)


@dataclass(frozen=True)
class MLP:
    hidden_layers: tuple[int, ...]
    training: Training | UntilConverged = field(default_factory=Training)

    def fit_predict(self, problems: Sequence[Problem]) -> list[Array]:
        return in_stacks(self._fit_predict, problems)

    def _fit_predict(self, problems: Sequence[Problem], start: int = 1) -> list[Array]:
        rngs = [problem.rng(start) for problem in problems]
        rows = stack([np.column_stack([with_ones(problem.inputs), problem.targets]) for problem in problems])
        layers = draw_layers([problems[0].inputs.shape[1], *self.hidden_layers, 1], rngs)
        if isinstance(self.training, UntilConverged):
            layers = self.training.train(layers, rows, np.array([len(problem.targets) for problem in problems]))
        else:
            batches = batches_of(problems, self.training, rngs)
            layers = train(layers, rows, batches, backpropagate, self.training.learning_rate)

        outputs = forward(layers, with_ones(stack([problem.queries for problem in problems])))[-1].astype(np.float64)
        predictions = [output[: len(problem.queries), 0] for output, problem in zip(outputs, problems, strict=True)]

        # A narrow ReLU layer can be off for every row. It then has no gradient, and only a new start helps.
        last_hidden = forward(layers, rows[..., :-1])[-2][..., :-1]
        dead = [index for index, p in enumerate(problems) if not (last_hidden[index, : len(p.targets)] > 0).any()]
        if dead and start < MAX_STARTS:
            for index, again in zip(dead, self._fit_predict([problems[i] for i in dead], start + 1), strict=True):
                predictions[index] = again
        return predictions


def backpropagate(layers: Sequence[Stack], gradients: Sequence[Stack], batch: Stack, shares: Stack) -> None:
    """The gradient of the squared error of rows whose last column is the target."""
    values = forward(layers, batch[..., :-1])
    backward(layers, gradients, values, (values[-1] - batch[..., -1:]) * (2 * shares))
