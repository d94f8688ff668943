"""Estimate what drivers add to `auto`.

A forecast from volumes alone already allows for what a driver usually does on such a day. So each driver is forecast by
the same regressions as the volumes, and only its surprise counts: the value, less that forecast. By the Frisch-Waugh-
Lovell theorem this is about what a term in the regressions would give, and a day with no value is left just as it was.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from parcelcast.engine.fold import KEY, Fold
from parcelcast.forecasters.days.calendar_terms import Terms
from parcelcast.forecasters.days.panel import Panel
from parcelcast.forecasters.days.regression import Regression
from parcelcast.learners.base import Array
from parcelcast.learners.slopes import shrunk_slopes

NO_LIFTS = pl.DataFrame(schema={"site": pl.String, "date": pl.Date, "lift": pl.Float64, "driver": pl.String})
HALF_LIFE_DAYS = 730
# One day's lift is at most this multiple of the volume expected.
MAX_LIFT = 4
# A value counts as no further outside the site's past values than this many times their range.
MAX_EXTRAPOLATION = 1


def estimate_driver_lifts(
    fold: Fold, panel: Panel, calendar: Mapping[str, Terms], fits: Sequence[tuple[Regression, Array]]
) -> pl.DataFrame:
    """Return each driver's `lift` by site and day. `fits` has each regression, and the volumes that it predicts.

    A `lift` is a share of the forecast without drivers. It is null where the driver has no value.
    """
    # Of several revisions of a value, the one that holds comes last.
    revisions = fold.marts["driver_values"].sort("precedence", maintain_order=True)
    drivers = {driver: rows for (driver,), rows in sorted(revisions.partition_by("driver", as_dict=True).items())}
    if not drivers:
        return NO_LIFTS
    values = [panel.to_array(rows, "value") for rows in drivers.values()]
    lifts = np.mean([_estimate_lifts(*fit, panel, calendar, values) for fit in fits], axis=0)
    return pl.concat(
        panel.to_rows(fold.days["date"], lift=np.where(np.isfinite(values[index]), lifts[:, :, index], np.nan))
        .filter(pl.col("site").is_in(rows["site"].unique().implode()))
        .with_columns(pl.col("lift").fill_nan(None), driver=pl.lit(driver))
        for index, (driver, rows) in enumerate(drivers.items())
    )


def apply_lifts(days: pl.DataFrame, lifts: pl.DataFrame) -> pl.DataFrame:
    """Multiply each day's forecast by one plus the sum of its lifts."""
    if lifts.is_empty():
        return days
    rows = days.join(lifts.group_by(KEY).agg(pl.col("lift").sum()), on=KEY, how="left", maintain_order="left")
    return rows.select(*KEY, forecast=pl.col("forecast") * (1 + pl.col("lift").fill_null(0)).clip(lower_bound=0))


def list_driver_effects(unlifted: pl.DataFrame, lifts: pl.DataFrame, fold: Fold) -> pl.DataFrame:
    """Convert each driver's lift to units of volume. Together they take away no more than was forecast."""
    coming = fold.days.filter(pl.col("date") >= fold.start_date, pl.col("known_volume").is_null()).select(KEY)
    rows = lifts.drop_nulls().join(unlifted.join(coming, on=KEY), on=KEY).sort("driver", *KEY)
    overshoot = (-pl.col("lift").sum().over(KEY)).clip(lower_bound=1)
    return rows.select("driver", *KEY, effect=pl.col("forecast") * pl.col("lift") / overshoot)


def describe_missing_drivers(lifts: pl.DataFrame, fold: Fold) -> dict[str, str]:
    """Return a note for each site that works on days for which one of its drivers has no value."""
    coming = fold.days.filter(pl.col("date") >= fold.start_date, pl.col("known_volume").is_null(), ~pl.col("is_shut"))
    missing = lifts.filter(pl.col("lift").is_null()).join(coming, on=KEY, how="semi")
    gaps = missing.group_by("site", "driver").agg(days=pl.len(), first_date=pl.col("date").min()).sort("driver")
    note = "The driver {} has no value on {} of the days from {}, so those are forecast without it."
    return dict(gaps.group_by("site").agg(pl.format(note, "driver", "days", "first_date").str.join(" ")).rows())


def _estimate_lifts(
    regression: Regression, expected: Array, panel: Panel, calendar: Mapping[str, Terms], drivers: list[Array]
) -> Array:
    """Regress one regression's relative errors on the surprises, and return lifts by site, day and driver."""
    past = panel.past
    surprises = np.stack([_measure_surprise(regression, panel, calendar, values) for values in drivers], axis=2)
    expected = expected[:, past]
    excess = np.nan_to_num(panel.volumes / expected - 1).clip(max=MAX_LIFT)
    weights = np.isfinite(panel.volumes) * 0.5 ** (panel.ages[past] / HALF_LIFE_DAYS)
    weights *= expected / np.average(expected, axis=1, weights=weights, keepdims=True)
    return (surprises * shrunk_slopes(surprises[:, past], excess, weights)[:, None]).clip(max=MAX_LIFT)


def _measure_surprise(regression: Regression, panel: Panel, calendar: Mapping[str, Terms], values: Array) -> Array:
    """Return a driver's values less their forecast, in units of its usual size at the site, which is 1 for a flag.

    The surprise is 0 where the value is unknown, or has never varied.
    """
    seen = np.where(np.isfinite(panel.volumes), values[:, panel.past], np.nan)
    lowest, highest = (extreme.reduce(seen, axis=1, keepdims=True) for extreme in (np.fmin, np.fmax))
    has_varied, surprise = (highest > lowest)[:, 0], np.zeros_like(values)
    if not has_varied.any():
        return surprise

    margin = MAX_EXTRAPOLATION * (highest - lowest)
    values, seen, lowest = (each[has_varied] for each in (values.clip(lowest - margin, highest + margin), seen, lowest))
    size = np.nanmean(np.where(seen != 0, np.abs(seen), np.nan), axis=1, keepdims=True)
    floor = lowest.clip(max=0) - size  # The regression needs positive numbers.
    as_volumes = replace(panel, sites=panel.sites.filter(has_varied), volumes=(seen - floor) / size)
    surprise[has_varied] = np.nan_to_num((values - floor) / size - _forecast_driver(regression, as_volumes, calendar))
    return surprise


def _forecast_driver(regression: Regression, panel: Panel, calendar: Mapping[str, Terms]) -> Array:
    """Forecast a driver from the calendar. Most are the same at many sites, so each distinct history is fitted once."""
    first_site_by_history: dict[bytes, int] = {}
    first_sites = [
        first_site_by_history.setdefault(history.tobytes(), site) for site, history in enumerate(panel.volumes)
    ]
    distinct, places = np.unique(first_sites, return_inverse=True)
    distinct_panel = replace(panel, sites=panel.sites.gather(distinct), volumes=panel.volumes[distinct])
    return replace(regression, outliers=None).fit(distinct_panel, calendar).predict()[places]
