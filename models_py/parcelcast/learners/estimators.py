"""Adapt any scikit-learn regressor to the `Learner` interface."""

import logging
import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from sklearn.base import BaseEstimator, clone
from sklearn.exceptions import ConvergenceWarning

from parcelcast.learners.base import Array, Problem

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Estimator:
    """Fits a fresh clone of a scikit-learn regressor to each problem."""

    regressor: BaseEstimator

    def fit_predict(self, problems: Sequence[Problem]) -> list[Array]:
        """Return each problem's predictions. They are NaN if the regressor refuses it, as it may for too few rows."""
        predictions, refusals = [], []
        for problem in problems:
            try:
                predictions.append(self._fit_predict_one(problem))
            except ValueError as error:
                predictions.append(np.full(len(problem.queries), np.nan))
                refusals.append(error)
        if refusals:
            logger.warning("%r refused %d of %d fits: %s", self.regressor, len(refusals), len(problems), refusals[0])
        return predictions

    def _fit_predict_one(self, problem: Problem) -> Array:
        """Fit one clone and predict with it. Any `random_state` that the user left unset comes from the problem."""
        model = clone(self.regressor)
        unseeded = [key for key, value in model.get_params().items() if key.endswith("random_state") and value is None]
        model.set_params(**dict.fromkeys(unseeded, int(problem.make_rng(1).integers(2**31))))
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
            model.fit(problem.inputs, problem.targets)
        return np.asarray(model.predict(problem.queries), dtype=np.float64).ravel()
