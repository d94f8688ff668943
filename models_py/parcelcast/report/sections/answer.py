"""The first screen: what must be decided now.

Before the peak, that is how much is coming, how sure that is, and when and where it will be hardest. During it, that is
what has arrived against the plan, what is still to come, and which sites need action.
"""

import polars as pl

from parcelcast.report import formats
from parcelcast.report.content import Context, Section, Table, cell, site_link, tabulate
from parcelcast.report.formats import amount, chance, day, headline_amount, multiple, percent, percent_change
from parcelcast.report.language import _
from parcelcast.report.outlook import Outlook, sum_to_come
from parcelcast.report.risks import RISK_THRESHOLD, sort_by_shortfall
from parcelcast.report.sections import bookings, capacity, changes, notices, progress, resources, scenarios
from parcelcast.report.sections.notes import site_notes
from parcelcast.report.track_record import backtest_record, describe_lead, record_at_forecast_lead

MAX_ROWS = 5
MAX_REASONS_NAMED = 4
# The comparison with last year is called partial if it covers less than this share of the forecast volume.
FULLY_COMPARABLE_SHARE = 0.999


def section(outlook: Outlook) -> Section:
    sources, reference = outlook.sources, outlook.reference
    context = {
        **_summarise_volumes(outlook),
        "progress": reference and progress.summarise(reference.network, reference),
        "actions": progress.summarise_actions(reference) if reference and not outlook.has_ended else None,
        "last_year": compare_with_last_year(outlook, outlook.sites),
        "record": _summarise_track_record(outlook),
        "change": changes.headline(outlook),
        "busiest": _tabulate_busiest_days(outlook),
        "overflows": capacity.summarise_overflows(outlook.days.filter(~outlook.is_to_come)),
        "to_book": resources.headlines(sources, "peak", outlook.today),
        "scenarios": scenarios.headlines(sources, "peak"),
        "books": None if outlook.has_begun else bookings.headline(sources),
        "adjustments": _summarise_adjustments(outlook),
        "unusual": notices.headlines(sources, "peak"),
        "notes": site_notes(sources, "peak", "peak_forecast_totals"),
        **_summarise_risks(outlook),
    }
    return Section("answer", None, context)


def _summarise_volumes(outlook: Outlook) -> Context:
    """Put into words the network's total, what has arrived of it, and what is to come."""
    total, days = outlook.total, outlook.days
    past, rest = days.filter(~outlook.is_to_come), sum_to_come(total, days, outlook.today)
    days_passed = past["date"].n_unique()
    return {
        "days": days["date"].n_unique(),
        "total": headline_amount(total["forecast"], total),
        "range": formats.headline_range(total),
        "days_passed": days_passed,
        "arrived": headline_amount(float(past["actual"].sum())),
        "days_to_come": days["date"].n_unique() - days_passed,
        "to_come": headline_amount(rest["forecast"], rest),
        "range_to_come": formats.headline_range(rest),
        "has_unreported": past["actual"].null_count() > 0,
        "predates_arrivals": outlook.has_begun and outlook.today > outlook.cutoff_date,
    }


def compare_with_last_year(outlook: Outlook, sites: pl.DataFrame) -> Context | None:
    """Compare the forecast of some of the outlook's `sites` with the same stretch of last year's peak."""
    compared, last_year = sites.drop_nulls("last_year"), outlook.last_year
    if last_year is None or compared.is_empty():
        return None
    comparable_forecast, last_year_volume = compared.select(pl.sum("paired", "last_year")).row(0)
    return {
        "change": percent_change(comparable_forecast / last_year_volume),
        "volume": headline_amount(last_year_volume),
        "dates": formats.days_between(last_year.start_date, last_year.end_date),
        "is_partial": comparable_forecast < FULLY_COMPARABLE_SHARE * float(sites["forecast"].sum()),
    }


def _tabulate_busiest_days(outlook: Outlook) -> Table | None:
    busiest = outlook.network_days.filter(outlook.is_to_come).sort("forecast", descending=True).head(MAX_ROWS)
    columns = {
        _("Day"): cell("date", day),
        _("Volume"): cell("forecast", amount),
        _("Of that weekday's normal"): cell("times", multiple),
    }
    return tabulate(busiest.with_columns(times=pl.col("forecast") / pl.col("normal")), columns)


def _summarise_adjustments(outlook: Outlook) -> Context | None:
    """Summarise how far the planner's adjustments moved the total, and why."""
    if not outlook.is_adjusted:
        return None
    total, reasons = outlook.total, outlook.days.sort("date")["adjustment_reason"].drop_nulls()
    difference = total["forecast"] - total["model_forecast"]
    effects = outlook.sources.read("adjustment_effects").filter(pl.col("scenario").is_null(), job="peak")
    return {
        "implausible": formats.name_list(effects.filter("is_implausible")["reason"].to_list()),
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
        "is_of_remaining_days": record["lead_days"] <= 0,
        "lead": describe_lead(record["lead_days"]),
        "own_lead": describe_lead(outlook.lead_days) if outlook.lead_days != record["lead_days"] else None,
    }


def _summarise_risks(outlook: Outlook) -> Context:
    """List the largest shortfalls of capacity on the days to come, at sites and at groups.

    If no capacities are loaded, each site is compared with its busiest day of the last year instead.
    """
    rated_sites = outlook.days.drop_nulls("capacity")["site"].n_unique()
    group_risks = capacity.list_group_risks(outlook)
    if not rated_sites and group_risks.is_empty():
        records = outlook.sites.filter(pl.col("record") > 0).drop_nulls("busiest")
        records = records.with_columns(share=100 * pl.col("busiest") / pl.col("record"))
        columns = {
            _("Site"): cell("site", site_link),
            _("Busiest day"): cell("busiest_date", day),
            _("Of its record"): cell("share", formats.whole_percent),
        }
        has_capacities = outlook.sources.read("capacity_outlook").filter(job="peak")["capacity"].count() > 0
        table = tabulate(records.sort("share", descending=True).head(MAX_ROWS), columns)
        return {"risks": table, "has_capacities": has_capacities, "risk_threshold": chance(RISK_THRESHOLD)}
    risks = pl.concat([outlook.risks, group_risks], how="diagonal_relaxed")
    columns = {
        _("Site"): lambda row: site_link(row["site"]) if row["site"] else formats.member_name(row),
        _("Worst day"): cell("date", day),
        _("Chance"): cell("exceed_probability", chance),
        _("Short by"): cell("backlog", amount),
        _("In a bad case"): cell("backlog_at_service_level", amount),
    }
    return {
        "is_rated": True,
        "rated": formats.site_count(rated_sites) if rated_sites else None,
        "at_risk": outlook.risks.height,
        "risk_threshold": chance(RISK_THRESHOLD),
        "risks": tabulate(sort_by_shortfall(risks), columns, MAX_ROWS),
    }
