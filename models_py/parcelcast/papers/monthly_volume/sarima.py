"""`sarima`: the model that a stepwise search chooses, with its Box-Jenkins diagnostics."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl
from scipy.stats import chi2
from statsmodels.stats.diagnostic import acorr_ljungbox
from statsmodels.tsa.stattools import acf, pacf

from parcelcast.engine.fold import Fold, Forecast
from parcelcast.forecasters.monthly.log_scale import YEAR
from parcelcast.forecasters.monthly.series import NotFittedError, Prediction, Series, SeriesModel
from parcelcast.learners import arima
from parcelcast.learners.base import Array
from parcelcast.papers.monthly_volume.elm import Corrected, one_step_table

MAX_LAGS = 2 * YEAR
RESIDUALS = "monthly_sarima_residuals"


@dataclass(frozen=True)
class FittedSarima:
    choice: arima.Choice
    logs: Array

    def predict(self, logs: Array, months: int) -> Prediction:
        forecast = self.choice.applied_to(logs).get_forecast(months)
        return Prediction(forecast.predicted_mean, forecast.se_mean)

    @property
    def details(self) -> dict[str, pl.DataFrame]:
        result = self.choice.result
        coefficients = {"term": result.param_names, "estimate": result.params, "standard_error": result.bse}
        months = np.arange(len(self.logs))[-len(self._residuals) :]
        fitted = self.logs[months] - self._residuals
        return one_step_table(fitted[1:], self.logs) | {
            RESIDUALS: pl.DataFrame(
                {"month_number": months, "log_volume": self.logs[months], "fitted": fitted, "residual": self._residuals}
            ),
            "monthly_sarima_fits": pl.DataFrame([self._orders() | self._criteria() | self._errors() | self._q_test()]),
            "monthly_sarima_coefficients": pl.DataFrame(coefficients).fill_nan(None),
            "monthly_autocorrelations": pl.concat(
                [_correlations("log_volume", self.logs), _correlations("residuals", self._residuals)]
            ),
        }

    @property
    def _residuals(self) -> Array:
        return np.asarray(self.choice.result.resid)

    def _orders(self) -> dict[str, object]:
        choice, orders = self.choice, self.choice.orders
        is_seasonal = orders.seasonal_p or choice.seasonal_d or orders.seasonal_q
        counts = {"candidates": choice.candidates, "skipped": choice.skipped, "iterations": choice.iterations}
        return orders._asdict() | {
            "d": choice.d,
            "seasonal_d": choice.seasonal_d,
            "period": YEAR * bool(is_seasonal),
            **counts,
        }

    def _criteria(self) -> dict[str, object]:
        result = self.choice.result
        fit = {"log_likelihood": result.llf, "parameters": len(result.params), "observations": result.nobs}
        return {**fit, **arima.information_criteria(**fit), "minus_2_log_likelihood": -2 * result.llf}

    def _errors(self) -> dict[str, object]:
        result, orders, residuals = self.choice.result, self.choice.orders, self._residuals
        return {
            **arima.residual_measures(residuals, len(result.params), orders.p + orders.seasonal_p),
            "noise_variance": result.params[-1],
            "log_mape": _mape(residuals, self.logs[-len(residuals) :]),
            "differenced_log_mape": _mape(residuals, result.model.endog.ravel()),
        }

    def _q_test(self) -> dict[str, object]:
        """The paper's equation 10 is Box and Pierce's test. Ljung and Box's, less the fitted terms, is stricter."""
        lags = _lags(self._residuals)
        test = acorr_ljungbox(self._residuals, [lags], boxpierce=True).iloc[0]
        return {
            "q_lags": lags,
            "q_statistic": test["bp_stat"],
            "q_p_value": test["bp_pvalue"],
            "ljung_box_p_value": chi2.sf(test["lb_stat"], max(lags - sum(self.choice.orders[:4]), 1)),
        }


class Sarima(SeriesModel):
    def fit_series(self, series: Series) -> FittedSarima:
        series.require(YEAR)
        choice = arima.search(series.logs)
        if choice is None:
            raise NotFittedError("No SARIMA candidate converged, as happens when the months repeat exactly.")
        return FittedSarima(choice, series.logs)

    def forecast(self, fold: Fold) -> Forecast:
        forecast = super().forecast(fold)
        if RESIDUALS not in forecast.tables:
            return forecast
        residuals = forecast.tables[RESIDUALS].join(fold.days.select("site", "first_month").unique(), on="site")
        dated = residuals.with_columns(date=pl.col("first_month").dt.offset_by(pl.format("{}mo", "month_number")))
        return replace(
            forecast,
            tables=forecast.tables | {RESIDUALS: dated.drop("first_month", "month_number").sort("site", "date")},
        )


def _mape(errors: Array, values: Array) -> float | None:
    return float(100 * np.abs(errors / values).mean()) if values.all() else None


def _lags(values: Array) -> int:
    return min(MAX_LAGS, len(values) // 2 - 1)


def _correlations(name: str, values: Array) -> pl.DataFrame:
    lags = _lags(values)
    table = {"lag": range(1, lags + 1), "acf": acf(values, nlags=lags)[1:], "pacf": pacf(values, lags, "ldb")[1:]}
    return pl.DataFrame(table).with_columns(series=pl.lit(name), limit_95=1.96 / len(values) ** 0.5)


SARIMA = Sarima()
SARIMA_ELM = Corrected(SARIMA)
