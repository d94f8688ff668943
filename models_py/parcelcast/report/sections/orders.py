"""How the sites order: Figures 2 to 4 of the next-day paper."""

from datetime import date

import numpy as np
import polars as pl

from parcelcast.report import paper_charts
from parcelcast.report.content import Columns, PickerChart, Section, to_columns
from parcelcast.report.formats import short_weekday
from parcelcast.report.language import _
from parcelcast.report.sources import Sources


def section(sources: Sources) -> Section | None:
    """Chart the order patterns of the sites that have correlations: the ten largest of each size group."""
    pairs = sources.read("next_day_input_correlations")
    weekdays, spread = sources.read("next_day_weekday_orders"), sources.read("next_day_order_spread")
    sites = weekdays.join(pairs, on="site", how="semi").group_by("site", "size_group").agg(pl.mean("mean"))
    if sites.is_empty():
        return None
    sites = sites.sort("mean", "site", descending=True)
    day_names = {number: short_weekday(date.fromisocalendar(2024, 1, number)) for number in range(1, 8)}
    weekdays = weekdays.sort("weekday").with_columns(name=pl.col("weekday").replace_strict(day_names))
    matrices = {
        group: to_columns(_order_by_similarity(group_pairs)) for (group,), group_pairs in pairs.group_by("size_group")
    }

    def columns_per_site(rows: pl.DataFrame, *columns: str) -> list[Columns]:
        return [to_columns(rows.filter(site=site).select(columns)) for site in sites["site"]]

    contents = {
        "weekday-chart": (
            paper_charts.weekday_box_plot(),
            columns_per_site(weekdays, "name", "minimum", "q1", "median", "q3", "maximum"),
        ),
        "spread-chart": (
            paper_charts.order_histogram(),
            columns_per_site(spread, "bin", "lower_volume", "upper_volume", "share_of_days"),
        ),
        "correlation-chart": (paper_charts.correlation_matrix(), [matrices[group] for group in sites["size_group"]]),
    }
    picker_charts = {name: PickerChart("order-picker", spec, {}, options) for name, (spec, options) in contents.items()}
    return Section(
        "orders", _("How the sites order"), {"site_names": sites["site"].to_list()}, picker_charts=picker_charts
    )


def _order_by_similarity(pairs: pl.DataFrame) -> pl.DataFrame:
    """Order a size group's correlations so that inputs that behave alike are side by side.

    The inputs are sorted by their score on the matrix's first principal component.
    """
    titles = {"weekday": _("Day of the week"), "is_working_day": _("Working day")}
    cells = pairs.select(
        name=pl.coalesce("site", pl.col("feature").replace(titles)),
        other_name=pl.coalesce("other_site", pl.col("other_feature").replace(titles)),
        correlation="correlation",
    )
    names = cells["name"].unique().sort()
    rows, columns = (names.search_sorted(cells[side]).to_numpy() for side in ("name", "other_name"))
    matrix = np.zeros((len(names), len(names)))
    matrix[rows, columns] = cells["correlation"].fill_null(0)
    first_component = np.linalg.svd(matrix - matrix.mean(axis=0)).U[:, 0]
    ranks = first_component.argsort().argsort()
    return cells[np.lexsort((ranks[columns], ranks[rows]))]
