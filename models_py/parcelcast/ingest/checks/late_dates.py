"""Ask about volumes that lie in the future, or well after all the others, since they move the forecast's cutoff."""

import logging
from datetime import UTC, date, datetime, timedelta
from itertools import pairwise

import polars as pl

from parcelcast.ingest.options import Known, Options
from parcelcast.ingest.refusals import ask_to_choose, describe_rows

logger = logging.getLogger(__name__)

# No time zone is further ahead of UTC than this.
LARGEST_OFFSET = timedelta(hours=14)
# A longer silence than this, in days, is a gap. It must also be twice as long as any before it.
MAX_SILENCE = {"daily": 14, "monthly": 92, "orders": 45}
ACTIVE_DAYS = {"daily": 28, "monthly": 92}
# More dates than this after a gap are a history of their own, and at most `MAX_STRAY_DATES` are strays.
MAX_LATE_DATES = 45
MAX_STRAY_DATES = 2
MIN_HISTORY_DATES = 7
# Late volumes are unlike a site's own if they differ from its mean by more than this factor.
MAX_SIZE_RATIO = 5


def check_late_dates(rows: pl.DataFrame, grain: str, options: Options, known: Known) -> None:
    """Ask about late rows that are not stored yet. With --kind volumes, the user has answered, and is only warned."""
    day, stored_end = pl.col("date"), known.span[1] if known.span else date.min
    new = rows.filter(day > stored_end).drop_nulls("volume")
    today = (datetime.now(UTC) + LARGEST_OFFSET).date()
    if (late := new.filter(day > today)).height:
        problem = "has volumes for dates in the future"
    elif gap := _find_suspect_gap(new, grain, options.orders, known):
        late = new.filter(day > gap[0])
        problem = f"has volumes that start {(gap[1] - gap[0]).days} days after all the others end, on {gap[0]}"
    else:
        return
    problem = f"{late['file'][0]} {problem}. Forecasts would start after {late['date'].max()!s}, and take any site"
    problem += " without recent volume for closed"
    if options.kind == "volumes":
        logger.warning("%s.", problem)
        return
    choices = {
        "--kind adjustments": "if they are changes to the forecast",
        "--kind bookings": "if they are orders that are still to come",
        "--kind volumes": "if they really were handled on those dates; if a date is mistyped, correct it instead",
    }
    ask_to_choose(problem, choices, *describe_rows(late, pl.format("{} on {}", "site", "date")))


def _find_suspect_gap(new: pl.DataFrame, grain: str, are_orders: bool, known: Known) -> tuple[date, date] | None:
    """Return the dates on either side of the first gap after which the network does not simply carry on."""
    days = sorted({*new["date"].unique(), *(known.span[1:] if known.span else ())})
    longest = 0
    for position, (before, after) in enumerate(pairwise(days), 1):
        silence = (after - before).days
        is_a_gap = silence > max(MAX_SILENCE["orders" if are_orders and grain == "daily" else grain], 2 * longest)
        has_history = position >= MIN_HISTORY_DATES or (
            known.span and (before - known.span[0]).days >= MIN_HISTORY_DATES
        )
        if is_a_gap and has_history and len(days) - position <= MAX_LATE_DATES:
            earlier, late = new.filter(pl.col("date") <= before), new.filter(pl.col("date") > before)
            if not _carries_on(earlier, late, before, grain, known):
                return before, after
        longest = max(longest, silence)
    return None


def _carries_on(earlier: pl.DataFrame, late: pl.DataFrame, before: date, grain: str, known: Known) -> bool:
    """Tell whether the rows after a gap look like the same network at work again: most sites, at their usual sizes."""
    active_since = before - timedelta(ACTIVE_DAYS[grain])
    active = {site for site, last_date in known.last_dates.items() if last_date > active_since}
    active |= set(earlier.filter(pl.col("date") > active_since, pl.col("volume") > 0)["site"].unique())
    sizes = pl.col("site").replace_strict(dict(known.sizes), default=None, return_dtype=pl.Float64)
    ratio = late.select((pl.col("volume") / sizes).filter(pl.col("volume") > 0).median()).item() or 1
    are_strays = late.height == 1 or (
        grain == "daily" and earlier.height and late["date"].n_unique() <= MAX_STRAY_DATES
    )
    has_most_sites = late["site"].n_unique() > len(active) / 2
    return bool(has_most_sites and not are_strays and 1 / MAX_SIZE_RATIO < ratio < MAX_SIZE_RATIO)
