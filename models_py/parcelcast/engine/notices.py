"""Say what a forecast set aside or followed in the volumes, with the site, the dates and the reason."""

import logging
from datetime import date, timedelta
from typing import Any

import polars as pl

from parcelcast.config import FILE_NAME
from parcelcast.errors import listing

logger = logging.getLogger(__name__)

# Notices that are older than this are published, but the terminal only counts them.
RECENT_DAYS = 56
MAX_PRINTED_PER_KIND = 5

# Each kind of notice has the action that was taken, and a sentence that explains it.
KINDS = {
    "spike": ("set aside", "The volume of {start_date} is {factor:,.0f} times the usual, so it is set aside."),
    "partial_day": (
        "set aside",
        "The last day, {start_date}, has {factor:.0%} of the expected volume. It looks incomplete, so it is set aside.",
    ),
    "partial_month": (
        "set aside",
        "The last month, {start_date:%Y-%m}, has {factor:.0%} of the expected volume. It looks only part over, so it "
        "is set aside. The 95% range allows for a lasting drop.",
    ),
    "small_gap": (
        "filled",
        "A few working days of {start_date:%Y-%m} are unreported, and count at their usual volume.",
    ),
    "capped": (
        "filled",
        "From {start_date} to {end_date}, the busiest days stood at a ceiling. Their demand is estimated from the "
        "other sites, at {factor:.0%} of what was handled.",
    ),
    "step": (
        "followed",
        "Since {start_date}, volume has run at {factor:.0%} of the old level. The forecast follows it.",
    ),
    "possible_step": (
        "in range",
        "Since {start_date}, volume has run at {factor:.0%} of the old level. It is too early to tell whether that "
        "will last, so the range reaches both.",
    ),
    "silence": (
        "in range",
        "There has been little or no volume since {start_date}. It is too early to tell whether the site has closed, "
        "so the range reaches 0.",
    ),
    "weekday_opened": (
        "followed",
        "The site has worked on {start_date:%A}s since {start_date}. The forecast follows it.",
    ),
    "weekday_shut": (
        "followed",
        "The site has not worked on {start_date:%A}s since {start_date}. The forecast follows it.",
    ),
    "outage": ("set aside", "From {start_date} to {end_date}, no site had any volume. That outage is set aside."),
    "yearly_closure": (
        "followed",
        "The site was shut at this time in each of the last two years, so it is forecast as shut from {start_date} to "
        "{end_date}.",
    ),
    "yearly_habit": (
        "followed",
        "Some days of each year are quiet at this site, down to {factor:.0%} of the usual. The next is {start_date}.",
    ),
    "monthly_habit": (
        "followed",
        "Some days of each month run at {factor:.0%} of the usual at this site. The next is {start_date}.",
    ),
    "run_up_habit": (
        "followed",
        "The weeks before each festival run at {factor:.0%} of the usual at this site, next from {start_date}.",
    ),
    "weekday_shift": (
        "followed",
        "The shape of the site's week has changed. From {start_date}, a weekday is forecast at {factor:.0%} of its "
        "usual share.",
    ),
    "trend": (
        "followed",
        "The site has a steady trend, to {factor:.0%} of its volume in a year. From {start_date} the forecast follows "
        "it, fading over half a year.",
    ),
    "own_season": (
        "followed",
        "The site has a season of its own, which takes it to {factor:.0%} of its recent level by {end_date}.",
    ),
}
HABITS = ("yearly_closure", "yearly_habit", "monthly_habit", "run_up_habit", "weekday_shift", "trend", "own_season")
LEVEL_CHANGES = ("step", "possible_step", "silence", "weekday_opened", "weekday_shut")
FOLLOWED_BY_AUTO = (*LEVEL_CHANGES, *HABITS)
CONFIRMABLE = ("outage", "spike", "partial_day", "partial_month", "capped", "possible_step")
SHAPES_THE_FORECAST = pl.col("kind").is_in([*LEVEL_CHANGES, "capped"]) | (
    pl.col("end_date") > pl.col("cutoff_date") - timedelta(RECENT_DAYS)
)


def select_notices(notices: pl.DataFrame, cutoff_date: date, sites: pl.Series) -> pl.DataFrame:
    """Return the rows of `data_notices` at a cutoff, from the mart `notices`. A site's capped days make one row."""
    is_seen = pl.lit(cutoff_date).is_between("first_cutoff_date", "last_cutoff_date")
    seen = notices.filter(is_seen, pl.col("site").is_in(sites.implode()))
    occurrence = pl.when(pl.col("kind") != "capped").then("start_date").alias("occurrence")
    rows = seen.group_by("site", "kind", occurrence).agg(
        pl.col("start_date").min(), pl.col("end_date").max(), pl.col("factor").mean()
    )
    rows = rows.drop("occurrence").sort("kind", "site", "start_date")
    return rows.with_columns(
        cutoff_date=cutoff_date,
        action=pl.Series([KINDS[kind][0] for kind in rows["kind"]], dtype=pl.String),
        detail=pl.Series([_format_detail(row) for row in rows.iter_rows(named=True)], dtype=pl.String),
    )


def describe_level_changes(notices: pl.DataFrame) -> dict[str, str]:
    """Return a note for each site whose level or working week has changed, to stand beside its figures."""
    changes = notices.filter(pl.col("kind").is_in(LEVEL_CHANGES))
    return dict(changes.group_by("site").agg(pl.col("detail").str.join(" ")).rows())


def warn_of_notices(notices: pl.DataFrame) -> None:
    """Log the notices that shape the forecast, and count the older ones."""
    recent = notices.filter(SHAPES_THE_FORECAST)
    for _, rows in recent.group_by("kind", maintain_order=True):
        for site, detail in rows.head(MAX_PRINTED_PER_KIND).select("site", "detail").rows():
            logger.warning("Site %s: %s", site, detail)
        if rows.height > MAX_PRINTED_PER_KIND:
            logger.warning(
                "Likewise at sites %s. See the table data_notices.", listing(rows["site"][MAX_PRINTED_PER_KIND:])
            )
    if older := notices.height - recent.height:
        logger.warning("%d older days or months were set aside or filled. See the table data_notices.", older)
    if recent["kind"].is_in(CONFIRMABLE).any():
        logger.warning("If such days are real, list them under [[confirmations]] in %s.", FILE_NAME)


def _format_detail(row: dict[str, Any]) -> str:
    return KINDS[row["kind"]][1].format(**row)
