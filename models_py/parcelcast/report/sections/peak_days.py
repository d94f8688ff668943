"""The coming peak day by day, for the network or one site, and the parts that its total is made of."""

import polars as pl

from parcelcast.engine.intervals import BOUNDS
from parcelcast.report import charts
from parcelcast.report.content import PickerChart, Section, to_columns, to_columns_by_site
from parcelcast.report.formats import amount, day
from parcelcast.report.language import _, ngettext
from parcelcast.report.outlook import SITE_PICKER, Outlook

CAPACITY_COLUMNS = ("capacity", "exceed_probability", "backlog", "shifts_needed")


def section(outlook: Outlook) -> Section:
    dates, sites, holiday_names = outlook.network_days["date"], outlook.sites, outlook.sources.holidays
    holidays = pl.DataFrame(
        [(when, holiday_names[when]) for when in dates if when in holiday_names],
        {"date": pl.Date, "holiday_name": pl.String},
        orient="row",
    )
    charted_columns = ["forecast", *BOUNDS, "actual", "last_year"]
    if outlook.is_adjusted:
        charted_columns.append("model_forecast")
    options = [
        to_columns(outlook.network_days.select(*charted_columns, "shifts_needed")),
        *to_columns_by_site(
            outlook.days.select("site", "date", *charted_columns, *CAPACITY_COLUMNS), sites["site"], dates
        ),
    ]
    chart = PickerChart(SITE_PICKER, charts.day_by_day(holidays), to_columns(dates.to_frame()), options)
    parts = part_labels(outlook)
    network = {part: sites[part].sum() for part in parts} | {"forecast": outlook.total["forecast"]}
    context = {
        "site_names": [_("All sites"), *sites["site"]],
        "last_year": _last_year_label(outlook),
        "holidays": holidays["holiday_name"].unique(maintain_order=True).to_list(),
    }
    script_data = {
        "dayNames": [day(when) for when in dates],
        "headers": _day_headers(),
        "partNames": list(parts.values()),
        "totals": [
            {"parts": _round_preserving_sum([row[part] for part in parts]), "total": amount(row["forecast"])}
            for row in [network, *sites.to_dicts()]
        ],
    }
    return Section("days", _("Day by day"), context, picker_charts={"day-chart": chart}, script_data=script_data)


def part_labels(outlook: Outlook) -> dict[str, str]:
    """Label the columns of `peak_forecast_parts` that add up to a total."""
    return {
        "normal_level": _("Normal level"),
        "season_and_trend": _("Season and trend"),
        "working_days": _("Working days"),
        "holiday_lift": _("Holiday lift"),
        **({"adjustments": _("Adjustments")} if outlook.is_adjusted else {}),
    }


def _last_year_label(outlook: Outlook) -> str:
    """Label last year's line, saying by how many days its holiday differs from this year's."""
    gap = outlook.last_year.days_later if outlook.last_year else 0
    if gap > 0:
        return ngettext("Last year, holiday {count} day later", "Last year, holiday {count} days later", gap)
    if gap < 0:
        return ngettext("Last year, holiday {count} day earlier", "Last year, holiday {count} days earlier", -gap)
    return _("Last year")


def _day_headers() -> dict[str, str]:
    return {
        "date": _("Day"),
        "forecast": _("Forecast"),
        "model_forecast": _("Model's own"),
        "lower_80": _("80% from"),
        "upper_80": _("80% to"),
        "actual": _("Actual"),
        "last_year": _("Last year"),
        "capacity": _("Capacity"),
        "exceed_probability": _("Chance over"),
        "backlog": _("Backlog"),
        "shifts_needed": _("Shifts"),
    }


def _round_preserving_sum(parts: list[float]) -> list[float]:
    """Round the parts so that they add up to the rounded total, by differencing their rounded running sums."""
    digits = 1 if abs(sum(parts)) < 10 else 0
    running_sums = [round(sum(parts[:count]), digits) for count in range(len(parts) + 1)]
    return [round(running_sums[count + 1] - running_sums[count], digits) for count in range(len(parts))]
