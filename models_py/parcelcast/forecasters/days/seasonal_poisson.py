"""`seasonal_poisson`: the mean of two regressions, which place a peak's days by working days and by dates."""

from dataclasses import dataclass
from typing import ClassVar

import polars as pl

from parcelcast.engine.fold import Fold, Forecast, OwnModel
from parcelcast.engine.marts import Tables
from parcelcast.engine.runner import get_fit
from parcelcast.forecasters.days.calendar_terms import calendar_terms
from parcelcast.forecasters.days.driver_lifts import NO_LIFTS, driver_lifts
from parcelcast.forecasters.days.finishing import finished
from parcelcast.forecasters.days.like_days import like_days
from parcelcast.forecasters.days.panel import READS, Panel
from parcelcast.forecasters.days.regression import BY_DATES, BY_WORKING_DAYS, ORDINARY

COLUMNS = ("by_working_days", "by_dates", "like_days", "forecast", "without_holidays")
NO_DAYS = pl.DataFrame(schema={"site": pl.String, "date": pl.Date} | dict.fromkeys(COLUMNS, float))


@dataclass(frozen=True)
class SeasonalPoisson(OwnModel):
    reads: ClassVar[tuple[str, ...]] = (*READS, "driver_values")
    sites_per_task: ClassVar[None] = None

    def fit(self, fold: Fold) -> Tables:
        """`like_days` and the drivers' lifts start from the regressions, so they are fitted here too, for `auto`."""
        if (panel := Panel.of(fold)) is None:
            return {"days": NO_DAYS, "lifts": NO_LIFTS}
        calendar = calendar_terms(panel.days)
        first, second = BY_WORKING_DAYS.fit(panel, calendar), BY_DATES.fit(panel, calendar)
        by_working_days, by_dates = first.expected(), second.expected()
        forecast = (by_working_days + by_dates) / 2
        ordinary = (first.expected(ORDINARY) + second.expected(ORDINARY)) / 2
        days = panel.gather(
            fold.days["date"],
            by_working_days=by_working_days,
            by_dates=by_dates,
            like_days=like_days(panel, forecast, ordinary, level=(first.level() + second.level()) / 2),
            forecast=forecast,
            without_holidays=ordinary,
        )
        lifts = driver_lifts(fold, panel, calendar, [(BY_WORKING_DAYS, by_working_days), (BY_DATES, by_dates)])
        return {"days": days, "lifts": lifts}

    def forecast(self, fold: Fold) -> Forecast:
        return Forecast(finished(get_fit(fold, self)["days"], fold))


SEASONAL_POISSON = SeasonalPoisson()
