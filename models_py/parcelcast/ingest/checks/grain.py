"""Whether a load's rows are days or months. Any other regular step, such as a week, is refused."""

import logging
from collections.abc import Sequence

import polars as pl

from parcelcast.errors import ParcelcastError, listing
from parcelcast.ingest.options import Known, Options
from parcelcast.ingest.refusals import ask
from parcelcast.ingest.shapes.date_columns import NO_WEEKS

logger = logging.getLogger(__name__)

MONTHS_THAT_PROVE = 3  # firsts of months that a daily workspace takes for a monthly file
STEPS_THAT_PROVE, REGULAR_SHARE = 3, 0.8
WEEK, MONTHS = 7, range(28, 32)
DAYLIKE = 2  # times a site's stored mean, up to which a volume is one day's


def find_grain(frames: Sequence[pl.DataFrame], are_months: bool, options: Options, known: Known) -> str:
    """Dates that are all firsts or all lasts of months are months, unless there are too few to tell."""
    if not frames:
        return known.grain or "daily"
    days = pl.concat(rows["date"].unique() for rows in frames).unique()
    is_edge = (days.dt.day() == 1) | (days == days.dt.month_end())
    could_be_months = is_edge.all() and all((rows["date"].dt.day() == 1).n_unique() == 1 for rows in frames)
    least = {"monthly": 1, "daily": MONTHS_THAT_PROVE, None: 2}[known.grain]
    seems_monthly = could_be_months and len(days) >= least and (known.grain == "monthly" or not options.orders)
    grain = options.grain or ("monthly" if are_months or seems_monthly else "daily")
    name = frames[0]["file"][0]
    if are_months and (grain == "daily" or not could_be_months):
        raise ParcelcastError(
            f"{name}: months cannot be loaded as days, or together with them. Use another --workspace."
        )
    if not (options.grain or options.orders):
        _check_steps(
            pl.concat(rows.select("site", "date", "volume") for rows in frames).drop_nulls(), name, grain, known
        )
    if known.grain not in (None, grain):
        raise ParcelcastError(
            f"{name} holds {grain} volumes, but the workspace holds {known.grain} ones. Use another --workspace or, if "
            f"the dates were misread, pass --grain {known.grain}."
        )
    return grain


def _check_steps(rows: pl.DataFrame, name: str, grain: str, known: Known) -> None:
    day, gap = pl.col("date"), pl.col("gap")
    position = (day.dt.year() * 12 + day.dt.month() if grain == "monthly" else day).cast(pl.Int32)
    gaps = rows.group_by("site").agg(gap=position.unique().sort().diff()).explode("gap").drop_nulls()
    step = gaps.select(gap.quantile(0.5, "lower").cast(pl.Int32)).item()
    if step == 1 and grain == "daily":
        sites = gaps.group_by("site").agg(
            is_weekly=((gap == WEEK).mean() >= REGULAR_SHARE) & (pl.len() > 2 * STEPS_THAT_PROVE)
        )
        if weekly := sorted(set(sites.filter("is_weekly")["site"]) - known.sites):
            logger.warning(
                "%s has one row a week for %s. Each counts as that day's volume, not the week's.",
                name,
                listing(map(repr, weekly)),
            )
    if step in (None, 1) or rows["date"].n_unique() <= STEPS_THAT_PROVE:
        return
    # Holidays move a week's date by a day, and thirds and halves of months differ in length.
    slack = 0 if grain == "monthly" or step < 5 else 1 if step < 10 else 3
    is_regular = gaps.select((((gap - step).abs() <= slack) | (gap == 2 * step)).mean() >= REGULAR_SHARE).item()
    ratios = rows["volume"] / rows["site"].replace_strict(dict(known.sizes), default=None, return_dtype=pl.Float64)
    are_like_the_stored = known.grain == grain and ratios.to_frame().select(pl.first().median() < DAYLIKE).item()
    if not is_regular or are_like_the_stored:
        return
    if grain == "monthly":
        doubt = f"{name} has a row every {step} months, as quarterly or yearly totals do. {NO_WEEKS}"
        ask(doubt, {"--grain monthly": "if each row really is one month's volume"})
    readings = {
        "--grain daily": "if each row really is one day's volume, and the days between are unknown",
        "--orders": "if so, and the days between had no volume",
    }
    if step in MONTHS:
        ask(f"{name} has one date in each month", {"--grain monthly": "if the rows are monthly totals"} | readings)
    kind = "weekly totals" if step == WEEK else f"totals of {step} days"
    ask(f"{name} has a row every {step} days, so it seems to hold {kind}. {NO_WEEKS}", readings)
