"""An LSTM with a linear head for each problem, all trained together."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import torch
from torch import Tensor

from parcelcast.learners.base import Array, Problem
from parcelcast.learners.stacked import (
    Training,
    by_autograd,
    dense,
    dense_weights,
    in_stacks,
    shuffled_batches,
    stack,
    train,
)


@dataclass(frozen=True)
class LSTM:
    """A row's inputs are read as `steps` equal parts, oldest first."""

    hidden_size: int
    steps: int = 1
    training: Training = field(default_factory=Training)

    def fit_predict(self, problems: Sequence[Problem]) -> list[Array]:
        return in_stacks(self._fit_predict, problems)

    def _fit_predict(self, problems: Sequence[Problem]) -> list[Array]:
        rngs = [problem.rng(1) for problem in problems]
        rows = stack([np.column_stack([problem.inputs, problem.targets]) for problem in problems])
        weights = self.initial_weights(rows.shape[2] - 1, rngs)
        batches = [shuffled_batches(len(p.targets), self.training, rng) for p, rng in zip(problems, rngs, strict=True)]
        weights = train(weights, rows, batches, by_autograd(self.squared_error), self.training.learning_rate)
        outputs = self.predict(weights, stack([problem.queries for problem in problems])).double().numpy()
        return [output[: len(problem.queries)] for output, problem in zip(outputs, problems, strict=True)]

    def initial_weights(self, width: int, rngs: Sequence[np.random.Generator]) -> list[Tensor]:
        """The gates' input weights, biases and recurrent weights, drawn as `torch.nn.LSTM` does; then the head's."""
        size = self.hidden_size
        gates = [
            stack([rng.uniform(-1, 1, (rows, 4 * size)) / np.sqrt(size) for rng in rngs])
            for rows in (width // self.steps, 1, size)
        ]
        return gates + dense_weights([size, 1], rngs)

    def predict(self, weights: Sequence[Tensor], inputs: Tensor) -> Tensor:
        first, *later = (dense(weights[:2], step) for step in inputs.chunk(self.steps, dim=2))
        # The state starts at zero, so the first step has nothing to recur on or to forget.
        admit, _, candidate, emit = first.chunk(4, dim=2)
        cell = admit.sigmoid() * candidate.tanh()
        hidden = emit.sigmoid() * cell.tanh()
        for gates in later:
            admit, keep, candidate, emit = torch.baddbmm(gates, hidden, weights[2]).chunk(4, dim=2)
            cell = keep.sigmoid() * cell + admit.sigmoid() * candidate.tanh()
            hidden = emit.sigmoid() * cell.tanh()
        return dense(weights[3:], hidden).squeeze(2)

    def squared_error(self, weights: Sequence[Tensor], batch: Tensor) -> Tensor:
        return (self.predict(weights, batch[..., :-1]) - batch[..., -1]).square()
