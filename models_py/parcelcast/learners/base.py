"""What every learner takes and gives."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


@dataclass(frozen=True)
class Problem:
    """One regression to solve. Its own seed keeps its result independent of the problems solved beside it."""

    inputs: Array
    targets: Array
    queries: Array
    seed: tuple[int, ...]
    epoch_rows: int | None = None
    """How many of the rows a network draws for each epoch, if not all."""

    def rng(self, *stream: int) -> np.random.Generator:
        return np.random.default_rng([*self.seed, *stream])


class Learner(Protocol):
    def fit_predict(self, problems: Sequence[Problem]) -> list[Array]:
        """Fit a separate model to each problem, and return its predictions for the problem's queries."""
        ...
