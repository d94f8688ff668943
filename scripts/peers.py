"""Prophet and mlforecast as peak forecasters, given the same history and holiday calendar as `auto`."""

import logging
from concurrent.futures import Executor
from dataclasses import dataclass
from datetime import timedelta
from functools import partial

import pandas as pd
import polars as pl
from lightgbm import LGBMRegressor
from mlforecast import MLForecast
from mlforecast.lag_transforms import RollingMean
from mlforecast.target_transforms import LocalStandardScaler
from prophet import Prophet

from parcelcast.engine.fold import Fold, Forecast, Unfitted

CALENDAR_COLUMNS = [
    "weekday",
    "is_holiday",
    "is_working_day",
    "days_off_before",
    "days_off_after",
    "days_from_festival",
    "working_days_from_break",
]
MIN_HISTORY_DAYS = 63  # mlforecast's lags need this much; shorter sites get parcelcast's fallback


def _history(fold: Fold) -> pl.DataFrame:
    history = fold.marts["site_days"].join(fold.days, on="site", how="semi").sort("site", "date")
    return history.filter(pl.col("volume").count().over("site") >= MIN_HISTORY_DAYS).select("site", "date", "volume")


def _result(days: pl.DataFrame, fold: Fold) -> Forecast:
    days = days.select("site", pl.col("date").cast(pl.Date), pl.col("forecast").cast(pl.Float64).clip(lower_bound=0))
    return Forecast(days.join(fold.days, on=["site", "date"], how="semi"))


@dataclass(frozen=True)
class ProphetPeer(Unfitted):
    """Multiplicative, with an effect for each day from 21 before to 8 after a festival, and 1 around other holidays."""

    pool: Executor

    def forecast(self, fold: Fold) -> Forecast:
        calendar = fold.marts["calendar_days"]
        festivals = calendar.filter(days_from_festival=0).select(
            holiday="nearest_event", ds="date", lower_window=-21, upper_window=8
        )
        others = calendar.filter("is_holiday").select(
            holiday=pl.lit("other"), ds="date", lower_window=-1, upper_window=1
        )
        future = fold.days.select(ds=pl.col("date").unique().sort())
        fit = partial(_fit_prophet, holidays=pl.concat([festivals, others]).to_pandas(), future=future.to_pandas())
        sites = [site.to_pandas() for site in _history(fold).partition_by("site")]
        return _result(pl.from_pandas(pd.concat(self.pool.map(fit, sites))), fold)


def _fit_prophet(site: pd.DataFrame, holidays: pd.DataFrame, future: pd.DataFrame) -> pd.DataFrame:
    logging.getLogger("cmdstanpy").disabled = logging.getLogger("prophet").disabled = True
    # Drawing no intervals saves Prophet time, although `auto` is timed with its bounds.
    model = Prophet(holidays=holidays, seasonality_mode="multiplicative", uncertainty_samples=0)
    predicted = model.fit(site.rename(columns={"date": "ds", "volume": "y"})).predict(future)
    return pd.DataFrame({"site": site["site"].iloc[0], "date": predicted["ds"], "forecast": predicted["yhat"]})


class MlforecastPeer(Unfitted):
    """One recursive LightGBM for all sites, each standardised, on weekly lags, rolling means and the calendar."""

    def forecast(self, fold: Fold) -> Forecast:
        calendar = fold.marts["calendar_days"].select("date", pl.col(CALENDAR_COLUMNS).cast(pl.Float64))
        filled = pl.coalesce("volume", pl.col("volume").shift(7), pl.col("volume").mean()).over("site")
        history = _history(fold).with_columns(volume=filled).join(calendar, on="date", maintain_order="left")
        horizon = max((fold.end_date - fold.cutoff_date).days, 1)
        coming = calendar.filter(
            pl.col("date").is_between(fold.cutoff_date + timedelta(1), fold.cutoff_date + timedelta(horizon))
        )
        future = history.select("site").unique().join(coming, how="cross")

        model = MLForecast(
            models={"forecast": LGBMRegressor(n_estimators=300, learning_rate=0.05, random_state=0, verbose=-1)},
            freq="D",
            lags=[7, 14, 21, 28],
            lag_transforms={7: [RollingMean(7), RollingMean(28)]},
            target_transforms=[LocalStandardScaler()],
            date_features=["day", "dayofyear"],
        )
        model.fit(history.to_pandas(), id_col="site", time_col="date", target_col="volume", static_features=[])
        return _result(pl.from_pandas(model.predict(horizon, X_df=future.to_pandas())), fold)
