"""`sarima`: the model that a stepwise search chooses, with its Box-Jenkins diagnostics."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl
from scipy.stats import chi2
from statsmodels.stats.diagnostic import acorr_ljungbox
from statsmodels.tsa.stattools import acf, pacf

from parcelcast.engine.fold import Fold, Forecast
from parcelcast.forecasters.monthly.log_scale import MONTHS_PER_YEAR
from parcelcast.forecasters.monthly.series import NotFittedError, Prediction, Series, SeriesModel
from parcelcast.learners import arima
from parcelcast.learners.base import Array
from parcelcast.papers.monthly_volume.elm import ElmCorrection, tabulate_one_step_errors

MAX_LAGS = 2 * MONTHS_PER_YEAR
NORMAL_QUANTILE_95 = 1.96
RESIDUALS_TABLE = "monthly_sarima_residuals"


@dataclass(frozen=True)
class FittedSarima:
    """The selected model, and the log volumes that it was fitted on."""

    selected: arima.SelectedModel
    logs: Array

    def predict(self, logs: Array, months: int) -> Prediction:
        """Forecast the months after `logs`, with the model's own standard errors."""
        forecast = self.selected.apply_to(logs).get_forecast(months)
        return Prediction(forecast.predicted_mean, forecast.se_mean)

    @property
    def details(self) -> dict[str, pl.DataFrame]:
        """Tabulate the residuals, the statistics of the fit, the coefficients and the autocorrelations."""
        result = self.selected.result
        coefficients = {"term": result.param_names, "estimate": result.params, "standard_error": result.bse}
        months = np.arange(len(self.logs))[-len(self._residuals) :]
        fitted = self.logs[months] - self._residuals
        summary = self._report_orders() | self._report_criteria() | self._report_errors() | self._test_residuals()
        return tabulate_one_step_errors(fitted[1:], self.logs) | {
            RESIDUALS_TABLE: pl.DataFrame(
                {"month_number": months, "log_volume": self.logs[months], "fitted": fitted, "residual": self._residuals}
            ),
            "monthly_sarima_fits": pl.DataFrame([summary]),
            "monthly_sarima_coefficients": pl.DataFrame(coefficients).fill_nan(None),
            "monthly_autocorrelations": pl.concat(
                [_tabulate_correlations("log_volume", self.logs), _tabulate_correlations("residuals", self._residuals)]
            ),
        }

    @property
    def _residuals(self) -> Array:
        return np.asarray(self.selected.result.resid)

    def _report_orders(self) -> dict[str, object]:
        """Report the selected orders, and how the search went."""
        selected, orders = self.selected, self.selected.orders
        is_seasonal = orders.seasonal_p or selected.seasonal_d or orders.seasonal_q
        counts = {"candidates": selected.candidates, "skipped": selected.skipped, "iterations": selected.iterations}
        return orders._asdict() | {
            "d": selected.d,
            "seasonal_d": selected.seasonal_d,
            "period": MONTHS_PER_YEAR * bool(is_seasonal),
            **counts,
        }

    def _report_criteria(self) -> dict[str, object]:
        """Report the likelihood and the information criteria."""
        result = self.selected.result
        fit = {"log_likelihood": result.llf, "parameters": len(result.params), "observations": result.nobs}
        return {**fit, **arima.compute_information_criteria(**fit), "minus_2_log_likelihood": -2 * result.llf}

    def _report_errors(self) -> dict[str, object]:
        """Report the error measures of the paper's Table 1, on the training months."""
        result, orders, residuals = self.selected.result, self.selected.orders, self._residuals
        return {
            **arima.summarise_residuals(residuals, len(result.params), orders.p + orders.seasonal_p),
            "noise_variance": result.params[-1],
            "log_mape": _compute_mape(residuals, self.logs[-len(residuals) :]),
            "differenced_log_mape": _compute_mape(residuals, result.model.endog.ravel()),
        }

    def _test_residuals(self) -> dict[str, object]:
        """Test the residuals for autocorrelation.

        The paper's equation 10 is the Box-Pierce test. The Ljung-Box test, with a degree of freedom taken off for each
        fitted term, is stricter, so both are reported.
        """
        lags = _choose_lags(self._residuals)
        test = acorr_ljungbox(self._residuals, [lags], boxpierce=True).iloc[0]
        return {
            "q_lags": lags,
            "q_statistic": test["bp_stat"],
            "q_p_value": test["bp_pvalue"],
            "ljung_box_p_value": chi2.sf(test["lb_stat"], max(lags - sum(self.selected.orders.arma_orders), 1)),
        }


class Sarima(SeriesModel):
    """A seasonal ARIMA model of log volume, whose orders are selected for each site."""

    def fit_series(self, series: Series) -> FittedSarima:
        """Select and fit a model, or raise `NotFittedError` if no candidate converges."""
        series.require_months(MONTHS_PER_YEAR)
        selected = arima.select_model(series.logs)
        if selected is None:
            raise NotFittedError("No SARIMA candidate converged, as happens when the months repeat exactly.")
        return FittedSarima(selected, series.logs)

    def forecast(self, fold: Fold) -> Forecast:
        """Forecast as any series model does, and give each residual the date of its month."""
        forecast = super().forecast(fold)
        if RESIDUALS_TABLE not in forecast.tables:
            return forecast
        residuals = forecast.tables[RESIDUALS_TABLE].join(fold.days.select("site", "first_month").unique(), on="site")
        dated = residuals.with_columns(date=pl.col("first_month").dt.offset_by(pl.format("{}mo", "month_number")))
        published = dated.drop("first_month", "month_number").sort("site", "date")
        return replace(forecast, tables=forecast.tables | {RESIDUALS_TABLE: published})


def _compute_mape(errors: Array, values: Array) -> float | None:
    """Compute the mean absolute percentage error, or None if any value is 0."""
    return float(100 * np.abs(errors / values).mean()) if values.all() else None


def _choose_lags(values: Array) -> int:
    """Choose how many lags to examine: two years of them, or under half the length of a shorter series."""
    return min(MAX_LAGS, len(values) // 2 - 1)


def _tabulate_correlations(name: str, values: Array) -> pl.DataFrame:
    """Tabulate the ACF and the PACF by lag, with the 95% limit of those of white noise."""
    lags = _choose_lags(values)
    table = {"lag": range(1, lags + 1), "acf": acf(values, nlags=lags)[1:], "pacf": pacf(values, lags, "ldb")[1:]}
    return pl.DataFrame(table).with_columns(series=pl.lit(name), limit_95=NORMAL_QUANTILE_95 / len(values) ** 0.5)


SARIMA = Sarima()
SARIMA_ELM = ElmCorrection(SARIMA)
