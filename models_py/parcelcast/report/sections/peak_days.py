"""The peak day by day, for the network or one site, and the parts that its total is made of."""

from dataclasses import replace

import polars as pl

from parcelcast.report import day_picker
from parcelcast.report.content import Section
from parcelcast.report.formats import amount
from parcelcast.report.language import _
from parcelcast.report.outlook import Outlook


def section(outlook: Outlook) -> Section:
    sites, parts = outlook.sites, part_labels(outlook)
    days = day_picker.section(
        select_charted(outlook, outlook.network_days),
        select_charted(outlook, outlook.days),
        sites["site"],
        holidays=outlook.sources.holidays,
        today=outlook.today,
        reference=outlook.reference,
        cutoff_date=outlook.cutoff_date,
    )
    network = {part: sites[part].sum() for part in parts} | {"forecast": outlook.total["forecast"]}
    script_data = {
        "partNames": list(parts.values()),
        "totalName": _("Whole peak") if outlook.has_begun else _("Forecast"),
        "totals": [
            {"parts": _round_preserving_sum([row[part] for part in parts]), "total": amount(row["forecast"])}
            for row in [network, *sites.to_dicts()]
        ],
    }
    context = {"has_parts": True, "has_last_year": outlook.days["last_year"].count() > 0}
    return replace(days, context=days.context | context, script_data=days.script_data | script_data)


def select_charted(outlook: Outlook, days: pl.DataFrame) -> pl.DataFrame:
    """Keep the figures that the day-by-day chart shows of some of the outlook's days."""
    return day_picker.select_charted(
        days, outlook.cutoff_date, outlook.today, has_reference=outlook.reference is not None
    )


def part_labels(outlook: Outlook) -> dict[str, str]:
    """Label the columns of `peak_forecast_parts` that add up to a total."""
    return {
        "normal_level": _("Normal level"),
        "season_and_trend": _("Season and trend"),
        "working_days": _("Working days"),
        "holiday_lift": _("Holiday lift"),
        **({"adjustments": _("Adjustments")} if outlook.is_adjusted else {}),
    }


def _round_preserving_sum(parts: list[float]) -> list[float]:
    """Round the parts so that they add up to the rounded total, by differencing their rounded running sums."""
    digits = 1 if abs(sum(parts)) < 10 else 0
    running_sums = [round(sum(parts[:count]), digits) for count in range(len(parts) + 1)]
    return [round(running_sums[count + 1] - running_sums[count], digits) for count in range(len(parts))]
