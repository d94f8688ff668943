"""The sites whose capacity may not suffice in the coming peak."""

import polars as pl

from parcelcast.report.content import Section, of, tabulate
from parcelcast.report.formats import amount, chance, day
from parcelcast.report.language import _, number
from parcelcast.report.outlook import Outlook

STRAINED_SITES = 25


def section(outlook: Outlook) -> Section | None:
    columns = {
        _("Site"): of("site"),
        _("Worst day"): of("risk_date", day),
        _("Chance"): of("risk_chance", chance),
        _("Forecast"): of("risk_forecast", amount),
        _("Capacity"): of("risk_capacity", amount),
        _("Top backlog"): of("backlog", amount),
        _("In a bad case"): of("backlog_at_service_level", amount),
        _("Most shifts"): of("shifts_needed", number),
    }
    if (sites := tabulate(outlook.strained_sites, columns, STRAINED_SITES)) is None:
        return None
    level = outlook.days.select(100 * pl.col("service_level").max()).item()
    shown = {"sites": sites, "service_level": level and f"{number(level, int(round(level, 1) % 1 > 0))}%"}
    return Section("capacity", _("Where capacity may not suffice"), shown)
