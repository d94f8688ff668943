"""Where capacity may not suffice on the days to come, and where it was exceeded on the days that have passed."""

from datetime import date

import polars as pl

from parcelcast.report.content import CellFormatter, Context, Section, Table, cell, site_link, tabulate
from parcelcast.report.formats import amount, chance, day, member_name, service_level
from parcelcast.report.language import _, ngettext, number
from parcelcast.report.outlook import Outlook
from parcelcast.report.risks import list_overflows, list_risks
from parcelcast.report.sources import Sources

MAX_SITES_LISTED = 25
MAX_OVERFLOWS_LISTED = 10
MAX_OTHER_DAYS_NAMED = 3


def section(outlook: Outlook) -> Section | None:
    context = {
        "sites": tabulate(outlook.risks, {_("Site"): cell("site", site_link), **_risk_columns()}, MAX_SITES_LISTED),
        "groups": risks_table(list_group_risks(outlook)),
        "overflows": overflows_table(outlook.days.filter(~outlook.is_to_come)),
    }
    if not any(context.values()):
        return None
    level = describe_service_level(outlook.sources)
    return Section("capacity", _("Where capacity may not suffice"), context | {"service_level": level})


def list_group_risks(outlook: Outlook) -> pl.DataFrame:
    """List the worst day to come of each group that has a capacity of its own, and is at risk."""
    return list_member_risks(outlook.sources, "peak", outlook.today).filter(pl.col("level") != "site")


def list_member_risks(sources: Sources, job: str, today: date) -> pl.DataFrame:
    """List the worst day after `today` of each site or group that is at risk in a job's forecast."""
    days = sources.scan("capacity_outlook").filter(pl.col("date") > today, job=job)
    return list_risks(days.collect(), ("level", "member"))


def risks_table(risks: pl.DataFrame) -> Table | None:
    """Tabulate the rows of `list_member_risks`."""
    return tabulate(risks, {_("Where"): member_name, **_risk_columns()}, MAX_SITES_LISTED)


def overflows_table(past_days: pl.DataFrame) -> Table | None:
    columns = {
        _("Site"): cell("site", site_link),
        _("Day"): cell("date", day),
        _("Actual"): cell("actual", amount),
        _("Capacity"): cell("capacity", amount),
        _("Over by"): cell("excess", amount),
    }
    return tabulate(list_overflows(past_days), columns, MAX_OVERFLOWS_LISTED)


def summarise_overflows(past_days: pl.DataFrame) -> Context | None:
    """Count the sites that have exceeded their capacity, and describe the largest excess."""
    overflows = list_overflows(past_days)
    if overflows.is_empty():
        return None
    worst = overflows.row(0, named=True)
    return {
        "count": overflows["site"].n_unique(),
        "site": worst["site"],
        "day": day(worst["date"]),
        "excess": amount(worst["excess"]),
    }


def describe_service_level(sources: Sources) -> str | None:
    levels = pl.concat(sources.scan(name).select("service_level") for name in ("peak_capacity", "capacity_outlook"))
    level = levels.max().collect().item()
    return None if level is None else service_level(level)


def _risk_columns() -> dict[str, CellFormatter]:
    return {
        _("Worst day"): cell("date", day),
        _("Chance"): cell("exceed_probability", chance),
        _("Short by"): cell("backlog", amount),
        _("In a bad case"): cell("backlog_at_service_level", amount),
        _("Forecast"): cell("forecast", amount),
        _("Capacity"): cell("capacity", amount),
        _("Shifts"): cell("shifts_needed", number),
        _("Also at risk on"): cell("other_dates", _name_days),
    }


def _name_days(dates: list[date]) -> str:
    names = ", ".join(day(when) for when in dates[:MAX_OTHER_DAYS_NAMED])
    more = len(dates) - MAX_OTHER_DAYS_NAMED
    if more <= 0:
        return names
    return ngettext("{days} and {count} more day", "{days} and {count} more days", more, days=names)
