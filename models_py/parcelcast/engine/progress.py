"""Compare the volumes that have come with a plan, and flag the sites and groups that have really left its range."""

from datetime import date

import numpy as np
import polars as pl

from parcelcast.engine.fold import KEY
from parcelcast.engine.intervals import BOUNDS
from parcelcast.engine.members import MEMBER_KEY, MemberSums, list_memberships
from parcelcast.engine.uncertainty.distribution import describe_published_forecast
from parcelcast.engine.uncertainty.paths import draw_paths, read_bounds

# A running total outside its 95% range is flagged only if it is off by this many of the plan's average days. A
# near-empty Sunday may miss its own range widely, and still be nothing to act on.
MIN_GAP_DAYS = 0.5

_SPANS = ("so_far", "to_come")


def track_progress(days: pl.DataFrame, groups: pl.DataFrame | None, last_date: date, seed: int) -> pl.DataFrame:
    """Return the rows of `plan_progress` for one plan.

    Args:
        days: The rows of `plan_days`, sorted by site and date, with their distribution and `cutoff_date`.
        groups: Each `site` with its `member` of each `level` of grouping.
        last_date: The last loaded day.
        seed: The seed of the plan's paths.
    """
    memberships = list_memberships(days["site"], groups)
    days = days.with_columns(so_far=pl.col("actual").is_not_null(), to_come=pl.col("date") > last_date)
    progress = _sum_days(days, memberships).join(_bound_sums(days, memberships, seed), on=MEMBER_KEY)

    actual = pl.col("actual_so_far")
    is_material = (actual - pl.col("planned_so_far")).abs() > MIN_GAP_DAYS * pl.col("average_day")
    flag = (
        pl.when(is_material & (actual > pl.col("upper_95_so_far")))
        .then(pl.lit("above"))
        .when(is_material & (actual < pl.col("lower_95_so_far")))
        .then(pl.lit("below"))
    )
    return progress.with_columns(flag=flag).drop("average_day", "lower_95_to_come", "upper_95_to_come").sort(MEMBER_KEY)


def flag_departures(issued: pl.DataFrame, groups: pl.DataFrame | None = None) -> pl.DataFrame:
    """Track one forecast's rows of `forecast_history` as if they were a plan, with paths drawn through their bounds."""
    days = describe_published_forecast(issued.sort(KEY))
    latest = "latest_forecast" if "latest_forecast" in issued.columns else "forecast"
    unadjusted = pl.coalesce("model_forecast", "forecast")
    days = days.with_columns(planned="forecast", latest_forecast=latest, model_forecast=unadjusted)
    last_date = days.select(pl.coalesce(pl.col("date").filter(pl.col("actual").is_not_null()).max(), date.min)).item()
    return track_progress(days, groups, last_date, seed=0)


def score_planned_adjustments(changes: pl.DataFrame, days: pl.DataFrame) -> pl.DataFrame:
    """Return the rows of `plan_adjustments` for one plan, from its rows of `plan_adjusted_days` and `plan_days`."""
    actual, is_begun = pl.col("actual"), pl.col("actual").count() > 0
    rows = changes.join(days.select(*KEY, "model_forecast", "actual"), on=KEY, maintain_order="left")
    scores = rows.group_by("reason", "author", maintain_order=True).agg(
        start_date=pl.min("date"),
        end_date=pl.max("date"),
        sites=pl.n_unique("site"),
        change=pl.sum("change"),
        days=actual.count(),
        model_error=pl.when(is_begun).then((pl.col("model_forecast") - actual).abs().sum()),
        adjusted_error=pl.when(is_begun).then((pl.col("forecast_alone") - actual).abs().sum()),
    )
    return scores.with_columns(has_helped=pl.col("adjusted_error") < pl.col("model_error"))


def _sum_days(days: pl.DataFrame, memberships: pl.DataFrame) -> pl.DataFrame:
    planned, actual, so_far, to_come = map(pl.col, ("planned", "actual", *_SPANS))
    is_scored = so_far & (pl.col("date") > pl.col("cutoff_date"))
    is_certain_zero = (pl.col("upper_95") == 0) & (actual == 0)
    sums = days.join(memberships, on="site").group_by(MEMBER_KEY)
    return sums.agg(
        last_date=pl.col("date").filter(so_far).max(),
        planned_so_far=planned.filter(so_far).sum(),
        actual_so_far=actual.sum(),
        planned_unreported=planned.filter(~so_far & ~to_come).sum(),
        planned_to_come=planned.filter(to_come).sum(),
        forecast_to_come=pl.col("latest_forecast").filter(to_come).sum(),
        average_day=planned.sum() / pl.n_unique("date"),
        days=is_scored.sum(),
        plan_error=(planned - actual).abs().filter(is_scored).sum(),
        model_error=(pl.col("model_forecast") - actual).abs().filter(is_scored).sum(),
        coverage_80=100 * actual.is_between("lower_80", "upper_80").filter(is_scored & ~is_certain_zero).mean(),
    )


def _bound_sums(days: pl.DataFrame, memberships: pl.DataFrame, seed: int) -> pl.DataFrame:
    """Read each member's bounds for the days that have been reported, and for those to come, from the summed paths."""
    is_in_span = days.select(_SPANS).to_numpy().T.astype(float)
    sums, members, bounds = MemberSums(memberships), [], []
    for paths in draw_paths(days, seed):
        for member, total in sums.add(paths.site, is_in_span[:, paths.rows] @ paths.volumes):
            members.append(member)
            bounds.append(read_bounds(total).ravel())
    names = [f"{bound}_{span}" for span in _SPANS for bound in BOUNDS]
    return pl.DataFrame(members, list(MEMBER_KEY), orient="row").hstack(
        pl.DataFrame(np.vstack(bounds), names, orient="row")
    )
