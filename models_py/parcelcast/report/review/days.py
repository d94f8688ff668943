"""A plan against the actuals, day by day: as a chart for one site at a time, and as a heat map of them all."""

import polars as pl

from parcelcast.report import day_picker, heat_map
from parcelcast.report.content import Section
from parcelcast.report.formats import percent_change
from parcelcast.report.language import _
from parcelcast.report.reference import PLANNED_COLUMNS, Reference
from parcelcast.report.sections.progress import sort_by_gap
from parcelcast.report.sources import Sources

GREEN_TO_RED = ("#4fa89e", "#ffffff", "#e0776c")
# The strongest colours stand for a miss of this share of the site's average planned day.
FULL_COLOR_MISS = 0.5


def section(sources: Sources, reference: Reference) -> Section:
    return day_picker.section(
        select_charted(reference, reference.network_days),
        select_charted(reference, reference.days),
        reference.sites["member"],
        holidays=sources.holidays,
        today=reference.today,
        reference=reference,
    )


def select_charted(reference: Reference, days: pl.DataFrame) -> pl.DataFrame:
    """Keep the plan and the actuals, and add the latest forecast for the days to come once that is a newer one."""
    has_moved = (pl.col("latest_forecast") != pl.col("planned")).any()
    kept = pl.selectors.by_name("site", "date", *PLANNED_COLUMNS, "actual", "capacity", require_all=False)
    return days.select(kept, forecast=pl.when(pl.col("date") > reference.today, has_moved).then("latest_forecast"))


def heat_map_section(sources: Sources, reference: Reference) -> Section | None:
    """Colour each miss by its size against the site's average day, so that a near-empty Sunday cannot stand out."""
    if not reference.has_actuals:
        return None
    sites, actual = reference.sites, pl.col("actual")
    cells = reference.days.join(heat_map.choose_sites(sites["member"], sort_by_gap(sites)["member"]), on="site")
    cells = cells.with_columns(
        volume=actual,
        value=(actual - pl.col("planned")) / pl.mean("planned").over("site"),
        mark=pl.when(actual > pl.col("planned_upper_95"))
        .then(pl.lit("over"))
        .when(actual < pl.col("planned_lower_95"))
        .then(pl.lit("under")),
    )
    labels = (percent_change(1 - FULL_COLOR_MISS), percent_change(1 + FULL_COLOR_MISS))
    title = _("The miss, as a share of the site's average day")
    scale = heat_map.ColorScale(title, GREEN_TO_RED, -FULL_COLOR_MISS, FULL_COLOR_MISS, *labels)
    context = {
        "heat_map": heat_map.lay_out(
            cells.filter(pl.col("date") <= reference.today), scale, reference.today, sources.holidays
        ),
        "drawn_sites": heat_map.MAX_SITES if sites.height > heat_map.MAX_SITES else None,
    }
    return Section("sites", _("Site by day"), context, template="review/sites")
