"""The planner's adjustments beside the model's own figures and, once actuals are in, whether they helped."""

import polars as pl

from parcelcast.report.content import Section, Table, of, tabulate
from parcelcast.report.formats import amount, job_name, listed, short_span, signed_amount, site_count, span
from parcelcast.report.language import _
from parcelcast.report.sources import Sources

FORECASTS = {"peak": "peak_forecast_daily", "daily": "daily_forecast", "next_day": "next_day_forecast"}
SITES_NAMED = 2
ROWS = 25


def section(sources: Sources) -> Section | None:
    made = {job_name(job): table for job in FORECASTS if (table := made_table(sources, job))}
    scores = scores_table(sources)
    return Section("adjustments", _("Adjustments"), {"made": made, "scores": scores}) if made or scores else None


def made_table(sources: Sources, job: str) -> Table | None:
    """A row for each reason, summed over the sites and days that it moved."""
    days = sources.scan(FORECASTS[job]).drop_nulls("adjustment_reason")
    reasons = days.group_by("adjustment_reason").agg(
        pl.col("site").unique().sort(),
        pl.sum("model_forecast", "forecast"),
        start_date=pl.min("date"),
        end_date=pl.max("date"),
        difference=(pl.col("forecast") - pl.col("model_forecast")).sum(),
    )
    columns = {
        _("Reason"): of("adjustment_reason"),
        _("Sites"): of("site", lambda names: listed(names) if len(names) <= SITES_NAMED else site_count(len(names))),
        _("Days"): short_span,
        _("Model's own"): of("model_forecast", amount),
        _("Adjusted"): of("forecast", amount),
        _("Difference"): of("difference", signed_amount),
    }
    return tabulate(reasons.sort("start_date", "adjustment_reason").collect(), columns, ROWS)


def scores_table(sources: Sources, job: str | None = None) -> Table | None:
    """Of one job, or of all."""
    columns = {
        _("Reason"): of("reason"),
        **({} if job else {_("Forecast of"): of("job", job_name)}),
        _("Days"): short_span if job else span,
        _("Model's error"): of("model_error", amount),
        _("Adjusted error"): of("adjusted_error", amount),
        _("Helped?"): of("has_helped", lambda has_helped: _("yes") if has_helped else _("no")),
    }
    scores = sources.read("adjustment_scores").filter(pl.col("job") == job if job else True)
    return tabulate(scores.sort("end_date", "reason", "job", descending=[True, False, False]), columns, ROWS)
