"""The input and the interface that the learners share."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Flags = NDArray[np.bool_]


@dataclass(frozen=True)
class Problem:
    """One regression problem: the rows to train on, and the rows to predict."""

    inputs: Array
    """The training features, as (row, feature)."""
    targets: Array
    """The value to learn for each training row."""
    queries: Array
    """The features of the rows to predict, as (row, feature)."""
    seed: tuple[int, ...]
    """A seed of its own keeps a problem's result independent of the problems that are solved beside it."""
    rows_per_epoch: int | None = None
    """How many of the training rows a network draws for each epoch. By default it draws all of them."""

    def make_rng(self, stream: int) -> np.random.Generator:
        """Create a random number generator from the problem's seed. Each `stream` gives independent numbers."""
        return np.random.default_rng([*self.seed, stream])

    def join_inputs_and_targets(self) -> Array:
        """Return the training rows as one table, with the target as its last column."""
        return np.column_stack([self.inputs, self.targets])


class Learner(Protocol):
    """A regression algorithm that solves many independent problems in one call."""

    def fit_predict(self, problems: Sequence[Problem]) -> list[Array]:
        """Fit a separate model to each problem, and return its predictions for the problem's queries."""
        ...
