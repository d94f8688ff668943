"""What drivers add to `auto`.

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
MOST_LIFT = 4  # on one day, as a share of the volume expected
BEYOND_SEEN = 1  # a value counts as no further outside the site's past ones than this many times their range


def driver_lifts(
    fold: Fold, panel: Panel, calendar: Mapping[str, Terms], fits: Sequence[tuple[Regression, Array]]
) -> pl.DataFrame:
    """`fits` has each regression, and the volumes that it expects.

    A `lift` is a share of the forecast without drivers. It is null where the driver has no value.
    """
    revisions = fold.marts["driver_values"].sort("precedence", maintain_order=True)  # so the one that holds is last
    drivers = {driver: rows for (driver,), rows in sorted(revisions.partition_by("driver", as_dict=True).items())}
    if not drivers:
        return NO_LIFTS
    values = [panel.spread(rows, "value") for rows in drivers.values()]
    lifts = np.mean([_lifts(*fit, panel, calendar, values) for fit in fits], axis=0)
    return pl.concat(
        panel.gather(fold.days["date"], lift=np.where(np.isfinite(values[index]), lifts[:, :, index], np.nan))
        .filter(pl.col("site").is_in(rows["site"].unique().implode()))
        .with_columns(pl.col("lift").fill_nan(None), driver=pl.lit(driver))
        for index, (driver, rows) in enumerate(drivers.items())
    )


def with_lifts(days: pl.DataFrame, lifts: pl.DataFrame) -> pl.DataFrame:
    if lifts.is_empty():
        return days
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


def _lifts(
    regression: Regression, expected: Array, panel: Panel, calendar: Mapping[str, Terms], drivers: list[Array]
) -> Array:
    """By site, day and driver."""
    past = panel.past
    surprises = np.stack([_surprise(regression, panel, calendar, values) for values in drivers], axis=2)
    expected = expected[:, past]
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
    surprise[has_varied] = np.nan_to_num((values - floor) / size - _foreseen(regression, as_volumes, calendar))
    return surprise


def _foreseen(regression: Regression, panel: Panel, calendar: Mapping[str, Terms]) -> Array:
    """Most drivers are the same at many sites, so each distinct history is fitted once."""
    twins: dict[bytes, int] = {}
    first_twins = [twins.setdefault(history.tobytes(), site) for site, history in enumerate(panel.volumes)]
    distinct, places = np.unique(first_twins, return_inverse=True)
    distinct_panel = replace(panel, sites=panel.sites.gather(distinct), volumes=panel.volumes[distinct])
    return replace(regression, outliers=None).fit(distinct_panel, calendar).expected()[places]
