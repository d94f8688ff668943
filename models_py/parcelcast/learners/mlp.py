"""A multilayer perceptron for each problem, all trained together."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import torch
from torch import Tensor

from parcelcast.learners.base import Array, Problem
from parcelcast.learners.stacked import (
    Training,
    dense,
    dense_weights,
    gradient,
    in_stacks,
    shuffled_batches,
    stack,
    train,
)

MAX_STARTS = 10


@dataclass(frozen=True)
class MLP:
    hidden_layers: tuple[int, ...]
    training: Training = field(default_factory=Training)

    def fit_predict(self, problems: Sequence[Problem]) -> list[Array]:
        return in_stacks(self._fit_predict, problems)

    def _fit_predict(self, problems: Sequence[Problem], start: int = 1) -> list[Array]:
        rngs = [problem.rng(start) for problem in problems]
        rows = stack([np.column_stack([problem.inputs, problem.targets]) for problem in problems])
        weights = dense_weights([rows.shape[2] - 1, *self.hidden_layers, 1], rngs)
        batches = [shuffled_batches(len(p.targets), self.training, rng) for p, rng in zip(problems, rngs, strict=True)]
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
        outputs = torch.baddbmm(bias, values[-1], weight)
        values.append(outputs.relu_() if len(values) < len(layers) else outputs)

    error = values.pop().sub_(batch[..., -1:]).mul_(2 * shares.unsqueeze(2))
    for weight, bias in reversed(layers):
        inputs = values.pop()
        torch.bmm(inputs.mT, error, out=gradient(weight))
        torch.sum(error, dim=1, keepdim=True, out=gradient(bias))
        if values:
            error = torch.bmm(error, weight.mT).mul_(inputs.sign_())  # a ReLU's slope is the sign of its output
