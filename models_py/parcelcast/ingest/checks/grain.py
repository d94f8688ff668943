"""Decide whether a load's rows are days or months. Any other regular interval, such as a week, is refused."""

import logging
from collections.abc import Sequence

import polars as pl

from parcelcast.errors import ParcelcastError, listing
from parcelcast.ingest.options import Known, Options
from parcelcast.ingest.refusals import ask_to_choose
from parcelcast.ingest.shapes.date_columns import WEEKLY_TOTALS_ADVICE

logger = logging.getLogger(__name__)

# A daily workspace takes a file for monthly only if it has at least this many dates, all at the edge of a month.
MIN_MONTHS_IN_DAILY_WORKSPACE = 3
# An interval is regular if there are at least this many steps, and this share of them have that length.
MIN_STEPS = 3
REGULAR_SHARE = 0.8
WEEK_DAYS = 7
MONTH_DAYS = range(28, 32)
# A volume of up to this many times the site's stored mean is taken for one day's, rather than a longer total.
MAX_RATIO_TO_STORED_MEAN = 2


def find_grain(frames: Sequence[pl.DataFrame], are_months: bool, options: Options, known: Known) -> str:
    """Return `daily` or `monthly`, and refuse a grain that differs from the workspace's.

    Dates that are all the first or all the last of a month are taken for months, unless there are too few to tell.
    """
    if not frames:
        return known.grain or "daily"
    days = pl.concat(rows["date"].unique() for rows in frames).unique()
    is_month_edge = (days.dt.day() == 1) | (days == days.dt.month_end())
    could_be_months = is_month_edge.all() and all((rows["date"].dt.day() == 1).n_unique() == 1 for rows in frames)
    min_dates = {"monthly": 1, "daily": MIN_MONTHS_IN_DAILY_WORKSPACE, None: 2}[known.grain]
    seems_monthly = could_be_months and len(days) >= min_dates and (known.grain == "monthly" or not options.orders)
    grain = options.grain or ("monthly" if are_months or seems_monthly else "daily")
    name = frames[0]["file"][0]
    if are_months and (grain == "daily" or not could_be_months):
        raise ParcelcastError(
            f"{name}: months cannot be loaded as days, or together with them. Use another --workspace."
        )
    if not (options.grain or options.orders):
        _check_interval(
            pl.concat(rows.select("site", "date", "volume") for rows in frames).drop_nulls(), name, grain, known
        )
    if known.grain not in (None, grain):
        raise ParcelcastError(
            f"{name} holds {grain} volumes, but the workspace holds {known.grain} ones. Use another --workspace or, if "
            f"the dates were misread, pass --grain {known.grain}."
        )
    return grain


def _slack_days(step: int) -> int:
    """Return by how many days a regular interval of `step` days may vary.

    Holidays move a weekly date by a day, and thirds and halves of months differ in length.
    """
    if step < 5:
        return 0
    return 1 if step < 10 else 3


def _check_interval(rows: pl.DataFrame, name: str, grain: str, known: Known) -> None:
    """Ask about rows at a regular interval of several days or months, which are probably totals of that period."""
    day, gap = pl.col("date"), pl.col("gap")
    position = (day.dt.year() * 12 + day.dt.month() if grain == "monthly" else day).cast(pl.Int32)
    gaps = rows.group_by("site").agg(gap=position.unique().sort().diff()).explode("gap").drop_nulls()
    step = gaps.select(gap.quantile(0.5, "lower").cast(pl.Int32)).item()
    if step == 1 and grain == "daily":
        sites = gaps.group_by("site").agg(
            is_weekly=((gap == WEEK_DAYS).mean() >= REGULAR_SHARE) & (pl.len() > 2 * MIN_STEPS)
        )
        if weekly := sorted(set(sites.filter("is_weekly")["site"]) - known.sites):
            logger.warning(
                "%s has one row a week for %s. Each counts as that day's volume, not the week's.",
                name,
                listing(map(repr, weekly)),
            )
    if step in (None, 1) or rows["date"].n_unique() <= MIN_STEPS:
        return
    slack = 0 if grain == "monthly" else _slack_days(step)
    is_regular = gaps.select((((gap - step).abs() <= slack) | (gap == 2 * step)).mean() >= REGULAR_SHARE).item()
    ratios = rows["volume"] / rows["site"].replace_strict(dict(known.sizes), default=None, return_dtype=pl.Float64)
    match_stored_sizes = ratios.to_frame().select(pl.first().median() < MAX_RATIO_TO_STORED_MEAN).item()
    if not is_regular or (known.grain == grain and match_stored_sizes):
        return
    if grain == "monthly":
        ambiguity = f"{name} has a row every {step} months, as quarterly or yearly totals do. {WEEKLY_TOTALS_ADVICE}"
        ask_to_choose(ambiguity, {"--grain monthly": "if each row really is one month's volume"})
    choices = {
        "--grain daily": "if each row really is one day's volume, and the days between are unknown",
        "--orders": "if so, and the days between had no volume",
    }
    if step in MONTH_DAYS:
        ask_to_choose(
            f"{name} has one date in each month", {"--grain monthly": "if the rows are monthly totals"} | choices
        )
    kind = "weekly totals" if step == WEEK_DAYS else f"totals of {step} days"
    ask_to_choose(f"{name} has a row every {step} days, so it seems to hold {kind}. {WEEKLY_TOTALS_ADVICE}", choices)
