"""What drivers add to `auto`.

A forecast from volumes alone already allows for what a driver usually does on such a day. So each driver is forecast by
the same regressions as the volumes, and only its surprise counts: the value, less that forecast. By the Frisch-Waugh-
Lovell theorem this is about what a term in the regressions would give, and a day with no value is left just as it was.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
import polars as pl

from parcelcast.engine.fold import KEY, Fold
from parcelcast.engine.marts import Tables
from parcelcast.forecasters.calendar_terms import Terms, calendar_terms
from parcelcast.forecasters.history import DRIVER_READS, known_drivers
from parcelcast.forecasters.panel import READS, Panel
from parcelcast.forecasters.regression import BY_DATES, BY_WORKING_DAYS, Regression
from parcelcast.learners.base import Array
from parcelcast.learners.slopes import shrunk_slopes

NO_LIFTS = pl.DataFrame(schema={"site": pl.String, "date": pl.Date, "lift": pl.Float64, "driver": pl.String})
HALF_LIFE_DAYS = 730
MOST_LIFT = 4  # on one day, as a share of the volume expected
BEYOND_SEEN = 1  # a value counts as no further outside the site's past ones than this many times their range


@dataclass(frozen=True)
class DriverLifts:
    reads: ClassVar[tuple[str, ...]] = (*READS, *DRIVER_READS)
    sites_per_task: ClassVar[None] = None

    def fit(self, fold: Fold) -> Tables:
        """`lift` is a share of the forecast without drivers. It is null where the driver has no value."""
        drivers, panel = known_drivers(fold).partition_by("driver", as_dict=True), Panel.of(fold)
        if panel is None or not drivers:
            return {"lifts": NO_LIFTS}
        values, calendar = [panel.spread(rows, "value") for rows in drivers.values()], calendar_terms(panel.days)
        lifts = np.mean([_lifts(each, panel, calendar, values) for each in (BY_WORKING_DAYS, BY_DATES)], axis=0)
        tables = (
            panel.gather(fold.days["date"], lift=np.where(np.isfinite(values[index]), lifts[:, :, index], np.nan))
            .filter(pl.col("site").is_in(rows["site"].unique().implode()))
            .with_columns(pl.col("lift").fill_nan(None), driver=pl.lit(driver))
            for index, ((driver,), rows) in enumerate(drivers.items())
        )
        return {"lifts": pl.concat(tables)}


def with_lifts(days: pl.DataFrame, lifts: pl.DataFrame) -> pl.DataFrame:
    rows = days.join(lifts.group_by(KEY).agg(pl.col("lift").sum()), on=KEY, how="left", maintain_order="left")
    return rows.select(*KEY, forecast=pl.col("forecast") * (1 + pl.col("lift").fill_null(0)).clip(lower_bound=0))


def driver_effects(unlifted: pl.DataFrame, lifts: pl.DataFrame, fold: Fold) -> pl.DataFrame:
    """Each driver's lift in units of volume. Together they take away no more than there was."""
    coming = unlifted.filter(pl.col("date") >= fold.start_date, pl.col("known_volume").is_null())
    rows = lifts.drop_nulls().join(coming.select(*KEY, "forecast"), on=KEY).sort("driver", *KEY)
    overshoot = (-pl.col("lift").sum().over(KEY)).clip(lower_bound=1)
    return rows.select("driver", *KEY, effect=pl.col("forecast") * pl.col("lift") / overshoot)


def missing_drivers(lifts: pl.DataFrame, fold: Fold) -> dict[str, str]:
    """A note for each site with a driver that leaves out days on which the site works."""
    coming = fold.days.filter(pl.col("date") >= fold.start_date, pl.col("known_volume").is_null(), ~pl.col("is_shut"))
    missing = lifts.filter(pl.col("lift").is_null()).join(coming, on=KEY, how="semi")
    gaps = missing.group_by("site", "driver").agg(days=pl.len(), first_date=pl.col("date").min()).sort("driver")
    note = "The driver {} has no value on {} of the days from {}, so those are forecast without it."
    return dict(gaps.group_by("site").agg(pl.format(note, "driver", "days", "first_date").str.join(" ")).rows())


def _lifts(regression: Regression, panel: Panel, calendar: Mapping[str, Terms], drivers: list[Array]) -> Array:
    """By site, day and driver."""
    past = panel.past
    surprises = np.stack([_surprise(regression, panel, calendar, values) for values in drivers], axis=2)
    expected = regression.fit(panel, calendar).expected()[:, past]
    excess = np.nan_to_num(panel.volumes / expected - 1).clip(max=MOST_LIFT)
    weights = np.isfinite(panel.volumes) * 0.5 ** (panel.ages[past] / HALF_LIFE_DAYS)
    weights *= expected / np.average(expected, axis=1, weights=weights, keepdims=True)
    return (surprises * shrunk_slopes(surprises[:, past], excess, weights)[:, None]).clip(max=MOST_LIFT)


def _surprise(regression: Regression, panel: Panel, calendar: Mapping[str, Terms], values: Array) -> Array:
    """In units of the driver's usual size at the site, so 1 for a flag. It is 0 where there is nothing to go by."""
    seen = np.where(np.isfinite(panel.volumes), values[:, panel.past], np.nan)
    lowest, highest = (extreme.reduce(seen, axis=1, keepdims=True) for extreme in (np.fmin, np.fmax))
    has_varied, surprise = (highest > lowest)[:, 0], np.zeros_like(values)
    if not has_varied.any():
        return surprise

    reach = BEYOND_SEEN * (highest - lowest)
    values, seen, lowest = (each[has_varied] for each in (values.clip(lowest - reach, highest + reach), seen, lowest))
    size = np.nanmean(np.where(seen != 0, np.abs(seen), np.nan), axis=1, keepdims=True)
    floor = lowest.clip(max=0) - size  # the regression needs positive numbers
    as_volumes = replace(panel, sites=panel.sites.filter(has_varied), volumes=(seen - floor) / size)
    foreseen = replace(regression, outliers=None).fit(as_volumes, calendar).expected()
    surprise[has_varied] = np.nan_to_num((values - floor) / size - foreseen)
    return surprise


DRIVER_LIFTS = DriverLifts()
