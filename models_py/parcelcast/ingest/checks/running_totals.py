"""Recognise figures that are totals to date, and turn them into each day's or month's own volume."""

import math
import re
from collections.abc import Mapping, Sequence
from datetime import date

import polars as pl

from parcelcast.errors import ParcelcastError, listing
from parcelcast.ingest.cells import vocabulary
from parcelcast.ingest.checks.repeats import KEY
from parcelcast.ingest.formats.grids import Grid
from parcelcast.ingest.options import Known, Options
from parcelcast.ingest.refusals import ask_to_choose, describe_rows, format_flag, refuse_rows

LastTotals = Mapping[str, Sequence[str | float]]
"""Each site's last date, as text, and its total on that date. The next file can then start on the day after."""

MAX_DATES_SAMPLED = 800
# Evidence is in bits, the log2 of the odds against volumes rising so steadily by chance. Nine rising days give 18.
SUFFICIENT_BITS = 18
NAME_BITS = 16
ZERO_START_BITS = 8
MAX_POOLED_BITS = 6
# Within a month, this share of a running total's changes may be falls, which are corrections.
MAX_FALL_SHARE = 0.05
# A total that is at most this many times the largest step could be the volume of a single day.
MAX_FIRST_RATIO = 1.5
MAX_RESTART_RATIO = 3

_VALUE, _DATE = pl.col("volume"), pl.col("date")
_STEP = pl.col("step")
_MONTH = _DATE.dt.year() * 12 + _DATE.dt.month()


def check_not_running_totals(rows: pl.DataFrame, header: str, options: Options, known: Known) -> None:
    """Ask about series that only ever rise, apart from restarts at the turn of a month or a year."""
    recent = rows.filter(rows["date"].unique().top_k(MAX_DATES_SAMPLED).min() <= _DATE).drop_nulls("volume")
    days = recent.group_by(KEY).agg(_VALUE.sum(), pl.col("file", "row").min()).sort(KEY)
    changes = _STEP.filter(~pl.col("is_restart"))
    turns = changes.filter(changes > 0).diff().round(6)
    series = (
        _add_steps(days)
        .group_by("site", maintain_order=True)
        .agg(
            rises=(changes > 0).sum(),
            falls=(changes < 0).sum(),
            runs=pl.col("is_restart").sum() + 1,
            # Growth by a fixed amount or rate has smooth steps, whereas volumes go up and down.
            is_uneven=(turns > 0).any() & (turns < 0).any() & (changes.n_unique() > 3),
            starts_at_zero=(_VALUE.first() <= MAX_FIRST_RATIO * changes.max())
            & (_VALUE.max() > 2 * _VALUE.head(2).max()),
        )
        .filter(pl.col("rises") + pl.col("falls") > 1)
    )
    candidates = series.filter(pl.col("falls") <= MAX_FALL_SHARE * pl.col("rises")).to_dicts()
    bits = {each["site"]: _weigh_evidence(each, f"{header} {each['site']}") for each in candidates}
    are_most = sum(value > 0 for value in bits.values()) > series.height / 2
    # One series among many may rise by chance. All of them rising says more, though not much, as sites move together.
    count_bits = math.log2(max(series.height, 1))
    are_all = sum(value > 0 for value in bits.values()) == series.height
    needed = SUFFICIENT_BITS + (-min(3 * count_bits, MAX_POOLED_BITS) if are_all else 0 if are_most else count_bits)
    rising = [site for site, value in bits.items() if value >= needed]
    rising = rising if are_most else [site for site in rising if site not in (*options.keep, *known.sites)]
    if not rising:
        return
    if are_most:
        choices = {"--cumulative": "if they are totals to date", "--no-cumulative": "if each is a volume of its own"}
    else:
        choices = {
            format_flag("ignore", *rising): "to leave them out",
            format_flag("keep", *rising): "if they are sites",
        }
    ask_to_choose(
        f"{rows['file'][0]}: the figures of {listing(map(repr, rising))} keep rising, like running totals",
        choices,
        *describe_rows(days.filter(site=rising[0]).tail(3), pl.format("{} on {} has {}", "site", "date", "volume")),
    )


def _weigh_evidence(series: Mapping[str, int], name: str) -> float:
    """Return the bits of evidence that a series is a running total. Of n values, one order in n! rises throughout."""
    is_named = bool(re.search(vocabulary.CUMULATIVE, name))
    if not (is_named or series["is_uneven"]):
        return 0
    runs = series["runs"] + series["falls"]
    chance_bits = runs * math.lgamma(series["rises"] / runs + 2) / math.log(2)
    # Volumes that go up and down from month to month can be cut into short runs in very many ways.
    cuts_bits = math.log2(math.comb(series["rises"] + runs, runs - 1))
    is_plausible = series["rises"] >= 5 * (runs - 1)
    return is_plausible * (chance_bits - cuts_bits + NAME_BITS * is_named + ZERO_START_BITS * series["starts_at_zero"])


def _add_steps(days: pl.DataFrame) -> pl.DataFrame:
    """Add each row's `step` from its site's previous one, and whether its total has restarted. Sort by `KEY` first."""
    days = days.with_columns(step=_VALUE.diff().round(9).over("site"), is_new_month=_MONTH.diff().over("site") > 0)
    largest_step, previous = _STEP.max().over("site").clip(lower_bound=0), _VALUE - _STEP
    is_small = (previous / 2 > _VALUE) | ((_STEP < 0) & (MAX_RESTART_RATIO * largest_step >= _VALUE))
    return days.with_columns(is_restart=(pl.col("is_new_month") & is_small).fill_null(False))


def to_volumes(
    rows: pl.DataFrame, grain: str, grid: Grid, options: Options, known: Known
) -> tuple[pl.DataFrame, LastTotals]:
    """Replace each running total with its rise since the row before, and leave out those that cover several days.

    Args:
        rows: One row for each site and date.
        grain: Whether the rows are `daily` or `monthly`.
        grid: The grid in whose summary omissions are reported.
        options: The flags, with the totals that the last load of this header ended on.
        known: What the workspace holds.

    Returns:
        The rows with their own volumes, and the totals to remember.
    """
    if rows["contract_volume"].count():
        raise ParcelcastError(f"{grid.name}: --cumulative cannot read contract volumes. Leave them out with --ignore.")
    earlier: LastTotals = options.remembered.get("last_totals", {})
    days = _mark_hidden_restarts(_add_steps(_prepend_totals(rows, earlier)))
    refuse_rows(
        days.filter(_STEP < 0, ~pl.col("is_restart")),
        pl.format("{} on {} has {}, after {}", "site", "date", "volume", _VALUE - _STEP),
        "A running total falls only when it restarts with a month or a year. Correct or empty these cells or, if the "
        "figures are no running totals, pass --no-cumulative",
    )
    own_volume = pl.when(pl.col("is_restart") | _STEP.is_null()).then(_VALUE).otherwise(_STEP)
    days = days.with_columns(own=own_volume, covers_one=_covers_one_period(days, grain, options.orders))
    days = days.with_columns(is_known=pl.when(_STEP.is_null()).then(_is_first_volume(known)).otherwise("covers_one"))
    days = days.drop_nulls("row").with_columns(pl.col("is_known").fill_null(False) | (pl.col("own") == 0))
    if not days["is_known"].any():
        raise ParcelcastError(f"{grid.name} has no two running totals in a row. Load it with the day before its first.")
    for is_first, why, advice in (
        (True, "a first total, with none before it to subtract", None),
        (False, "the rise over a gap, which covers several days", "If the gaps had no volume, pass --orders."),
    ):
        if (unknown := days.filter(~pl.col("is_known"), _STEP.is_null() == is_first)).height:
            grid.leave_out(listing(f"{site} on {day}" for site, day in unknown.select(KEY).iter_rows()), why, advice)
    last = days.group_by("site").agg(_DATE.last().cast(pl.String), _VALUE.last()).rows()
    totals = {**earlier, **{site: [day, total] for site, day, total in last if day >= str(earlier.get(site, [""])[0])}}
    return days.filter("is_known").with_columns(volume="own").sort("file", "row").select(rows.columns), totals


def _prepend_totals(rows: pl.DataFrame, earlier: LastTotals) -> pl.DataFrame:
    """Put before each site's rows the total that an earlier load ended on, as a row without a number."""
    records = [(site, date.fromisoformat(str(day)), total) for site, (day, total) in earlier.items()]
    totals = pl.DataFrame(records, {"site": pl.String, "date": pl.Date, "volume": pl.Float64}, orient="row")
    starts = rows.group_by("site").agg(start=_DATE.min())
    before = totals.join(starts, on="site").filter(pl.col("start") > _DATE).drop("start")
    return pl.concat([rows, before], how="diagonal").sort(KEY)


def _mark_hidden_restarts(days: pl.DataFrame) -> pl.DataFrame:
    """Mark the restarts that show no fall, because the total before them was small, from those that do show one."""
    turns = pl.col("is_restart").filter(pl.col("is_new_month") & (_VALUE > _STEP))
    is_usual = (turns.mean().over(_MONTH) >= 0.5) | (turns.mean() >= 0.5)
    was_small = MAX_RESTART_RATIO * _STEP.max().over("site") >= _VALUE - _STEP
    is_hidden = (pl.col("is_new_month") & is_usual & was_small).fill_null(False)
    return days.with_columns(is_restart=pl.col("is_restart") | is_hidden)


def _covers_one_period(days: pl.DataFrame, grain: str, are_gaps_zero: bool) -> pl.Series:
    """Tell which rows follow no gap. A weekday that a site never reports, over two weeks or more, is its day off."""
    if are_gaps_zero:
        return pl.repeat(True, days.height, eager=True)
    if grain == "monthly":
        return days.select(_MONTH.diff().over("site") == 1).to_series()
    start = pl.when("is_restart").then(_DATE.dt.month_start()).otherwise(_DATE.shift().over("site").dt.offset_by("1d"))
    skipped = days.with_row_index().select("index", "site", date=pl.date_ranges(start, _DATE, closed="left"))
    skipped = skipped.explode("date").drop_nulls("date").with_columns(weekday=_DATE.dt.weekday())
    reported = days.group_by("site").agg(weekdays=_DATE.dt.weekday().unique(), span=_DATE.max() - _DATE.min())
    is_day_off = ~pl.col("weekdays").list.contains(pl.col("weekday")) & (pl.col("span").dt.total_days() >= 11)
    gaps = skipped.join(reported, on="site").filter(~is_day_off)["index"]
    return ~pl.int_range(days.height, dtype=pl.UInt32, eager=True).is_in(gaps.implode())


def _is_first_volume(known: Known) -> pl.Expr:
    """Tell whether a site's first total could be its first day's volume, rather than a sum of days before the file."""
    is_small = MAX_FIRST_RATIO * _STEP.max().over("site") >= _VALUE
    restarts_monthly = (pl.col("is_restart").filter("is_new_month").mean() > 0.5).fill_null(False)
    is_stored = pl.col("site").is_in(list(known.sites)) & (pl.lit(known.span[0] if known.span else date.max) < _DATE)
    has_days_before = is_stored | (restarts_monthly & (_DATE.min() == _DATE))
    is_start = (_DATE.dt.day() == 1) & restarts_monthly
    return is_start | (is_small & ((_DATE.dt.day() == 1) | ~has_days_before))
