"""The peak at each site and group of sites."""

import polars as pl

from parcelcast.report import heat_map
from parcelcast.report.content import Context, Section, cell, site_link, tabulate
from parcelcast.report.formats import amount, chance, day, multiple, percent_change, range_80, unadjusted_forecast
from parcelcast.report.language import _
from parcelcast.report.outlook import Outlook
from parcelcast.report.risks import HAS_OVERFLOWED, IS_AT_RISK, RISK_THRESHOLD
from parcelcast.report.sections.groupings import grouping_tables
from parcelcast.report.sections.peak_days import part_labels

MAX_SITES_LISTED = 5
BLUES = ("#ffffff", "#a9c6ea", "#123f7d")
# The darkest colour stands for at least this multiple, so that a mild peak looks mild.
MIN_TOP_MULTIPLE = 1.5


def section(outlook: Outlook) -> Section:
    sites, parts = outlook.sites, part_labels(outlook)
    busiest_dates = outlook.network_days.filter(outlook.is_to_come).sort("forecast")["date"]
    network = sites.select(
        pl.sum(*parts, "paired", "last_year"),
        **{name: pl.lit(outlook.total[name], pl.Float64) for name in ("forecast", "lower_80", "upper_80")},
        model_forecast=pl.lit(outlook.total["model_forecast"], pl.Float64),
        busiest_date=pl.lit(busiest_dates.last(), pl.Date),
    ).with_columns(growth=pl.col("paired") / pl.col("last_year"))
    rows = pl.concat([network, sites], how="diagonal_relaxed")
    columns = {
        _("Site"): lambda row: site_link(row["site"]) if row["site"] else _("All sites"),
        _("Total"): cell("forecast", amount),
        _("80% range"): range_80,
        _("Model's own"): unadjusted_forecast,
        _("On last year"): cell("growth", percent_change),
        (_("Busiest day to come") if outlook.has_begun else _("Busiest day")): cell("busiest_date", day),
    }
    context = {
        "groupings": grouping_tables(outlook.sources, "peak", outlook.today),
        "drawn_sites": heat_map.MAX_SITES if sites.height > heat_map.MAX_SITES else None,
        "has_risks": outlook.risks.height > 0,
        "has_overflows": outlook.days.filter(~outlook.is_to_come, HAS_OVERFLOWED).height > 0,
        "risk_threshold": chance(RISK_THRESHOLD),
        "today": day(outlook.today),
        "has_begun": outlook.has_begun,
        "heat_map": _lay_out_heat_map(outlook),
        "totals": tabulate(rows, columns, MAX_SITES_LISTED + 1),
        "sites": tabulate(rows, columns | {label: cell(part, amount) for part, label in parts.items()}),
    }
    return Section("sites", _("Site by day"), context)


def _lay_out_heat_map(outlook: Outlook) -> Context:
    """Colour each day against the busiest day of the site's normal week, so that an ordinary Monday is 1."""
    cells = outlook.days.join(heat_map.choose_sites(outlook.sites["site"], outlook.risks["site"]), on="site")
    volume = pl.when(outlook.is_to_come).then("forecast").otherwise("actual")
    # A site that has had no normal week is coloured against its own busiest day.
    normal_top = pl.coalesce(pl.max("normal").replace(0, None), pl.max("forecast")).over("site")
    cells = cells.with_columns(
        volume=volume,
        value=(volume / normal_top).fill_nan(0),
        mark=pl.when(outlook.is_to_come & IS_AT_RISK)
        .then(pl.lit("at-risk"))
        .when(~outlook.is_to_come & HAS_OVERFLOWED)
        .then(pl.lit("overflow")),
    )
    top = max(MIN_TOP_MULTIPLE, cells.filter(pl.col("value").is_finite())["value"].quantile(0.99) or 0)
    scale = heat_map.ColorScale(
        _("Against the busiest day of the site's normal week"), BLUES, 0, top, "0", multiple(top)
    )
    return heat_map.lay_out(cells, scale, outlook.today, outlook.sources.holidays)
