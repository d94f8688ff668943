import numpy as np
import pytest
from sklearn.linear_model import PoissonRegressor

from parcelcast.learners.poisson import PoissonRidge


def test_without_outliers_or_steps_it_is_scikit_learns_poisson_regression():
    rng = np.random.default_rng(0)
    design, weights = rng.normal(size=(300, 5)), rng.uniform(0.5, 1, 300)
    targets = np.exp(design @ [0.3, -0.2, 0, 0.1, 0.1]) * rng.uniform(0.95, 1.05, 300)
    ridge = PoissonRidge(design, np.full(5, 4.0), steps=np.zeros(5, dtype=bool), iterations=8)
    reference = PoissonRegressor(alpha=4 / weights.sum(), fit_intercept=False, tol=1e-10).fit(design, targets, weights)
    assert ridge.fit(targets, weights, np.zeros(300)) == pytest.approx(reference.coef_, abs=1e-5)


@pytest.mark.parametrize(("step", "followed"), [(1.5, 1.5), (0.2, 0.2), (1.08, 1.02)])
def test_a_large_step_is_followed_and_a_small_one_is_shrunk(step, followed):
    is_recent = np.arange(300) >= 280
    targets = np.where(is_recent, step, 1) * np.random.default_rng(0).normal(1, 0.03, 300)
    design = np.column_stack([np.ones(300), is_recent])
    ridge = PoissonRidge(design, np.array([0.001, 100]), steps=np.array([False, True]), iterations=4)
    assert np.exp(ridge.fit(targets, np.ones(300), np.zeros(300)).sum()) == pytest.approx(followed, rel=0.04)


def test_one_wild_day_barely_moves_the_fit():
    targets = np.append(np.ones(99), 50)
    ridge = PoissonRidge(np.ones((100, 1)), np.array([0.001]), steps=np.array([False]), iterations=8)
    assert np.exp(ridge.fit(targets, np.ones(100), np.zeros(100))) == pytest.approx(1, abs=0.02)
