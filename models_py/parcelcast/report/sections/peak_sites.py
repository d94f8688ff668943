"""The coming peak at each site and group of sites."""

import polars as pl

from parcelcast.report import charts
from parcelcast.report.content import Section, cell, tabulate
from parcelcast.report.formats import amount, chance, day, percent_change, range_80, unadjusted_forecast
from parcelcast.report.language import _
from parcelcast.report.outlook import RISK_THRESHOLD, Outlook
from parcelcast.report.sections.groupings import grouping_tables
from parcelcast.report.sections.peak_days import part_labels

MAX_HEAT_MAP_SITES = 40


def section(outlook: Outlook) -> Section:
    columns = {
        _("Site"): cell("site"),
        _("Total"): cell("forecast", amount),
        _("80% range"): range_80,
        _("Model's own"): unadjusted_forecast,
        _("On last year"): cell("growth", percent_change),
        _("Busiest day"): cell("busiest_date", day),
        **{label: cell(part, amount) for part, label in part_labels(outlook).items()},
    }
    context = {
        "groupings": grouping_tables(outlook.sources, "peak"),
        "drawn_sites": MAX_HEAT_MAP_SITES if outlook.sites.height > MAX_HEAT_MAP_SITES else None,
        "has_risks": outlook.sites_at_risk.height > 0,
        "risk_threshold": chance(RISK_THRESHOLD),
        "sites": tabulate(outlook.sites, columns),
    }
    return Section("sites", _("Site by day"), context, {"heat-map": charts.heat_map(_heat_map_cells(outlook))})


def _heat_map_cells(outlook: Outlook) -> pl.DataFrame:
    """Build the heat map's cells. In a large network, keep the sites at risk first and then the largest."""
    is_at_risk = (pl.col("risk") >= RISK_THRESHOLD).fill_null(False)
    sites = outlook.sites.with_row_index("number", 1).sort(is_at_risk, descending=True, maintain_order=True)
    cells = outlook.days.join(sites.head(MAX_HEAT_MAP_SITES).select("site", "number", "normal_level"), on="site")
    multiple_of_normal = pl.col("forecast") / pl.col("normal_level") * outlook.network_days.height
    return cells.sort("number", "date").select(
        *("number", "site", "date", pl.col("forecast").round(1)),
        times=multiple_of_normal.round(2).fill_nan(0).clip(0, 99),
        is_at_risk=(pl.col("exceed_probability") >= RISK_THRESHOLD).fill_null(pl.col("forecast") > pl.col("capacity")),
    )
