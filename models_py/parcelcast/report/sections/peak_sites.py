"""The coming peak at each site and group of sites."""

import polars as pl

from parcelcast.report import charts
from parcelcast.report.content import Section, of, tabulate
from parcelcast.report.formats import amount, chance, change, day, models_own, range_80
from parcelcast.report.language import _
from parcelcast.report.outlook import AT_RISK, Outlook
from parcelcast.report.sections.groupings import grouping_tables
from parcelcast.report.sections.peak_days import part_names

HEAT_MAP_SITES = 40


def section(outlook: Outlook) -> Section:
    columns = {
        _("Site"): of("site"),
        _("Total"): of("forecast", amount),
        _("80% range"): range_80,
        _("Model's own"): models_own,
        _("On last year"): of("growth", change),
        _("Busiest day"): of("busiest_date", day),
        **{label: of(part, amount) for part, label in part_names(outlook).items()},
    }
    shown = {
        "groupings": grouping_tables(outlook.sources, "peak"),
        "drawn_sites": HEAT_MAP_SITES if outlook.sites.height > HEAT_MAP_SITES else None,
        "has_risks": outlook.strained_sites.height > 0,
        "risk_threshold": chance(AT_RISK),
        "sites": tabulate(outlook.sites, columns),
    }
    return Section("sites", _("Site by day"), shown, {"heat-map": charts.heat_map(_heat_cells(outlook))})


def _heat_cells(outlook: Outlook) -> pl.DataFrame:
    """In a large network: the sites at risk, then the largest."""
    is_at_risk = (pl.col("risk") >= AT_RISK).fill_null(False)
    sites = outlook.sites.with_row_index("number", 1).sort(is_at_risk, descending=True, maintain_order=True)
    cells = outlook.days.join(sites.head(HEAT_MAP_SITES).select("site", "number", "normal_level"), on="site")
    times = pl.col("forecast") / pl.col("normal_level") * outlook.network_days.height
    return cells.sort("number", "date").select(
        *("number", "site", "date", pl.col("forecast").round(1)),
        times=times.round(2).fill_nan(0).clip(0, 99),
        is_at_risk=(pl.col("exceed_probability") >= AT_RISK).fill_null(pl.col("forecast") > pl.col("capacity")),
    )
