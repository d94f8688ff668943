"""An extreme learning machine: a random hidden layer that stays frozen, and output weights by pseudo-inverse."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import cycle

import numpy as np
from scipy.special import expit

from parcelcast.learners.base import Array

ACTIVATIONS: dict[str, Callable[[Array], Array]] = {
    "sigmoid": expit,
    "sine": np.sin,
    "hard_limit": lambda values: (values >= 0).astype(np.float64),
}
VALIDATION_SHARE = 0.25
BATCH = 1_000
RCOND = 1e-3  # directions weaker than this would take huge weights, which swing wildly between the rows


@dataclass(frozen=True)
class Machine:
    activation: str
    hidden_weights: Array
    """(input, unit), with the biases as a last row. Any leading axes hold separate draws."""
    output_weights: Array

    def predict(self, inputs: Array) -> Array:
        return (hidden_layer(self.activation, self.hidden_weights, inputs) @ self.output_weights)[..., 0]


def hidden_layer(activation: str, weights: Array, inputs: Array) -> Array:
    return ACTIVATIONS[activation](np.column_stack([inputs, np.ones(len(inputs))]) @ weights)


def solved(activation: str, weights: Array, inputs: Array, targets: Array) -> Machine:
    """Solve one draw of hidden weights, or a batch of them."""
    inverse = np.linalg.pinv(hidden_layer(activation, weights, inputs), RCOND)
    return Machine(activation, weights, inverse @ targets[:, None])


def best_of(draws: int, units: int, inputs: Array, targets: Array, rng: np.random.Generator) -> Machine:
    """Solve each draw on the earlier rows and judge it on the later ones. The best is solved again on all of them."""
    split = len(targets) - max(round(VALIDATION_SHARE * len(targets)), 1)
    batch = min(BATCH, -(-draws // len(ACTIVATIONS)))
    winners = []
    for start, activation in zip(range(0, draws, batch), cycle(ACTIVATIONS)):
        weights = rng.uniform(-1, 1, (min(batch, draws - start), inputs.shape[1] + 1, units))
        outputs = solved(activation, weights, inputs[:split], targets[:split]).predict(inputs[split:])
        errors = np.mean((outputs - targets[split:]) ** 2, axis=1)
        winners.append((errors.min(), activation, weights[errors.argmin()].copy()))
    _, activation, weights = min(winners, key=lambda winner: winner[0])
    return solved(activation, weights, inputs, targets)
