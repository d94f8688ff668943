"""The next-day job's section."""

import polars as pl

from parcelcast.report.content import Section, cell, sum_or_null, tabulate
from parcelcast.report.formats import (
    amount,
    chance,
    day,
    day_and_year,
    headline_amount,
    range_80,
    unadjusted_forecast,
    whole_percent,
)
from parcelcast.report.language import _, number
from parcelcast.report.sections.notes import site_notes
from parcelcast.report.sources import Sources

MAX_SITES_LISTED = 15


def blank_certain_probabilities(days: pl.DataFrame) -> pl.DataFrame:
    """Blank the order probabilities if every site is certain to order or not to, since they then say nothing."""
    is_any_uncertain = pl.col("order_probability").is_between(0.01, 0.99).any()
    return days.with_columns(pl.when(is_any_uncertain).then("order_probability"))


def section(sources: Sources) -> Section | None:
    days, scores = sources.read("next_day_forecast"), sources.read("next_day_backtest_summary")
    if days.is_empty() and scores.is_empty():
        return None
    days = blank_certain_probabilities(days)
    first_day = days.filter(pl.col("date") == pl.min("date")).sort("forecast", descending=True)
    totals = days.group_by("date").agg(pl.sum("forecast"), sum_or_null("order_probability")).sort("date")
    site_columns = {
        _("Site"): cell("site"),
        _("Forecast"): cell("forecast", amount),
        _("80% range"): range_80,
        _("Model's own"): unadjusted_forecast,
        _("Chance of an order"): cell("order_probability", chance),
    }
    day_columns = {
        _("Day"): cell("date", day),
        _("All sites"): cell("forecast", amount),
        _("Sites ordering"): cell("order_probability", number),
    }
    score_columns = {
        _("Model"): cell("model"),
        _("RMSE"): cell("rmse", amount),
        _("MAE"): cell("mae", amount),
        _("In 80% range"): cell("coverage_80", whole_percent),
    }
    context = {
        "day": day_and_year(first_day["date"][0]) if first_day.height else None,
        "total": headline_amount(float(first_day["forecast"].sum())),
        "notes": site_notes(sources, "next_day", "next_day_forecast"),
        "sites": tabulate(first_day, site_columns, MAX_SITES_LISTED),
        "days": tabulate(totals, day_columns) if totals.height > 1 else None,
        "scores": tabulate(scores, score_columns),
    }
    return Section("next-day", _("Next day"), context)
