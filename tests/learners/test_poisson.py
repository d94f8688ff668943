import numpy as np
import pytest
from sklearn.linear_model import PoissonRegressor

from parcelcast.learners.poisson import HuberThreshold, PoissonRidge


def fit_one(design, penalties, steps, targets, outliers=None):
    ridge = PoissonRidge(design, np.array(penalties), np.array(steps), outliers, rounds=6, gradient_steps=2)
    return ridge.fit(targets[None], np.ones((1, len(targets))), np.zeros(len(targets)))[0]


def test_each_series_gets_scikit_learns_poisson_regression_whatever_its_neighbours_gaps():
    rng = np.random.default_rng(0)
    design, weights = rng.normal(size=(300, 5)), rng.uniform(0.5, 1, (3, 300))
    weights[1, :250] = 0
    targets = np.exp(rng.normal(0, 0.2, (3, 5)) @ design.T) * rng.uniform(0.95, 1.05, (3, 300))
    ridge = PoissonRidge(design, np.full(5, 4.0), np.zeros(5, dtype=bool), None, rounds=8, gradient_steps=5)
    for coefficients, target, weight in zip(ridge.fit(targets, weights, np.zeros(300)), targets, weights, strict=True):
        reference = PoissonRegressor(alpha=4 / weight.sum(), fit_intercept=False, tol=1e-10).fit(design, target, weight)
        assert coefficients == pytest.approx(reference.coef_, abs=1e-5)


@pytest.mark.parametrize(("step", "followed"), [(1.5, 1.5), (0.2, 0.2), (1.03, 1.005)])
def test_a_large_step_is_followed_and_a_small_one_is_shrunk(step, followed):
    is_recent = np.arange(300) >= 280
    targets = np.where(is_recent, step, 1) * np.random.default_rng(0).normal(1, 0.03, 300)
    coefficients = fit_one(np.column_stack([np.ones(300), is_recent]), [0.001, 100], [False, True], targets)
    assert np.exp(coefficients.sum()) == pytest.approx(followed, rel=0.02)


def test_one_wild_day_barely_moves_the_fit():
    coefficients = fit_one(np.ones((100, 1)), [0.001], [False], np.append(np.ones(99), 50), HuberThreshold(0.3, 3))
    assert np.exp(coefficients) == pytest.approx(1, abs=0.02)
