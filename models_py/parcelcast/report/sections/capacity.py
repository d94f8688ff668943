"""The sites whose capacity may not suffice in the coming peak."""

import polars as pl

from parcelcast.report.content import Section, cell, tabulate
from parcelcast.report.formats import amount, chance, day
from parcelcast.report.language import _, number
from parcelcast.report.outlook import Outlook

MAX_SITES_LISTED = 25


def _format_service_level(percentage: float) -> str:
    """Format a percentage with a decimal only if it needs one, as in 95% and 97.5%."""
    has_decimal = round(percentage, 1) % 1 > 0
    return f"{number(percentage, 1 if has_decimal else 0)}%"


def section(outlook: Outlook) -> Section | None:
    columns = {
        _("Site"): cell("site"),
        _("Worst day"): cell("risk_date", day),
        _("Chance"): cell("risk_chance", chance),
        _("Forecast"): cell("risk_forecast", amount),
        _("Capacity"): cell("risk_capacity", amount),
        _("Top backlog"): cell("backlog", amount),
        _("In a bad case"): cell("backlog_at_service_level", amount),
        _("Most shifts"): cell("shifts_needed", number),
    }
    if (sites := tabulate(outlook.sites_at_risk, columns, MAX_SITES_LISTED)) is None:
        return None
    service_level = outlook.days.select(100 * pl.col("service_level").max()).item()
    context = {"sites": sites, "service_level": service_level and _format_service_level(service_level)}
    return Section("capacity", _("Where capacity may not suffice"), context)
