"""The next-day job's section."""

import polars as pl

from parcelcast.report.content import Section, of, sum_or_null, tabulate
from parcelcast.report.formats import amount, chance, day, day_and_year, models_own, range_80, rounded, whole_percent
from parcelcast.report.language import _, number
from parcelcast.report.sections.notes import site_notes
from parcelcast.report.sources import Sources

SITES_LISTED = 15


def without_sure_orders(days: pl.DataFrame) -> pl.DataFrame:
    """Where every site is sure to order or sure not to, the chances say nothing."""
    is_in_doubt = pl.col("order_probability").is_between(0.01, 0.99).any()
    return days.with_columns(pl.when(is_in_doubt).then("order_probability"))


def section(sources: Sources) -> Section | None:
    days, scores = sources.read("next_day_forecast"), sources.read("next_day_backtest_summary")
    if days.is_empty() and scores.is_empty():
        return None
    days = without_sure_orders(days)
    first = days.filter(pl.col("date") == pl.min("date")).sort("forecast", descending=True)
    totals = days.group_by("date").agg(pl.sum("forecast"), sum_or_null("order_probability")).sort("date")
    by_site = {
        _("Site"): of("site"),
        _("Forecast"): of("forecast", amount),
        _("80% range"): range_80,
        _("Model's own"): models_own,
        _("Chance of an order"): of("order_probability", chance),
    }
    by_day = {
        _("Day"): of("date", day),
        _("All sites"): of("forecast", amount),
        _("Sites ordering"): of("order_probability", number),
    }
    errors = {
        _("Model"): of("model"),
        _("RMSE"): of("rmse", amount),
        _("MAE"): of("mae", amount),
        _("In 80% range"): of("coverage_80", whole_percent),
    }
    shown = {
        "day": day_and_year(first["date"][0]) if first.height else None,
        "total": rounded(float(first["forecast"].sum())),
        "notes": site_notes(sources, "next_day", "next_day_forecast"),
        "sites": tabulate(first, by_site, SITES_LISTED),
        "days": tabulate(totals, by_day) if totals.height > 1 else None,
        "scores": tabulate(scores, errors),
    }
    return Section("next-day", _("Next day"), shown)
