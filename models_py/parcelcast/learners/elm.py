"""An extreme learning machine (ELM): a random hidden layer that is never trained, and a least-squares output layer."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import cycle
from math import ceil
from typing import Self

import numpy as np
from scipy.special import expit

from parcelcast.learners.base import Array

ACTIVATIONS: dict[str, Callable[[Array], Array]] = {
    "sigmoid": expit,
    "sine": np.sin,
    "hard_limit": lambda values: (values >= 0).astype(np.float64),
}
VALIDATION_SHARE = 0.25
MAX_DRAWS_PER_BATCH = 1_000
# The pseudo-inverse ignores singular values under this share of the largest. They would give huge output weights, and
# predictions that swing wildly between the training rows.
SINGULAR_VALUE_CUTOFF = 1e-3


@dataclass(frozen=True)
class ExtremeLearningMachine:
    """One fitted ELM or, if the weights have a leading axis, a batch of them with the same activation."""

    activation: str
    hidden_weights: Array
    """The weights as (input, unit), with the biases as a last row."""
    output_weights: Array

    @classmethod
    def fit(cls, activation: str, hidden_weights: Array, inputs: Array, targets: Array) -> Self:
        """Solve for the output weights by the Moore-Penrose pseudo-inverse of the hidden layer's outputs."""
        inverse = np.linalg.pinv(_apply_hidden_layer(activation, hidden_weights, inputs), SINGULAR_VALUE_CUTOFF)
        return cls(activation, hidden_weights, inverse @ targets[:, None])

    def predict(self, inputs: Array) -> Array:
        """Return a prediction for each row of inputs."""
        return (_apply_hidden_layer(self.activation, self.hidden_weights, inputs) @ self.output_weights)[..., 0]


def fit_best_draw(
    draws: int, units: int, inputs: Array, targets: Array, rng: np.random.Generator
) -> ExtremeLearningMachine:
    """Draw many random hidden layers, and return the ELM of the one that generalises best.

    Each draw is fitted on the earlier rows and validated on the later ones, and the activations take turns. The best
    draw is then fitted again on all the rows.
    """
    split = len(targets) - max(round(VALIDATION_SHARE * len(targets)), 1)
    batch_size = min(MAX_DRAWS_PER_BATCH, ceil(draws / len(ACTIVATIONS)))
    best_of_batches = []
    for start, activation in zip(range(0, draws, batch_size), cycle(ACTIVATIONS)):
        weights = rng.uniform(-1, 1, (min(batch_size, draws - start), inputs.shape[1] + 1, units))
        machines = ExtremeLearningMachine.fit(activation, weights, inputs[:split], targets[:split])
        errors = np.mean((machines.predict(inputs[split:]) - targets[split:]) ** 2, axis=1)
        best_of_batches.append((errors.min(), activation, weights[errors.argmin()].copy()))
    _, activation, weights = min(best_of_batches, key=lambda candidate: candidate[0])
    return ExtremeLearningMachine.fit(activation, weights, inputs, targets)


def _apply_hidden_layer(activation: str, weights: Array, inputs: Array) -> Array:
    return ACTIVATIONS[activation](np.column_stack([inputs, np.ones(len(inputs))]) @ weights)
