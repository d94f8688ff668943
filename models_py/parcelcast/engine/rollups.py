"""Sums over days and sites, with the bounds of the sum.

Errors partly cancel in a sum, so its range is narrower than its days' ranges added up. How much narrower is measured on
the forecaster's past errors, summed in the same way. That carries over how days and sites move together, with no model
of the correlation.
"""

from collections.abc import Iterator, Sequence
from functools import partial

import polars as pl

from parcelcast.engine.intervals import BOUNDS, DOUBTS
from parcelcast.engine.issuing import Issued

LABELS = ("model", "fold", "cutoff_date")
PERIODS = {"day": "1d", "week": "1w", "month": "1mo", "whole": None}
NETWORK, UNGROUPED = "All sites", "(none)"

# The share of the errors that is left after cancelling, where there is little evidence; and its worth, in folds.
GUESSED_SHARE_LEFT, GUESS_WORTH = 0.6, 0.5
OTHER_KIND_WORTH = 0.3  # of a peak's errors in ordinary weeks, and the reverse: in a peak, more of them are of timing


def summed(issued: Issued, sites_by: Sequence[str], dates_by: Sequence[str]) -> pl.DataFrame:
    """Sum the days that share some columns: `site` or a grouping of sites, and `date` or a period."""
    keys = [*LABELS, *sites_by, *dates_by]
    has_actuals = "actual" in issued.days.columns
    days = issued.days.drop_nulls("actual") if has_actuals else issued.days
    days = days.with_columns(pl.lit(False).alias(doubt) for doubt in DOUBTS.values() if doubt not in days.columns)
    reach = pl.col("upper_80") - pl.col("lower_80")
    drift_share = pl.col("drift_share") if "drift_share" in days.columns else pl.lit(0.0)
    sums = days.group_by(keys).agg(
        # Summing would turn a forecaster's null into 0, and hide it from the checks.
        pl.col("forecast").fill_null(float("nan")).sum(),
        pl.selectors.by_name("actual", "model_forecast", require_all=False).sum(),
        *(part for name in BOUNDS for part in _parts(name)),
        start_date=pl.col("date").min(),
        end_date=pl.col("date").max(),
        has_bounds=pl.col("upper_80").count() > 0,
        open_days=pl.col("date").filter(reach > 0).n_unique(),
        open_rows=(reach > 0).sum(),
        drift_share=((drift_share * reach).sum() / reach.sum()).fill_nan(0),
    )
    is_peak = "is_peak_day" in days.columns and days.select(pl.col("is_peak_day").mean() > 0.5).item()
    share_left = partial(_share_left, issued.past_errors, sites_by, is_peak=bool(is_peak))
    length = sums.select(pl.col("open_days").median().ceil().cast(pl.Int64)).item() or 1
    # Far ahead, the error is mostly in the level, which is the same on every day and cannot cancel.
    drift = pl.col("drift_share")
    left = (share_left(length) ** 2 * (1 - drift) + share_left(1) ** 2 * drift).sqrt()
    left = pl.when(pl.col("open_rows") > 1).then(left).otherwise(1)
    has_evidence = pl.col("has_bounds") & ((issued.past_errors is not None) | (pl.col("open_rows") <= 1))
    bounds = {name: pl.when(has_evidence).then(_bound(name, left)) for name in BOUNDS}
    sums = sums.with_columns(**bounds).drop("has_bounds", "open_days", "open_rows", "drift_share", "^.*_part$")
    return sums.sort(keys)


def rollups(issued: Issued, groups: pl.DataFrame | None = None) -> pl.DataFrame:
    """Every period, for the network, each grouping and each site. `groups` has `site`, `level` and `member`."""
    sites = issued.days.select(pl.col("site").unique())
    levels = {"network": sites.with_columns(member=pl.lit(NETWORK))}
    for (level,), members in () if groups is None else groups.sort("level").group_by("level", maintain_order=True):
        levels[str(level)] = sites.join(members.drop("level"), on="site", how="left").fill_null(UNGROUPED)
    levels["site"] = sites.with_columns(member="site")
    return pl.concat(rows for level, members in levels.items() for rows in _periods(issued, level, members))


def _periods(issued: Issued, level: str, members: pl.DataFrame) -> Iterator[pl.DataFrame]:
    errors = None if issued.past_errors is None else issued.past_errors.join(members, on="site", how="left")
    sites_by = {"network": [], "site": ["site"]}.get(level, ["member"])
    days = issued.days.join(members, on="site")
    for period, length in PERIODS.items():
        first = pl.col("date").dt.truncate(length) if length else pl.col("date").min()
        last = first.dt.offset_by(length).dt.offset_by("-1d") if length else pl.col("date").max()
        in_periods = Issued(days.with_columns(period_start=first, period_end=last), errors, {})
        is_partial = (pl.col("start_date") > pl.col("period_start")) | (pl.col("end_date") < pl.col("period_end"))
        yield summed(in_periods, sites_by, ["period_start", "period_end"]).select(
            pl.selectors.by_name(
                *LABELS, "start_date", "end_date", "forecast", *BOUNDS, "model_forecast", require_all=False
            ),
            level=pl.lit(level),
            member=pl.col(sites_by[0]) if sites_by else pl.lit(NETWORK),
            period=pl.lit(period),
            is_partial=is_partial,
        )


def _parts(name: str) -> list[pl.Expr]:
    """A doubt about a site's level holds on all its days alike, so their bounds are added up as they are."""
    is_in_doubt = pl.col(DOUBTS[name]).fill_null(False)
    return [
        pl.col(name).filter(is_in_doubt).sum().alias(f"{name}_doubted_part"),
        pl.col("forecast").filter(~is_in_doubt).sum().alias(f"{name}_forecast_part"),
        (pl.col(name) - pl.col("forecast")).abs().filter(~is_in_doubt).sum().alias(f"{name}_reach_part"),
    ]


def _bound(name: str, share_left: pl.Expr) -> pl.Expr:
    """The other days' reach from their forecast shrinks. As errors cancel, a sum also loses its skew."""
    side, level = name.split("_")
    own, forecast = pl.col(f"{name}_reach_part"), pl.col(f"{name}_forecast_part")
    even = (pl.col(f"lower_{level}_reach_part") + pl.col(f"upper_{level}_reach_part")) / 2
    reach = share_left * (share_left * own + (1 - share_left) * even)
    others = forecast + reach if side == "upper" else (forecast - reach).clip(lower_bound=0)
    return others + pl.col(f"{name}_doubted_part")


def _share_left(errors: pl.DataFrame | None, sites_by: Sequence[str], length: int, is_peak: bool) -> float:
    """In past runs of `length` days, the error of a sum as a share of the summed errors of its days."""
    if errors is None or ("site" in sites_by and length == 1):
        return 1.0
    fold, error = ("fold", "cutoff_date"), pl.col("volume") - pl.col("forecast")
    run = (pl.col("date").rank("dense").over(fold) - 1) // length
    runs = errors.filter(pl.col("forecast") > 0).group_by(*fold, *sites_by, run.alias("run"))
    sums = runs.agg(
        pl.col("weight", "is_peak_day").mean(),
        net=error.sum().abs() / pl.col("forecast").sum(),
        gross=error.abs().sum() / pl.col("forecast").sum(),
        days=pl.col("date").n_unique(),
    )
    means = (pl.col(name).dot("days") / pl.col("days").sum() for name in ("weight", "is_peak_day", "net", "gross"))
    folds = sums.group_by(fold).agg(means).filter(pl.col("gross") > 0)
    weight = pl.col("weight") * pl.when((pl.col("is_peak_day") > 0.5) == is_peak).then(1).otherwise(OTHER_KIND_WORTH)
    measured = (weight.dot("net") / weight.dot("gross")).fill_nan(0)
    shrunk = (measured * weight.sum() + GUESSED_SHARE_LEFT * GUESS_WORTH) / (weight.sum() + GUESS_WORTH)
    return float(folds.select(shrunk).item())
