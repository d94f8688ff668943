"""A model's errors on past peaks, and how far ahead those forecasts were made."""

import polars as pl

from parcelcast.report.formats import Row
from parcelcast.report.language import _, ngettext
from parcelcast.report.sources import Sources


def record_at_forecast_lead(sources: Sources) -> Row | None:
    """Return the row of `peak_track_record` that has the published forecast's model and lead time, if any."""
    days = sources.read("peak_forecast_network_daily")
    issued = days.group_by("model").agg(lead_days=(pl.min("date") - pl.min("cutoff_date")).dt.total_days())
    return next(sources.read("peak_track_record").join(issued, on=["model", "lead_days"]).iter_rows(named=True), None)


def backtest_record(sources: Sources, model: str) -> Row | None:
    """Return a model's row of `peak_backtest_summary`, with the backtest's `lead_days` added."""
    scores = sources.read("peak_backtest_summary").filter(model=model)
    if scores.is_empty():
        return None
    return scores.row(0, named=True) | {"lead_days": backtest_lead_days(sources.read("peak_backtest_network_daily"))}


def backtest_lead_days(days: pl.DataFrame) -> int:
    """Infer the backtest's lead time from the rows of `peak_backtest_network_daily`.

    The shortest lead is the true one, because a day that no site reported can only make a lead look longer.
    """
    return int(days.select((pl.col("date") - pl.col("cutoff_date")).dt.total_days().min()).item())


def describe_lead(days: int) -> str:
    """Describe a lead time in words. A lead of zero or less means that the peak had already begun."""
    if days > 0:
        return ngettext("{count} day ahead", "{count} days ahead", days)
    return _("on day {day} of the peak", day=1 - days)
