"""Choose a seasonal ARIMA model: differencing by test, then orders by a stepwise search on AICc."""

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
SEASONAL_STRENGTH = 0.64  # the threshold of R's auto.arima
MIN_ROOT = 1.01  # nearer the unit circle, a fit is numerically unstable
# As (p, q, P, Q). A stepwise search can stop at a local minimum, so the small models are all tried first.
STARTS = (*product((0, 1), repeat=4), (2, 0, 0, 0), (0, 2, 0, 0), (2, 2, 1, 1))


class Orders(NamedTuple):
    p: int
    q: int
    seasonal_p: int
    seasonal_q: int
    has_constant: bool


@dataclass(frozen=True)
class Choice:
    orders: Orders
    d: int
    seasonal_d: int
    result: Any
    """statsmodels' fit to the differenced series."""
    candidates: int
    skipped: int
    iterations: int

    def applied_to(self, values: Array) -> Any:
        """The same model and parameters on an undifferenced series, ready to forecast."""
        orders, parameters = self.orders, np.array(self.result.params)
        trend = "n" if not orders.has_constant else "t" if self.d or self.seasonal_d else "c"
        if orders.has_constant and self.seasonal_d:
            parameters[0] /= PERIOD  # from a year's drift to a month's
        with _quietly():
            return _model(values, orders, self.d, self.seasonal_d, trend).filter(parameters, cov_type="none")


def information_criteria(log_likelihood: float, parameters: int, observations: int) -> dict[str, float]:
    aic = 2 * parameters - 2 * log_likelihood
    return {
        "aic": aic,
        "aicc": aic + 2 * parameters * (parameters + 1) / (observations - parameters - 1),
        "bic": parameters * log(observations) - 2 * log_likelihood,
    }


def residual_measures(residuals: Array, parameters: int, autoregressive_terms: int) -> dict[str, float]:
    """As in Table 1 of Rogan and Pronić-Rančić, whose final prediction error counts only the autoregressive terms."""
    count, sse = len(residuals), float(residuals @ residuals)
    return {
        "degrees_of_freedom": count - parameters,
        "sse": sse,
        "mse": sse / count,
        "rmse": (sse / count) ** 0.5,
        "fpe": sse / count * (count + autoregressive_terms) / (count - autoregressive_terms),
    }


def search(values: Array) -> Choice | None:
    """Start from a few usual models and move to a better neighbour until there is none. None if nothing converges."""
    with _quietly():
        d, seasonal_d = _differencing(values)
        differenced = diff(values, d, seasonal_d, PERIOD)
        if np.ptp(differenced) < 1e-9:
            return None
        fits: dict[Orders, Any] = {}

        def aicc(orders: Orders) -> float:
            if not _is_allowed(orders, len(differenced), d + seasonal_d):
                return np.inf
            if orders not in fits:
                fits[orders] = _fit(differenced, orders)
            fit = fits[orders]
            return np.inf if fit is None else information_criteria(fit.llf, len(fit.params), fit.nobs)["aicc"]

        best = min((Orders._make((*start, d + seasonal_d < 2)) for start in STARTS), key=aicc)
        while better := next((orders for orders in _neighbours(best) if aicc(orders) < aicc(best)), None):
            best = better
        if fits.get(best) is None:
            return None
        result = fits[best].model.smooth(fits[best].params, cov_type="approx")  # the Hessian's errors, as in the paper
    skipped = sum(fit is None for fit in fits.values())
    return Choice(best, d, seasonal_d, result, len(fits), skipped, fits[best].mle_retvals["iterations"])


def _differencing(values: Array) -> tuple[int, int]:
    """AICc cannot compare models of differently differenced series, so tests settle this first."""
    seasonal_d = 0
    if len(values) >= 3 * PERIOD:
        parts = STL(values, period=PERIOD, seasonal=11, seasonal_deg=0).fit()
        seasonal_d = int(np.var(parts.resid) < (1 - SEASONAL_STRENGTH) * np.var(parts.resid + parts.seasonal))
    values = diff(values, 0, seasonal_d, PERIOD)
    if np.ptp(values) < 1e-9:
        return 0, seasonal_d
    statistic, _, _, critical_values = kpss(values, nlags=int(4 * (len(values) / 100) ** 0.25))
    return int(statistic > critical_values["5%"]), seasonal_d


def _is_allowed(orders: Orders, observations: int, differences: int) -> bool:
    return (
        all(0 <= order <= MAX_ORDER for order in orders[:4])
        and PERIOD * max(orders.seasonal_p, orders.seasonal_q) <= observations / 2
        and 3 * (sum(orders) + 1) <= observations
        # A series that is not differenced needs its mean. In one differenced twice, a constant would bend the trend.
        and (differences == 1 or orders.has_constant == (differences == 0))
    )


def _neighbours(orders: Orders) -> Iterator[Orders]:
    for first, second in product((-1, 0, 1), repeat=2):
        yield orders._replace(seasonal_p=orders.seasonal_p + first, seasonal_q=orders.seasonal_q + second)
        yield orders._replace(p=orders.p + first, q=orders.q + second)
    yield orders._replace(has_constant=not orders.has_constant)


def _fit(differenced: Array, orders: Orders) -> Any:
    model = _model(differenced, orders, 0, 0, "c" if orders.has_constant else "n")
    try:
        fit = model.fit(method_kwargs={"maxiter": MAX_ITERATIONS}, cov_type="none", low_memory=True)
        is_stable = (np.abs([*fit.arroots, *fit.maroots]) > MIN_ROOT).all()
    except (ValueError, IndexError, np.linalg.LinAlgError):
        return None
    return fit if fit.mle_retvals["converged"] and is_stable and np.isfinite(fit.llf) else None


def _model(values: Array, orders: Orders, d: int, seasonal_d: int, trend: str) -> Any:
    seasonal = (orders.seasonal_p, seasonal_d, orders.seasonal_q)
    seasonal_order = (*seasonal, PERIOD if any(seasonal) else 0)
    return ARIMA(values, order=(orders.p, d, orders.q), seasonal_order=seasonal_order, trend=trend)


@contextmanager
def _quietly() -> Iterator[None]:
    """statsmodels warns of every poor candidate, and those are counted instead."""
    with warnings.catch_warnings(action="ignore"):
        yield
