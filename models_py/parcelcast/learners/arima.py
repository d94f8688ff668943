"""Select a seasonal ARIMA model for a monthly series, much as Hyndman and Khandakar's `auto.arima` does.

Statistical tests decide the differencing. A stepwise search then chooses the other orders by AICc.
"""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import product
from math import log
from typing import Any, NamedTuple

import numpy as np
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.seasonal import STL
from statsmodels.tsa.statespace.tools import diff
from statsmodels.tsa.stattools import kpss

from parcelcast.learners.base import Array

PERIOD = 12
MAX_ORDER = 4
MAX_ITERATIONS = 200
MIN_OBSERVATIONS_PER_PARAMETER = 3
MIN_ROOT_MODULUS = 1.01  # A fit with a root nearer the unit circle is numerically unstable.
CONSTANT_TOLERANCE = 1e-9  # A series with a smaller range counts as constant.

MIN_PERIODS_TO_TEST_SEASON = 3
STL_SEASONAL_WINDOW = 11
MIN_SEASONAL_STRENGTH = 0.64  # A stronger season is differenced. The threshold is that of R's auto.arima.

# The orders (p, q, P, Q) that are tried first. A stepwise search can stop at a local minimum, so they include every
# model whose orders are all 0 or 1.
STARTS = (*product((0, 1), repeat=4), (2, 0, 0, 0), (0, 2, 0, 0), (2, 2, 1, 1))


class Orders(NamedTuple):
    """The autoregressive (p) and moving-average (q) orders of a candidate model."""

    p: int
    q: int
    seasonal_p: int
    seasonal_q: int
    has_constant: bool

    @property
    def arma_orders(self) -> tuple[int, int, int, int]:
        return self.p, self.q, self.seasonal_p, self.seasonal_q


@dataclass(frozen=True)
class SelectedModel:
    """The model that the search chose, and how the search went."""

    orders: Orders
    d: int
    seasonal_d: int
    result: Any
    """The statsmodels result of fitting the differenced series."""
    candidates: int
    """How many models the search fitted."""
    skipped: int
    """How many of those failed, did not converge, or were unstable."""
    iterations: int
    """How many iterations the optimiser took on the chosen model."""

    def apply_to(self, values: Array) -> Any:
        """Run the model with its fitted parameters over an undifferenced series, for a result that can forecast."""
        orders, parameters = self.orders, np.array(self.result.params)
        trend = "n"
        if orders.has_constant:  # The constant of a differenced series is a linear trend in the original one.
            trend = "t" if self.d or self.seasonal_d else "c"
        if orders.has_constant and self.seasonal_d:
            parameters[0] /= PERIOD  # Convert the drift over a year to the drift over a month.
        with _ignore_warnings():
            return _build_model(values, orders, self.d, self.seasonal_d, trend).filter(parameters, cov_type="none")


def compute_information_criteria(log_likelihood: float, parameters: int, observations: int) -> dict[str, float]:
    """Compute AIC, its small-sample correction AICc, and BIC."""
    aic = 2 * parameters - 2 * log_likelihood
    return {
        "aic": aic,
        "aicc": aic + 2 * parameters * (parameters + 1) / (observations - parameters - 1),
        "bic": parameters * log(observations) - 2 * log_likelihood,
    }


def summarise_residuals(residuals: Array, parameters: int, autoregressive_terms: int) -> dict[str, float]:
    """Compute the error measures in Table 1 of Rogan and Pronić-Rančić (2022).

    Their final prediction error, `fpe`, counts only the autoregressive terms as parameters.
    """
    count, sse = len(residuals), float(residuals @ residuals)
    return {
        "degrees_of_freedom": count - parameters,
        "sse": sse,
        "mse": sse / count,
        "rmse": (sse / count) ** 0.5,
        "fpe": sse / count * (count + autoregressive_terms) / (count - autoregressive_terms),
    }


def select_model(values: Array) -> SelectedModel | None:
    """Take the best of the starting models, and move to a neighbour with a lower AICc until there is none.

    Return None if the differenced series is constant, or if no candidate converges.
    """
    with _ignore_warnings():
        d, seasonal_d = _choose_differencing(values)
        differenced = diff(values, d, seasonal_d, PERIOD)
        if np.ptp(differenced) < CONSTANT_TOLERANCE:
            return None
        fits: dict[Orders, Any] = {}

        def score(orders: Orders) -> float:
            """Return a candidate's AICc, or infinity if it cannot be used. Each candidate is fitted only once."""
            if not _is_allowed(orders, len(differenced), d + seasonal_d):
                return np.inf
            if orders not in fits:
                fits[orders] = _fit_candidate(differenced, orders)
            fit = fits[orders]
            return np.inf if fit is None else compute_information_criteria(fit.llf, len(fit.params), fit.nobs)["aicc"]

        has_constant = d + seasonal_d < 2
        best = min((Orders._make((*start, has_constant)) for start in STARTS), key=score)
        while better := next((orders for orders in _list_neighbours(best) if score(orders) < score(best)), None):
            best = better
        if fits.get(best) is None:
            return None
        # The standard errors come from the numerical Hessian, as they do in the paper.
        result = fits[best].model.smooth(fits[best].params, cov_type="approx")
    skipped = sum(fit is None for fit in fits.values())
    return SelectedModel(best, d, seasonal_d, result, len(fits), skipped, fits[best].mle_retvals["iterations"])


def _choose_differencing(values: Array) -> tuple[int, int]:
    """Choose the seasonal differences by the strength of the season, and then the ordinary ones by a KPSS test.

    Return (d, D). They are settled first because AICc cannot compare models of differently differenced series.
    """
    seasonal_d = 0
    if len(values) >= MIN_PERIODS_TO_TEST_SEASON * PERIOD:
        parts = STL(values, period=PERIOD, seasonal=STL_SEASONAL_WINDOW, seasonal_deg=0).fit()
        seasonal_d = int(np.var(parts.resid) < (1 - MIN_SEASONAL_STRENGTH) * np.var(parts.resid + parts.seasonal))
    values = diff(values, 0, seasonal_d, PERIOD)
    if np.ptp(values) < CONSTANT_TOLERANCE:
        return 0, seasonal_d
    lags = int(4 * (len(values) / 100) ** 0.25)  # This is Schwert's short rule.
    statistic, _, _, critical_values = kpss(values, nlags=lags)
    return int(statistic > critical_values["5%"]), seasonal_d


def _is_allowed(orders: Orders, observations: int, differences: int) -> bool:
    """Say whether a candidate is within the search's limits, and small enough for the series."""
    parameters = sum(orders.arma_orders) + orders.has_constant + 1  # The last is the variance of the noise.
    return (
        all(0 <= order <= MAX_ORDER for order in orders.arma_orders)
        and PERIOD * max(orders.seasonal_p, orders.seasonal_q) <= observations / 2
        and MIN_OBSERVATIONS_PER_PARAMETER * parameters <= observations
        # A series that is not differenced needs its mean. In one differenced twice, a constant is a quadratic trend.
        and (differences == 1 or orders.has_constant == (differences == 0))
    )


def _list_neighbours(orders: Orders) -> Iterator[Orders]:
    """Yield the models whose (p, q) or whose (P, Q) differ by at most one, and the one with the constant switched."""
    for p_change, q_change in product((-1, 0, 1), repeat=2):
        yield orders._replace(seasonal_p=orders.seasonal_p + p_change, seasonal_q=orders.seasonal_q + q_change)
        yield orders._replace(p=orders.p + p_change, q=orders.q + q_change)
    yield orders._replace(has_constant=not orders.has_constant)


def _fit_candidate(differenced: Array, orders: Orders) -> Any:
    """Fit one candidate by maximum likelihood. Return None if it fails, does not converge, or is unstable."""
    model = _build_model(differenced, orders, 0, 0, "c" if orders.has_constant else "n")
    try:
        fit = model.fit(method_kwargs={"maxiter": MAX_ITERATIONS}, cov_type="none", low_memory=True)
        is_stable = (np.abs([*fit.arroots, *fit.maroots]) > MIN_ROOT_MODULUS).all()
    except (ValueError, IndexError, np.linalg.LinAlgError):
        return None
    return fit if fit.mle_retvals["converged"] and is_stable and np.isfinite(fit.llf) else None


def _build_model(values: Array, orders: Orders, d: int, seasonal_d: int, trend: str) -> Any:
    seasonal = (orders.seasonal_p, seasonal_d, orders.seasonal_q)
    seasonal_order = (*seasonal, PERIOD if any(seasonal) else 0)
    return ARIMA(values, order=(orders.p, d, orders.q), seasonal_order=seasonal_order, trend=trend)


@contextmanager
def _ignore_warnings() -> Iterator[None]:
    """Silence statsmodels, which warns of every poor candidate. The search counts those instead."""
    with warnings.catch_warnings(action="ignore"):
        yield
