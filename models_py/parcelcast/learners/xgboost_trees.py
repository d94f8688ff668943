"""Gradient-boosted trees by XGBoost."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
import xgboost

from parcelcast.learners.base import Array


@dataclass(frozen=True)
class XGBoost:
    """A `Booster` that runs `rounds` rounds of XGBoost on one thread, with `settings` as its parameters."""

    rounds: int
    settings: Mapping[str, object]

    def fit(self, inputs: Array, targets: Array, weights: Array | None = None, *, seed: int) -> bytes:
        """Fit trees to the rows, and return the model in XGBoost's binary JSON format."""
        rows = xgboost.DMatrix(inputs, targets, weight=weights, nthread=1)
        return bytes(xgboost.train({**self.settings, "seed": seed, "nthread": 1}, rows, self.rounds).save_raw("ubj"))

    def load(self, file: bytes) -> Callable[[Array], Array]:
        """Read a model from `fit`, and return a function from rows of inputs to predictions."""
        booster = xgboost.Booster({"nthread": 1}, model_file=bytearray(file))
        return lambda queries: np.asarray(booster.inplace_predict(queries), dtype=np.float64)
