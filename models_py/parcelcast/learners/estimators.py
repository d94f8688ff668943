"""Any scikit-learn regressor as a learner."""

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
    """Fits a fresh clone to each problem. One that it refuses, as for too few rows, is predicted as NaN."""

    regressor: BaseEstimator

    def fit_predict(self, problems: Sequence[Problem]) -> list[Array]:
        predictions, refusals = [], []
        for problem in problems:
            try:
                predictions.append(self._fit_predict(problem))
            except ValueError as error:
                predictions.append(np.full(len(problem.queries), np.nan))
                refusals.append(error)
        if refusals:
            logger.warning("%r refused %d of %d fits: %s", self.regressor, len(refusals), len(problems), refusals[0])
        return predictions

    def _fit_predict(self, problem: Problem) -> Array:
        model = clone(self.regressor)
        unseeded = [key for key, value in model.get_params().items() if key.endswith("random_state") and value is None]
        model.set_params(**dict.fromkeys(unseeded, int(problem.rng(1).integers(2**31))))
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
            model.fit(problem.inputs, problem.targets)
        return np.asarray(model.predict(problem.queries), dtype=np.float64).ravel()
