"""How far to trust the peak's forecast: past peaks, the models compared, and whether the ranges held."""

import polars as pl

from parcelcast.engine.intervals import BOUNDS
from parcelcast.report import charts
from parcelcast.report.content import Section, Table, of, tabulate
from parcelcast.report.formats import Row, amount, change, peak_title, percent, range_80, whole_percent
from parcelcast.report.language import _
from parcelcast.report.sources import Sources
from parcelcast.report.track_record import backtest_record, lead, own_record

PEAKS_DRAWN = 6


def section(sources: Sources) -> Section | None:
    summary, issued = sources.read("peak_backtest_summary"), sources.read("peak_forecast_network_total")["model"]
    record = next(filter(None, (backtest_record(sources, name) for name in (*issued, *summary["model"]))), None)
    if record is None:
        return None
    totals = sources.read("peak_backtest_network_total").filter(model=record["model"]).sort("cutoff_date")
    days = sources.read("peak_backtest_network_daily").filter(model=record["model"])
    peaks = totals["peak"].tail(PEAKS_DRAWN)
    columns = {
        _("Peak"): of("peak", peak_title),
        _("Forecast"): of("forecast", amount),
        _("80% range"): range_80,
        _("Actual"): of("actual", amount),
        _("Error"): of("ratio", change),
    }
    errors = {_("Site totals off by"): of("mape", percent), _("Days off by"): of("daily_wape", percent)}
    shown = {
        "model": record["model"],
        "untested_model": next((name for name in issued if name != record["model"]), None),
        "lead": lead(record["lead_days"]),
        "titles": [peak_title(peak) for peak in peaks],
        "totals": tabulate(totals.with_columns(ratio=pl.col("forecast") / pl.col("actual")), columns),
        "models": tabulate(summary, {_("Model"): of("model"), **errors}),
        "coverage": _coverage(record),
        "by_lead": _by_lead(record, own_record(sources)),
    }
    drawn = {
        f"past-peak-{at}": charts.past_peak(days.filter(peak=peak).select("date", "forecast", "actual", *BOUNDS))
        for at, peak in enumerate(peaks)
    }
    return Section("evidence", _("How far to trust it"), shown, drawn)


def _by_lead(backtest: Row, own: Row | None) -> Table | None:
    if own is None or own["model"] != backtest["model"] or own["lead_days"] == backtest["lead_days"]:
        return None
    columns = {
        _("Made"): of("lead_days", lead),
        _("Peaks"): of("peaks"),
        _("Site totals off by"): of("mape", percent),
        _("Days off by"): of("daily_wape", percent),
        _("Days in 80% range"): of("daily_coverage_80", whole_percent),
    }
    return tabulate(pl.DataFrame([own, backtest]), columns)


def _coverage(record: Row) -> Table | None:
    rows = pl.DataFrame(
        {"level": label, **{name: record[f"{level}_{name}"] for name in ("coverage_80", "coverage_95", "width_80")}}
        for level, label in (("daily", _("Site days")), ("total", _("Site totals")))
    )
    columns = {
        _("Of"): of("level"),
        _("In 80% range"): of("coverage_80", whole_percent),
        _("In 95% range"): of("coverage_95", whole_percent),
        _("80% range's width"): of("width_80", whole_percent),
    }
    return tabulate(rows.drop_nulls(), columns)
