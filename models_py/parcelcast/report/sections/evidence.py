"""How far to trust the peak's forecast: past peaks, the models compared, and whether the ranges held."""

import polars as pl

from parcelcast.report.content import Context, Section, Table, cell, tabulate
from parcelcast.report.formats import Row, peak_title, percent, whole_percent
from parcelcast.report.language import _
from parcelcast.report.sections import past_peaks
from parcelcast.report.sources import Sources
from parcelcast.report.track_record import backtest_record, describe_lead, record_at_forecast_lead


def section(sources: Sources) -> Section | None:
    summary = sources.read("peak_backtest_summary")
    issued_models = sources.read("peak_forecast_network_total")["model"]
    # Show the model that made the forecast or, if that was not backtested, the first one in the summary.
    candidates = (backtest_record(sources, name) for name in (*issued_models, *summary["model"]))
    record = next(filter(None, candidates), None)
    peaks = past_peaks.list_past_peaks(sources, record["model"] if record else None)
    if not peaks:
        return None
    charted = past_peaks.choose_charted(peaks)
    context: Context = {
        "peaks": [{"title": peak_title(peak.peak), "kind": peak.kind} for peak in charted],
        "has_issued": any(peak.is_issued for peak in peaks),
        "has_ranges": any(peak.days["upper_80"].count() for peak in charted),
        "totals": past_peaks.tabulate_totals(peaks),
    }
    if record:
        score_columns = {
            _name_total_error(record): cell("mape", percent),
            _("Days off by"): cell("daily_wape", percent),
        }
        context |= {
            "model": record["model"],
            "untested_model": next((name for name in issued_models if name != record["model"]), None),
            "lead": describe_lead(record["lead_days"]),
            "models": tabulate(summary, {_("Model"): cell("model"), **score_columns}),
            "coverage": _coverage_table(record),
            "by_lead": _errors_by_lead_table(record, record_at_forecast_lead(sources)),
        }
    charts = {f"past-peak-{index}": peak.chart(sources) for index, peak in enumerate(charted)}
    return Section("evidence", _("How far to trust it"), context, charts)


def _name_total_error(record: Row) -> str:
    return _("Site totals off by") if record["lead_days"] > 0 else _("Sums of the remaining days off by")


def _errors_by_lead_table(backtest: Row, at_forecast_lead: Row | None) -> Table | None:
    """Tabulate the errors at the forecast's lead time and at the backtest's, if the two differ."""
    if (
        at_forecast_lead is None
        or at_forecast_lead["model"] != backtest["model"]
        or at_forecast_lead["lead_days"] == backtest["lead_days"]
    ):
        return None
    is_of_whole_peaks = min(at_forecast_lead["lead_days"], backtest["lead_days"]) > 0
    columns = {
        _("Made"): cell("lead_days", describe_lead),
        _("Peaks"): cell("peaks"),
        **({} if is_of_whole_peaks else {_("Days scored"): cell("lead_days", _describe_scored_days)}),
        (_("Site totals off by") if is_of_whole_peaks else _("Site sums off by")): cell("mape", percent),
        _("Days off by"): cell("daily_wape", percent),
        _("Days in 80% range"): cell("daily_coverage_80", whole_percent),
    }
    return tabulate(pl.DataFrame([at_forecast_lead, backtest]), columns)


def _describe_scored_days(lead_days: int) -> str:
    return _("the whole peak") if lead_days > 0 else _("the remaining days")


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
