"""`auto` with Chronos-2 as a member, weighted by past errors on ordinary and on unusual days.

Chronos-2 joins last. It has already seen the drivers and a peak's elapsed days, so it is mixed with a forecast to which
both have been applied, and neither counts twice.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from parcelcast.engine.fold import KEY, Fold, Forecast, Forecaster, Need
from parcelcast.engine.intervals import QUANTILES
from parcelcast.engine.uncertainty.past_errors import collect_past_errors

MEMBER = "chronos2"
# The next-day `auto` is one model, which goes by this name beside Chronos-2.
SOLE_MEMBER = "pooled_orders"
# Chronos-2 has these shares of ordinary and of unusual days before any error is known.
PRIOR_SHARES = {False: 1 / 2, True: 1 / 3}
# Each prior counts as this many past dates.
PRIOR_WEIGHT_DATES = 28


@dataclass(frozen=True)
class Mixture:
    """Averages a job's default model with Chronos-2."""

    default: Forecaster
    pretrained: Forecaster
    find_folds: Callable[[Fold], Sequence[Fold]]
    """This returns the earlier folds. A default model that measures its own errors must do so on the same ones."""

    def needs(self, fold: Fold) -> list[Need]:
        folds = [fold, *self.find_folds(fold)]
        wanted = [need for each in folds for need in self.pretrained.needs(each)]
        return [*self.default.needs(fold), *wanted]

    def forecast(self, fold: Fold) -> Forecast:
        default = self.default.forecast(fold)
        past = self._collect_past_errors(fold, default)
        shares = estimate_shares(past)

        figures = [name for name in QUANTILES if name in default.days.columns]
        pretrained = self.pretrained.forecast(fold).days.select(*KEY, pl.col(figures).name.prefix("pretrained_"))
        if default.habit_days is not None:
            pretrained = pretrained.join(default.habit_days, on=KEY, how="anti")
        both = _flag_unusual_days(default.days.join(pretrained, on=KEY, how="left", maintain_order="left"), fold)
        days = _mix(both, shares, figures).select(default.days.columns)

        tables = default.tables | {"auto_weights": _list_weights(default, past, shares)}
        if "driver_effects" in tables:
            tables["driver_effects"] = _rescale_effects(tables["driver_effects"], default.days, days)
        mixed = replace(default, days=days, tables=tables)
        if default.past_errors is None:
            return mixed
        return replace(mixed, past_errors=_mix(past, shares, ["forecast"]).select(default.past_errors.columns))

    def _collect_past_errors(self, fold: Fold, default: Forecast) -> pl.DataFrame:
        """Put Chronos-2's forecasts of the earlier folds beside the default model's, and the volumes that followed."""

        def collect(forecaster: Forecaster) -> pl.DataFrame:
            folds = self.find_folds(fold)
            return collect_past_errors(
                fold, [(earlier, forecaster.forecast(earlier).days.select(*KEY, "forecast")) for earlier in folds]
            )

        past = collect(self.default) if default.past_errors is None else default.past_errors
        pretrained = collect(self.pretrained).select("past_fold", *KEY, pretrained_forecast="forecast")
        past = past.join(pretrained, on=["past_fold", *KEY], how="left", maintain_order="left")
        return _flag_unusual_days(past, fold)


def estimate_shares(past: pl.DataFrame) -> dict[bool, float]:
    """Return Chronos-2's share by `is_unusual_day`: the one with the least past absolute error, shrunk to its prior."""
    gap = pl.col("pretrained_forecast") - pl.col("forecast")
    days = _select_comparable(past).filter(gap != 0)
    days = days.with_columns(exact=(pl.col("volume") - pl.col("forecast")) / gap, weight=pl.col("weight") * gap.abs())
    shares = dict(PRIOR_SHARES)
    for (is_unusual,), own in days.group_by("is_unusual_day"):
        # The absolute error is least at the weighted median of the shares that would have made each day exact.
        best = np.quantile(own["exact"], 0.5, weights=own["weight"].to_numpy(), method="inverted_cdf").clip(0, 1)
        evidence = [own["date"].n_unique(), PRIOR_WEIGHT_DATES]
        shares[is_unusual] = float(np.average([best, PRIOR_SHARES[is_unusual]], weights=evidence))
    return shares


def _select_comparable(past: pl.DataFrame) -> pl.DataFrame:
    return past.filter(~pl.col("is_shut")).drop_nulls(["forecast", "pretrained_forecast"])


def _flag_unusual_days(days: pl.DataFrame, fold: Fold) -> pl.DataFrame:
    flags = fold.marts["calendar_days"].select("date", "is_unusual_day")
    return days.join(flags, on="date", how="left", maintain_order="left")


def _mix(days: pl.DataFrame, shares: dict[bool, float], figures: Sequence[str]) -> pl.DataFrame:
    """Average each figure with Chronos-2's. A day that it left out, or that is expected to be empty, stays as it is."""
    share = pl.when("is_unusual_day").then(shares[True]).otherwise(shares[False]) * (pl.col("forecast") > 0)
    return days.with_columns(
        ((1 - share) * pl.col(name) + share * pl.coalesce(f"pretrained_{name}", name)).alias(name) for name in figures
    )


def _list_weights(default: Forecast, past: pl.DataFrame, shares: dict[bool, float]) -> pl.DataFrame:
    """Add Chronos-2 to the table `auto_weights`. The other members divide the rest in their own proportions."""
    days = _select_comparable(past)
    volume = pl.col("volume")

    def describe(member: str, column: str) -> pl.DataFrame:
        wape = pl.when(volume.sum() > 0).then(100 * (pl.col(column) - volume).abs().sum() / volume.sum())
        return days.select(member=pl.lit(member), weight=1.0, past_wape=wape, folds=pl.col("past_fold").n_unique())

    others = default.tables.get("auto_weights", describe(SOLE_MEMBER, "forecast"))
    weight = pl.col("weight")
    parts = [
        others.with_columns(weight=weight * (1 - shares[False]), unusual_day_weight=weight * (1 - shares[True])),
        describe(MEMBER, "pretrained_forecast").with_columns(weight=shares[False], unusual_day_weight=shares[True]),
    ]
    return pl.concat(parts, how="diagonal_relaxed")


def _rescale_effects(effects: pl.DataFrame, before: pl.DataFrame, after: pl.DataFrame) -> pl.DataFrame:
    """Keep each driver's effect the same share of its day's forecast, since Chronos-2 does not tell its own."""
    factors = before.select(*KEY, factor=pl.when(pl.col("forecast") > 0).then(after["forecast"] / pl.col("forecast")))
    rows = effects.join(factors, on=KEY, how="left", maintain_order="left")
    return rows.with_columns(pl.col("effect") * pl.col("factor").fill_null(1)).drop("factor")
