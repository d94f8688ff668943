"""The paper's comparison LSTM, which reads a row's features as a single step."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import torch
from torch import Tensor

from parcelcast.learners.base import Array, Problem
from parcelcast.learners.recurrent import Recurrent
from parcelcast.learners.stacked import Training, batches_of, by_autograd, in_stacks, stack, train


@dataclass(frozen=True)
class RowLSTM:
    units: int
    training: Training = field(default_factory=Training)

    @property
    def network(self) -> Recurrent:
        return Recurrent("lstm", (self.units,), has_linear_head=True)

    def fit_predict(self, problems: Sequence[Problem]) -> list[Array]:
        return in_stacks(self._fit_predict, problems)

    def _fit_predict(self, problems: Sequence[Problem]) -> list[Array]:
        rngs = [problem.rng(1) for problem in problems]
        rows = stack([np.column_stack([problem.inputs, problem.targets]) for problem in problems])
        drawn = self.network.stacked([self.network.initial_weights(rows.shape[2] - 1, rng) for rng in rngs])
        batches, backward = batches_of(problems, self.training, rngs), by_autograd(self.squared_error)
        weights = train([weight.numpy() for weight in drawn], rows, batches, backward, self.training.learning_rate)
        queries = torch.from_numpy(stack([problem.queries for problem in problems]))
        outputs = self.predict(list(map(torch.from_numpy, weights)), queries).double().numpy()
        return [output[: len(problem.queries)] for output, problem in zip(outputs, problems, strict=True)]

    def predict(self, weights: Sequence[Tensor], inputs: Tensor) -> Tensor:
        return self.network.forward(weights, inputs.unsqueeze(2))[-1]

    def squared_error(self, weights: Sequence[Tensor], batch: Tensor) -> Tensor:
        return (self.predict(weights, batch[..., :-1]) - batch[..., -1]).square()
