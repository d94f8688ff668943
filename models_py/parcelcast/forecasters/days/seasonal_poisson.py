"""`seasonal_poisson`: the mean of two regressions, which place a peak's days by working days and by dates."""

from dataclasses import dataclass
from typing import ClassVar

import polars as pl

from parcelcast.engine.fold import Fold, Forecast, OwnModel
from parcelcast.engine.marts import Tables
from parcelcast.engine.runner import get_fit
from parcelcast.forecasters.days.calendar_terms import encode_calendar
from parcelcast.forecasters.days.driver_lifts import DRIVER_READS, NO_DRIVERS, fit_drivers
from parcelcast.forecasters.days.known_days import apply_closures_and_elapsed_days
from parcelcast.forecasters.days.like_days import forecast_from_like_days
from parcelcast.forecasters.days.panel import READS, Panel
from parcelcast.forecasters.days.regression import BY_DATES, BY_WORKING_DAYS, ORDINARY

COLUMNS = ("by_working_days", "by_dates", "like_days", "forecast", "without_holidays")
NO_DAYS = pl.DataFrame(schema={"site": pl.String, "date": pl.Date} | dict.fromkeys(COLUMNS, float))


@dataclass(frozen=True)
class SeasonalPoisson(OwnModel):
    """Forecasts all sites with two Poisson regressions on the calendar."""

    reads: ClassVar[tuple[str, ...]] = (*READS, *DRIVER_READS)
    sites_per_task: ClassVar[None] = None

    def fit(self, fold: Fold) -> Tables:
        """Fit both regressions. `auto`'s like days and driver lifts build on them, so they are fitted here too."""
        if (panel := Panel.from_fold(fold)) is None:
            return {"days": NO_DAYS, **NO_DRIVERS}
        calendar = encode_calendar(panel.days)
        working_day_fit, date_fit = BY_WORKING_DAYS.fit(panel, calendar), BY_DATES.fit(panel, calendar)
        by_working_days, by_dates = working_day_fit.predict(), date_fit.predict()
        forecast = (by_working_days + by_dates) / 2
        ordinary = (working_day_fit.predict(ORDINARY) + date_fit.predict(ORDINARY)) / 2
        days = panel.to_rows(
            fold.days["date"],
            by_working_days=by_working_days,
            by_dates=by_dates,
            like_days=forecast_from_like_days(
                panel, forecast, ordinary, level=(working_day_fit.predict_level() + date_fit.predict_level()) / 2
            ),
            forecast=forecast,
            without_holidays=ordinary,
        )
        drivers = fit_drivers(fold, panel, calendar, [(BY_WORKING_DAYS, by_working_days), (BY_DATES, by_dates)])
        return {"days": days, **drivers}

    def forecast(self, fold: Fold) -> Forecast:
        return Forecast(apply_closures_and_elapsed_days(get_fit(fold, self)["days"], fold))


SEASONAL_POISSON = SeasonalPoisson()
