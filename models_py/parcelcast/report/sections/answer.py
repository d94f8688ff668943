"""The first screen: how much is coming, how sure that is, and when and where it will be hardest."""

import polars as pl

from parcelcast.report import formats
from parcelcast.report.content import Context, Section, cell, tabulate
from parcelcast.report.formats import (
    amount,
    chance,
    day,
    days_between,
    headline_amount,
    multiple,
    percent,
    percent_change,
)
from parcelcast.report.language import _
from parcelcast.report.outlook import RISK_THRESHOLD, Outlook
from parcelcast.report.sections import changes, notices
from parcelcast.report.sections.notes import site_notes
from parcelcast.report.track_record import backtest_record, describe_lead, record_at_forecast_lead

MAX_ROWS = 5
MAX_REASONS_NAMED = 4
# The comparison with last year is called partial if it covers less than this share of the forecast volume.
FULLY_COMPARABLE_SHARE = 0.999


def section(outlook: Outlook) -> Section:
    total, sites, network = outlook.total, outlook.sites, outlook.network_days
    normal_day = sites["normal_level"].sum() / network.height
    busiest = network.sort("forecast", descending=True).with_columns(times=pl.col("forecast") / normal_day)
    columns = {
        _("Day"): cell("date", day),
        _("Volume"): cell("forecast", amount),
        _("Of an average day"): cell("times", multiple),
    }
    context = {
        "peak": formats.peak_title(total["peak"]),
        "dates": days_between(outlook.first_date, outlook.last_date),
        "days": network.height,
        "sites": formats.site_count(sites.height),
        "model": total["model"],
        "cutoff": formats.full_day(total["cutoff_date"]),
        "total": headline_amount(total["forecast"], total),
        "range": formats.headline_range(total),
        "last_year": _compare_with_last_year(outlook),
        "record": _summarise_track_record(outlook),
        "change": changes.headline(outlook),
        "busiest": tabulate(busiest.head(MAX_ROWS), columns),
        "adjustments": _summarise_adjustments(outlook),
        "unusual": notices.headlines(outlook.sources, "peak"),
        "notes": site_notes(outlook.sources, "peak", "peak_forecast_totals"),
        **_summarise_risks(outlook),
    }
    return Section("answer", None, context)


def _compare_with_last_year(outlook: Outlook) -> Context | None:
    """Compare the forecast with last year, over the sites and days that both years have."""
    sites, last_year = outlook.sites.drop_nulls("last_year"), outlook.last_year
    if last_year is None or sites.is_empty():
        return None
    comparable_forecast, last_year_volume = sites.select(pl.col("paired", "last_year").sum()).row(0)
    window = outlook.sources.read_volumes(last_year.start_date, last_year.end_date)
    return {
        "change": percent_change(comparable_forecast / last_year_volume),
        "volume": headline_amount(last_year_volume),
        "dates": days_between(outlook.first_date - last_year.shift, outlook.last_date - last_year.shift),
        "is_partial": comparable_forecast < FULLY_COMPARABLE_SHARE * float(outlook.sites["forecast"].sum()),
        "window_volume": headline_amount(float(window["volume"].sum())),
        "window_days": (last_year.end_date - last_year.start_date).days + 1,
    }


def _summarise_adjustments(outlook: Outlook) -> Context | None:
    """Summarise how far the planner's adjustments moved the total, and why."""
    if not outlook.is_adjusted:
        return None
    total, reasons = outlook.total, outlook.days.sort("date")["adjustment_reason"].drop_nulls()
    difference = total["forecast"] - total["model_forecast"]
    return {
        "difference": "+" * (difference > 0) + headline_amount(difference),
        "model_total": headline_amount(total["model_forecast"]),
        "reasons": "; ".join(reasons.str.split("; ").explode().unique(maintain_order=True).head(MAX_REASONS_NAMED)),
    }


def _summarise_track_record(outlook: Outlook) -> Context | None:
    """Summarise the issued model's past errors at this forecast's lead time, or else at the backtest's."""
    record = record_at_forecast_lead(outlook.sources) or backtest_record(outlook.sources, outlook.total["model"])
    if record is None or record["mape"] is None:
        return None
    return {
        "mape": percent(record["mape"]),
        "daily_wape": cell("daily_wape", percent)(record),
        "peaks": record["peaks"],
        "lead": describe_lead(record["lead_days"]),
        "own_lead": describe_lead(outlook.lead_days) if outlook.lead_days != record["lead_days"] else None,
    }


def _summarise_risks(outlook: Outlook) -> Context:
    """List the sites that are most likely to exceed their capacity.

    If no capacities are loaded, each site is compared with its busiest day of the last year instead.
    """
    sites_with_capacity = outlook.sites["risk"].count()
    if not sites_with_capacity:
        records = outlook.sites.filter(pl.col("record") > 0).with_columns(
            share=100 * pl.col("busiest") / pl.col("record")
        )
        columns = {
            _("Site"): cell("site"),
            _("Busiest day"): cell("busiest_date", day),
            _("Of its record"): cell("share", formats.whole_percent),
        }
        return {"risks": tabulate(records.sort("share", descending=True).head(MAX_ROWS), columns)}
    columns = {
        _("Site"): cell("site"),
        _("Worst day"): cell("risk_date", day),
        _("Chance"): cell("risk_chance", chance),
    }
    return {
        "rated": formats.site_count(sites_with_capacity),
        "at_risk": outlook.sites_at_risk.height,
        "risk_threshold": chance(RISK_THRESHOLD),
        "risks": tabulate(outlook.sites_at_risk, columns, MAX_ROWS),
    }
