"""The first screen: how much is coming, how sure that is, and when and where it will be hardest."""

import polars as pl

from parcelcast.report import formats
from parcelcast.report.content import Context, Section, of, tabulate
from parcelcast.report.formats import amount, chance, change, day, days_between, percent, rounded, times
from parcelcast.report.language import _
from parcelcast.report.outlook import AT_RISK, Outlook
from parcelcast.report.sections import changes, notices
from parcelcast.report.sections.notes import site_notes
from parcelcast.report.track_record import backtest_record, lead, own_record

ROWS = 5
REASONS_NAMED = 4


def section(outlook: Outlook) -> Section:
    total, sites, network = outlook.total, outlook.sites, outlook.network_days
    normal_day = sites["normal_level"].sum() / network.height
    busiest = network.sort("forecast", descending=True).with_columns(times=pl.col("forecast") / normal_day)
    columns = {
        _("Day"): of("date", day),
        _("Volume"): of("forecast", amount),
        _("Of an average day"): of("times", times),
    }
    shown = {
        "peak": formats.peak_title(total["peak"]),
        "dates": days_between(outlook.first_date, outlook.last_date),
        "days": network.height,
        "sites": formats.site_count(sites.height),
        "model": total["model"],
        "cutoff": formats.full_day(total["cutoff_date"]),
        "total": rounded(total["forecast"], total),
        "range": formats.rounded_range(total),
        "last_year": _against_last_year(outlook),
        "record": _track_record(outlook),
        "change": changes.headline(outlook),
        "busiest": tabulate(busiest.head(ROWS), columns),
        "adjustments": _adjustments(outlook),
        "unusual": notices.headlines(outlook.sources, "peak"),
        "notes": site_notes(outlook.sources, "peak", "peak_forecast_totals"),
        **_risks(outlook),
    }
    return Section("answer", None, shown)


def _against_last_year(outlook: Outlook) -> Context | None:
    sites, last_year = outlook.sites.drop_nulls("last_year"), outlook.last_year
    if last_year is None or sites.is_empty():
        return None
    paired, then = sites.select(pl.col("paired", "last_year").sum()).row(0)
    window = outlook.sources.volumes(last_year.start_date, last_year.end_date)
    return {
        "change": change(paired / then),
        "volume": rounded(then),
        "dates": days_between(outlook.first_date - last_year.shift, outlook.last_date - last_year.shift),
        "is_partial": paired < 0.999 * float(outlook.sites["forecast"].sum()),
        "window_volume": rounded(float(window["volume"].sum())),
        "window_days": (last_year.end_date - last_year.start_date).days + 1,
    }


def _adjustments(outlook: Outlook) -> Context | None:
    if not outlook.is_adjusted:
        return None
    total, reasons = outlook.total, outlook.days.sort("date")["adjustment_reason"].drop_nulls()
    difference = total["forecast"] - total["model_forecast"]
    return {
        "difference": "+" * (difference > 0) + rounded(difference),
        "model_total": rounded(total["model_forecast"]),
        "reasons": "; ".join(reasons.str.split("; ").explode().unique(maintain_order=True).head(REASONS_NAMED)),
    }


def _track_record(outlook: Outlook) -> Context | None:
    """The issued model's errors at this forecast's own lead or, failing that, at the backtest's."""
    record = own_record(outlook.sources) or backtest_record(outlook.sources, outlook.total["model"])
    if record is None or record["mape"] is None:
        return None
    return {
        "mape": percent(record["mape"]),
        "daily_wape": of("daily_wape", percent)(record),
        "peaks": record["peaks"],
        "lead": lead(record["lead_days"]),
        "own_lead": lead(outlook.lead_days) if outlook.lead_days != record["lead_days"] else None,
    }


def _risks(outlook: Outlook) -> Context:
    """Without capacities, a site's busiest day of the last year stands in."""
    rated = outlook.sites["risk"].count()
    if not rated:
        records = outlook.sites.filter(pl.col("record") > 0).with_columns(
            share=100 * pl.col("busiest") / pl.col("record")
        )
        columns = {
            _("Site"): of("site"),
            _("Busiest day"): of("busiest_date", day),
            _("Of its record"): of("share", formats.whole_percent),
        }
        return {"risks": tabulate(records.sort("share", descending=True).head(ROWS), columns)}
    columns = {_("Site"): of("site"), _("Worst day"): of("risk_date", day), _("Chance"): of("risk_chance", chance)}
    return {
        "rated": formats.site_count(rated),
        "at_risk": outlook.strained_sites.height,
        "risk_threshold": chance(AT_RISK),
        "risks": tabulate(outlook.strained_sites, columns, ROWS),
    }
