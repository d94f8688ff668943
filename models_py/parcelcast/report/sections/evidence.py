"""How far to trust the peak's forecast: past peaks, the models compared, and whether the ranges held."""

import polars as pl

from parcelcast.engine.intervals import BOUNDS
from parcelcast.report import charts
from parcelcast.report.content import Section, Table, cell, tabulate
from parcelcast.report.formats import Row, amount, peak_title, percent, percent_change, range_80, whole_percent
from parcelcast.report.language import _
from parcelcast.report.sources import Sources
from parcelcast.report.track_record import backtest_record, describe_lead, record_at_forecast_lead

MAX_PEAKS_CHARTED = 6


def section(sources: Sources) -> Section | None:
    summary = sources.read("peak_backtest_summary")
    issued_models = sources.read("peak_forecast_network_total")["model"]
    # Show the model that made the forecast or, if that was not backtested, the first one in the summary.
    candidates = (backtest_record(sources, name) for name in (*issued_models, *summary["model"]))
    record = next(filter(None, candidates), None)
    if record is None:
        return None
    totals = sources.read("peak_backtest_network_total").filter(model=record["model"]).sort("cutoff_date")
    days = sources.read("peak_backtest_network_daily").filter(model=record["model"])
    peaks = totals["peak"].tail(MAX_PEAKS_CHARTED)
    columns = {
        _("Peak"): cell("peak", peak_title),
        _("Forecast"): cell("forecast", amount),
        _("80% range"): range_80,
        _("Actual"): cell("actual", amount),
        _("Error"): cell("ratio", percent_change),
    }
    score_columns = {_("Site totals off by"): cell("mape", percent), _("Days off by"): cell("daily_wape", percent)}
    context = {
        "model": record["model"],
        "untested_model": next((name for name in issued_models if name != record["model"]), None),
        "lead": describe_lead(record["lead_days"]),
        "titles": [peak_title(peak) for peak in peaks],
        "totals": tabulate(totals.with_columns(ratio=pl.col("forecast") / pl.col("actual")), columns),
        "models": tabulate(summary, {_("Model"): cell("model"), **score_columns}),
        "coverage": _coverage_table(record),
        "by_lead": _errors_by_lead_table(record, record_at_forecast_lead(sources)),
    }
    peak_charts = {
        f"past-peak-{index}": charts.past_peak(days.filter(peak=peak).select("date", "forecast", "actual", *BOUNDS))
        for index, peak in enumerate(peaks)
    }
    return Section("evidence", _("How far to trust it"), context, peak_charts)


def _errors_by_lead_table(backtest: Row, at_forecast_lead: Row | None) -> Table | None:
    """Tabulate the errors at the forecast's lead time and at the backtest's, if the two differ."""
    if (
        at_forecast_lead is None
        or at_forecast_lead["model"] != backtest["model"]
        or at_forecast_lead["lead_days"] == backtest["lead_days"]
    ):
        return None
    columns = {
        _("Made"): cell("lead_days", describe_lead),
        _("Peaks"): cell("peaks"),
        _("Site totals off by"): cell("mape", percent),
        _("Days off by"): cell("daily_wape", percent),
        _("Days in 80% range"): cell("daily_coverage_80", whole_percent),
    }
    return tabulate(pl.DataFrame([at_forecast_lead, backtest]), columns)


def _coverage_table(record: Row) -> Table | None:
    """Tabulate how often the prediction intervals held, for single days and for totals."""
    rows = pl.DataFrame(
        {"level": label, **{name: record[f"{level}_{name}"] for name in ("coverage_80", "coverage_95", "width_80")}}
        for level, label in (("daily", _("Site days")), ("total", _("Site totals")))
    )
    columns = {
        _("Of"): cell("level"),
        _("In 80% range"): cell("coverage_80", whole_percent),
        _("In 95% range"): cell("coverage_95", whole_percent),
        _("80% range's width"): cell("width_80", whole_percent),
    }
    return tabulate(rows.drop_nulls(), columns)
