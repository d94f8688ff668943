"""The planner's adjustments beside the model's own figures and, once actuals are in, whether they helped."""

import polars as pl

from parcelcast.report.content import Section, Table, cell, tabulate
from parcelcast.report.formats import amount, date_span, job_name, name_list, short_date_span, signed_amount, site_count
from parcelcast.report.issued import FORECAST_TABLES
from parcelcast.report.language import _
from parcelcast.report.sources import Sources

MAX_SITES_NAMED = 2
MAX_ROWS = 25


def section(sources: Sources) -> Section | None:
    tables_by_job = {job_name(job): table for job in FORECAST_TABLES if (table := _tabulate_made(sources, job))}
    scores = _tabulate_scores(sources)
    if not (tables_by_job or scores):
        return None
    return Section("adjustments", _("Adjustments"), {"made": tables_by_job, "scores": scores})


def _tabulate_made(sources: Sources, job: str) -> Table | None:
    """Tabulate a job's adjustments: one row per reason, summed over the sites and days that it changed."""
    days = sources.scan(FORECAST_TABLES[job]).drop_nulls("adjustment_reason")
    reasons = days.group_by("adjustment_reason").agg(
        pl.col("site").unique().sort(),
        pl.sum("model_forecast", "forecast"),
        start_date=pl.min("date"),
        end_date=pl.max("date"),
        difference=(pl.col("forecast") - pl.col("model_forecast")).sum(),
    )
    columns = {
        _("Reason"): cell("adjustment_reason"),
        _("Sites"): cell("site", name_sites),
        _("Days"): short_date_span,
        _("Model's own"): cell("model_forecast", amount),
        _("Adjusted"): cell("forecast", amount),
        _("Difference"): cell("difference", signed_amount),
    }
    return tabulate(reasons.sort("start_date", "adjustment_reason").collect(), columns, MAX_ROWS)


def _tabulate_scores(sources: Sources) -> Table | None:
    """Tabulate the error with and without each adjustment."""
    columns = {
        _("Reason"): cell("reason"),
        _("Author"): cell("author"),
        _("Forecast of"): cell("job", job_name),
        _("Days"): date_span,
        _("Model's error"): cell("model_error", amount),
        _("Adjusted error"): cell("adjusted_error", amount),
        _("Helped?"): cell("has_helped", describe_help),
    }
    scores = sources.read("adjustment_scores")
    return tabulate(scores.sort("end_date", "reason", "job", descending=[True, False, False]), columns, MAX_ROWS)


def describe_help(has_helped: bool) -> str:
    return _("yes") if has_helped else _("no")


def name_sites(names: list[str]) -> str:
    return name_list(names) if len(names) <= MAX_SITES_NAMED else site_count(len(names))
