"""`seasonal_poisson`: the mean of two regressions, which place a peak's days by working days and by dates."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import polars as pl

from parcelcast.engine.fold import Fold, Forecast, OwnModel
from parcelcast.engine.marts import Tables
from parcelcast.engine.runner import get_fit
from parcelcast.forecasters.days.calendar_terms import encode_calendar
from parcelcast.forecasters.days.corrections import Corrections
from parcelcast.forecasters.days.driver_lifts import DRIVER_READS, NO_DRIVERS, fit_drivers
from parcelcast.forecasters.days.habits import NO_HABIT_DAYS, list_habit_days
from parcelcast.forecasters.days.known_days import apply_closures_and_elapsed_days
from parcelcast.forecasters.days.like_days import forecast_from_like_days
from parcelcast.forecasters.days.panel import READS, Panel
from parcelcast.forecasters.days.recurring_days import RecurringDays
from parcelcast.forecasters.days.regression import BY_DATES, BY_WORKING_DAYS, ORDINARY

COLUMNS = ("by_working_days", "by_dates", "like_days", "forecast", "without_holidays", "level_path")
NO_DAYS = pl.DataFrame(schema={"site": pl.String, "date": pl.Date} | dict.fromkeys(COLUMNS, float))


@dataclass(frozen=True)
class SeasonalPoisson(OwnModel):
    """Forecasts all sites with two Poisson regressions on the calendar."""

    reads: ClassVar[tuple[str, ...]] = (*READS, *DRIVER_READS)
    sites_per_task: ClassVar[None] = None

    def fit(self, fold: Fold) -> Tables:
        """Fit both regressions. `auto`'s like days and driver lifts build on them, so they are fitted here too."""
        if (panel := Panel.from_fold(fold)) is None:
            return {"days": NO_DAYS, "habit_days": NO_HABIT_DAYS, **NO_DRIVERS}
        recurring = RecurringDays.find(panel)
        usual, calendar = recurring.remove_from(panel), encode_calendar(panel.days)
        fits = [regression.fit(usual, calendar) for regression in (BY_WORKING_DAYS, BY_DATES)]
        by_working_days, by_dates = (fit.predict() for fit in fits)
        forecast = (by_working_days + by_dates) / 2
        ordinary = np.mean([fit.predict(ORDINARY) for fit in fits], axis=0)
        level = np.mean([fit.predict_level() for fit in fits], axis=0)

        corrections = Corrections.estimate(usual, fits)
        factors = recurring.factors * corrections.of_level * corrections.of_weekdays
        days = panel.to_rows(
            fold.days["date"],
            by_working_days=factors * by_working_days,
            by_dates=factors * by_dates,
            like_days=factors * forecast_from_like_days(usual, forecast, ordinary, level),
            forecast=factors * forecast,
            without_holidays=factors * ordinary,
            level_path=corrections.level_path,
        )
        drivers = fit_drivers(fold, usual, calendar, [(BY_WORKING_DAYS, by_working_days), (BY_DATES, by_dates)])
        return {"days": days, "habit_days": list_habit_days(panel, recurring, corrections), **drivers}

    def forecast(self, fold: Fold) -> Forecast:
        return Forecast(apply_closures_and_elapsed_days(get_fit(fold, self)["days"], fold))


SEASONAL_POISSON = SeasonalPoisson()
