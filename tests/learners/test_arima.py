"""The SARIMA search, on the paper's check values and on simulated processes."""

import numpy as np
import pytest
from scipy.signal import lfilter

from parcelcast.learners import arima
from support import noise

SEEDS = range(3)
MAJORITY = 2


def test_the_papers_information_criteria():
    criteria = arima.compute_information_criteria(log_likelihood=86.4858 / 2, parameters=4, observations=72)
    assert criteria == pytest.approx({"aic": -78.4858, "aicc": -77.8888, "bic": -69.3791}, abs=1e-4)


def select_on_simulations(simulate, differences, moving_average, autoregression):
    """Search several simulations. Return the models that have the true differencing and react to a shock as it does.

    Neighbouring orders can describe nearly the same process, and any one sample can mislead, so most must be right.
    """
    true_response = lfilter(moving_average, autoregression, np.arange(14) == 0)
    right = []
    for seed in SEEDS:
        values = simulate(lfilter(moving_average, autoregression, noise(96, seed)))
        selected = arima.select_model(values)
        gap = np.abs(selected.result.impulse_responses(13) - true_response).max()
        if (selected.d, selected.seasonal_d) == differences and gap < 0.35:
            right.append((selected, values))
        if len(right) == MAJORITY:
            break
    assert len(right) == MAJORITY
    return right


@pytest.mark.slow
def test_the_search_recovers_a_non_seasonal_process():
    for selected, _ in select_on_simulations(lambda shocks: 5 + shocks, (0, 0), [1], [1, -1.1, 0.7]):
        assert selected.result.params[0] == pytest.approx(5, abs=0.05)


@pytest.mark.slow
def test_the_search_recovers_a_seasonal_process_and_forecasts_its_drift():
    def simulate(changes):
        return lfilter([1], [1, *[0] * 11, -1], 0.1 + changes) + np.sin(np.arange(len(changes)) % 12)

    for selected, values in select_on_simulations(simulate, (0, 1), [1, *[0] * 11, -0.6], [1, 0.6]):
        coming = selected.apply_to(values).forecast(36)
        assert np.mean(coming[24:] - coming[12:24]) == pytest.approx(0.1, abs=0.01)


def test_the_papers_measures_of_residuals():
    measures = arima.summarise_residuals(np.full(72, (1.24572 / 72) ** 0.5), parameters=4, autoregressive_terms=1)
    table_1 = {"degrees_of_freedom": 68, "sse": 1.24572, "mse": 0.017302, "rmse": 0.131536, "fpe": 0.017789}
    assert measures == pytest.approx(table_1, abs=1e-6)


def test_candidates_that_do_not_converge_are_skipped_and_counted(monkeypatch):
    fit = arima._fit_candidate
    monkeypatch.setattr(arima, "_fit_candidate", lambda values, orders: None if orders.p else fit(values, orders))
    selected = arima.select_model(5 + lfilter([1], [1, -0.5], noise(40)))
    assert selected.orders.p == 0 < selected.skipped < selected.candidates
