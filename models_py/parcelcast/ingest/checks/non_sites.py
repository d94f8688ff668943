"""Ask about series that are listed among the sites but look like a temperature, a flag, a code or a running total."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

import polars as pl

from parcelcast.ingest.cells import vocabulary
from parcelcast.ingest.checks.companions import find_companions
from parcelcast.ingest.options import Known, Options
from parcelcast.ingest.refusals import ask_to_choose, format_flag
from parcelcast.ingest.shapes.tables import Table

# A series needs this many dates before its values alone can make it suspect.
MIN_DATES = 7
MAX_DATES_SAMPLED = 400
# Any temperature or percentage is at most this.
MAX_SMALL_VALUE = 110
# A real site with a mean below this could have nothing but zeros and ones.
TINY_SITE_MEAN = 3
# A series needs at least this mean to serve as an example of what volumes look like.
MIN_REFERENCE_MEAN = 20
# Dispersion is the mean squared difference between consecutive values, over twice the mean. It is 1 for Poisson counts
# and more for real volumes, but far less for a temperature.
MIN_COUNT_DISPERSION = 0.25
SIGNIFICANCE_LEVEL = 0.1
# A series is unrelated to the others if it correlates with their sum by less than this.
MIN_CORRELATION = 0.5
# Among series of whole numbers, one stands out if more than this share of its values has fractions.
MAX_FRACTION_SHARE = 0.3
# A constant series of at least this value is taken for a code, even if it is a round number.
MIN_ROUND_CODE = 10_000
MAX_SERIES_SHOWN = 8
# A table with more columns than this is no report of a single series.
MAX_REPORT_COLUMNS = 6
MIN_COMPANION_RATIO = 20


@dataclass(frozen=True)
class _TableContext:
    """The properties of the whole table against which each series is judged."""

    series_count: int
    reference_mean: float
    """The mean of the largest series that varies as volumes do. If there is none it is 0, and nothing stands out."""
    has_whole_numbers: bool
    """Whether at least half of the series have only whole numbers."""
    has_tiny_sites: bool


def check_series_are_sites(rows: pl.DataFrame, notes: Mapping[str, str], options: Options, known: Known) -> None:
    """Ask about new series whose names or values suggest that they are not sites.

    `notes` has what the header says about each site besides its name, such as its unit. It is empty unless the
    table has a column for each series.
    """
    names = rows["site"].unique(maintain_order=True)
    new = {name for name in names if name not in known.sites and name not in options.keep}
    if len(names) < 2 or not new:
        return
    summaries = _summarise_series(rows).to_dicts()
    reference_series = [
        series
        for series in summaries
        if series["dispersion"] >= MIN_COUNT_DISPERSION
        and series["mean"] >= MIN_REFERENCE_MEAN
        and not series["always_rises"]
    ]
    context = _TableContext(
        series_count=len(summaries),
        reference_mean=max((series["mean"] for series in reference_series), default=0),
        has_whole_numbers=sum(series["fraction_share"] > 0 for series in summaries) <= len(summaries) / 2,
        has_tiny_sites=any(
            series["distinct_values"] > 2 and series["mean"] < TINY_SITE_MEAN and not series["fraction_share"]
            for series in summaries
        ),
    )
    suspects = (
        find_companions(rows) | _find_steady_companions(summaries)
        if notes and len(names) <= MAX_REPORT_COLUMNS and not options.cumulative
        else {}
    )
    for series in summaries:
        reason = _suspect_by_name(series, notes.get(series["site"], ""))
        if reason := reason or (None if options.cumulative else _suspect_by_values(series, context)):
            suspects[series["site"]] = reason
    suspects = {site: reason for site, reason in suspects.items() if site in new}
    others = [name for name in names if name not in suspects]
    # Names like "North average" and "South average" are all suspect for one word, and are sites.
    share_a_word = set.intersection(*(set(re.findall(r"[^\W_]+|\S", f"{n} {notes.get(n, '')}")) for n in names))
    if suspects and (others or (notes and not share_a_word)):
        evidence = [f"{site!r} {reason}" for site, reason in list(suspects.items())[:MAX_SERIES_SHOWN]]
        choices = {format_flag("ignore", *suspects): "to leave them out"} if others else {}
        if notes and len(others) <= 1 and not known.sites.intersection(names):
            alone = (others or list(names))[:MAX_SERIES_SHOWN]
            choices = {format_flag("volume", name): "to load that series alone" for name in alone} | choices
        choices[format_flag("keep", *suspects)] = "if they are sites"
        ask_to_choose(f"{rows['file'][0]}: not every series seems to be a site. {'; '.join(evidence)}", choices)


def _find_steady_companions(summaries: Sequence[Mapping[str, Any]]) -> dict[str, str]:
    """Find a small and steady column beside one or two large ones. Such staff or vans may well follow the volume."""
    largest = max(summaries, key=lambda series: series["mean"])
    return {
        series["site"]: f"is far smaller than {largest['site']!r}, and steadier than a count can be"
        for series in summaries
        if len(summaries) <= 3
        and series["mean"] * MIN_COMPANION_RATIO < largest["mean"]
        and series["dates"] >= MIN_DATES
        and series["distinct_values"] > 1
        and _is_underdispersed(series, len(summaries))
    }


def check_for_drivers(rows: pl.DataFrame, table: Table, known: Known) -> None:
    """Ask whether a table with a new header that names no volume actually holds drivers.

    Drivers that were loaded without --kind would overwrite the stored volumes.
    """
    drivers = {name.casefold() for name in known.drivers}
    new = [header for header in table.headers.values() if header not in known.sites]
    largest = max(filter(None, known.sizes.values()), default=0)
    signs = {
        "it has a column known_on": table.columns_with_role("known_on"),
        "it has a column named like one": any(
            h.casefold() in drivers or re.search(vocabulary.OTHER_MEASURE, h) for h in new
        ),
        "its figures are only 0 and 1": largest >= MIN_REFERENCE_MEAN and rows["volume"].is_in([0.0, 1.0]).all(),
        "it has dates in the future": (rows["date"] > date.today()).any(),
    }
    if cause := next((cause for cause, holds in signs.items() if holds), None):
        choices = {"--kind drivers": "if they are drivers", "--kind volumes": "if they are volumes"}
        ask_to_choose(f"{table.name} may hold drivers, since {cause}", choices)


def _summarise_series(rows: pl.DataFrame) -> pl.DataFrame:
    """Compute the statistics by which each series is judged, over the most recent dates."""
    value, day = pl.col("volume"), pl.col("date")
    recent = rows.filter(day >= rows["date"].unique().top_k(MAX_DATES_SAMPLED).min())
    days = recent.group_by("site", "date", maintain_order=True).agg(value.mean()).sort("date", maintain_order=True)
    calendar_counters = (
        day.dt.weekday(),
        day.dt.weekday() - 1,
        day.dt.weekday() % 7,
        day.dt.weekday() % 7 + 1,
        day.dt.day(),
        day.dt.week(),
        day.dt.month(),
        day.dt.year(),
        day.dt.ordinal_day(),
    )
    days = days.with_columns(others=value.sum().over("date") - value)
    summaries = days.group_by("site", maintain_order=True).agg(
        dates=pl.len(),
        distinct_values=value.n_unique(),
        minimum=value.min(),
        maximum=value.max(),
        mean=value.mean(),
        negatives=value.filter(value < 0).n_unique(),
        fraction_share=(value != value.round()).mean(),
        dispersion=(value.diff() ** 2).mean() / (2 * value.abs().mean()),
        correlation=pl.corr(value, "others"),
        always_rises=(value.diff() > 0).all() & (pl.len() > 1),
        step=value.diff().mean(),
        follows_calendar=pl.any_horizontal((value == part).all() for part in calendar_counters),
    )
    return summaries.with_columns(pl.col("dispersion", "correlation", "step").fill_nan(0).fill_null(0))


def _suspect_by_name(series: Mapping[str, Any], note: str) -> str | None:
    """Return why a series' name suggests that it is not a site, or None."""
    text = f"{series['site']} {note}"
    is_small = series["maximum"] <= MAX_SMALL_VALUE or series["fraction_share"] > 0
    if re.search(vocabulary.OTHER_MEASURE, text) or (is_small and re.search(vocabulary.POSSIBLE_OTHER_MEASURE, text)):
        return "is named like another measure"
    if re.search(vocabulary.COMPANION_MEASURE, text):
        return "is named like a comparison or a resource"
    return None


def _suspect_by_values(series: Mapping[str, Any], context: _TableContext) -> str | None:
    """Return why a series' values suggest that it is not a site, or None."""
    if series["negatives"] > 2:
        return "is often negative"
    if series["dates"] < MIN_DATES or not context.reference_mean:
        return None
    distinct_values, minimum, maximum = series["distinct_values"], series["minimum"], series["maximum"]
    # A round constant of modest size could be a standing order.
    is_round_quantity = maximum % 10 == 0 and maximum < MIN_ROUND_CODE
    if distinct_values == 1 and maximum > 1 and not is_round_quantity:
        return "never changes, like a code"
    if series["follows_calendar"] or (series["always_rises"] and series["step"] == 1 and minimum <= 1):
        return "counts days, weeks or months"
    starts_near_zero = minimum < 3 * series["step"]
    if series["always_rises"] and starts_near_zero and series["mean"] > context.reference_mean:
        return "only ever rises, like a running total"
    if (distinct_values, minimum, maximum) == (2, 0, 1) and not context.has_tiny_sites:
        return "is only ever 0 or 1"
    if context.has_whole_numbers and series["fraction_share"] > MAX_FRACTION_SHARE:
        return "has fractions, and the others have none"
    is_small = maximum <= MAX_SMALL_VALUE and series["mean"] < context.reference_mean / 3
    is_unrelated = series["correlation"] < MIN_CORRELATION
    if is_small and is_unrelated and distinct_values > 2 and _is_underdispersed(series, context.series_count):
        return "is steadier than a count can be, and does not move with the others"
    return None


def _is_underdispersed(series: Mapping[str, Any], series_count: int) -> bool:
    """Test whether a series varies less than any of `series_count` Poisson series would by chance.

    This is a chi-squared test of dispersion with a Bonferroni correction. Consecutive differences overlap, so three of
    them count as two degrees of freedom.
    """
    from scipy.special import chdtr

    degrees_of_freedom = (series["dates"] - 1) * 2 / 3
    return bool(
        series["dispersion"] < MIN_COUNT_DISPERSION
        and chdtr(degrees_of_freedom, degrees_of_freedom * series["dispersion"]) * series_count < SIGNIFICANCE_LEVEL
    )
