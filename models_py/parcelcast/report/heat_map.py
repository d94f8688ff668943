"""A heat map of sites by days. It is an HTML table, so that its names wrap, are links, and can be read aloud."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from parcelcast.report import formats
from parcelcast.report.content import Context, site_link

MAX_SITES = 40


@dataclass(frozen=True)
class ColorScale:
    """Colours that are spread evenly from the value `low` to the value `high`, with the words for its legend."""

    title: str
    colors: Sequence[str]
    low: float
    high: float
    low_label: str
    high_label: str

    def pick_color(self, value: float | None) -> str:
        """Blend the two colours on either side of a value. A missing value has no colour."""
        if value is None or np.isnan(value):
            return "none"
        stops = np.linspace(self.low, self.high, len(self.colors))
        channels = zip(*(bytes.fromhex(color.removeprefix("#")) for color in self.colors), strict=True)
        return "#" + bytes(round(float(np.interp(value, stops, channel))) for channel in channels).hex()


def choose_sites(sites: pl.Series, urgent: pl.Series) -> pl.DataFrame:
    """Choose the sites to draw, each with its `option` in the picker. If not all fit, the `urgent` ones come first."""
    numbered = sites.to_frame("site").with_row_index("option", 1)
    ranks = urgent.to_frame("site").with_row_index("rank")
    ranked = numbered.join(ranks, on="site", how="left").sort("rank", "option", nulls_last=True)
    return ranked.head(MAX_SITES).sort("option").drop("rank")


def lay_out(cells: pl.DataFrame, scale: ColorScale, today: date, holidays: Collection[date]) -> Context:
    """Lay out cells that have an `option`, a `site`, a `date`, a `value` to colour, a `volume` and a `mark`.

    The mark is a CSS class. A line follows the column of `today`.
    """
    dates = cells["date"].unique().sort().to_list()

    def classes(when: date, other: str | None) -> str:
        return " ".join(filter(None, [other, "cutoff" if when == today != dates[-1] else None]))

    def lay_out_cell(when: date, cell: formats.Row) -> Context:
        text = "" if cell.get("volume") is None else formats.amount(cell["volume"])
        return {
            "color": scale.pick_color(cell.get("value")),
            "css_class": classes(when, cell.get("mark")),
            "text": text,
        }

    rows = []
    for (option, site), site_cells in cells.sort("option").group_by("option", "site", maintain_order=True):
        by_date = site_cells.rows_by_key("date", named=True, unique=True)
        laid_out = [lay_out_cell(when, by_date.get(when, {})) for when in dates]
        rows.append({"option": option, "site": site_link(str(site)), "cells": laid_out})
    days = [
        {
            "name": formats.day(when),
            "weekday": formats.short_weekday(when),
            "initial": formats.short_weekday(when)[0],
            "number": when.day,
            "css_class": classes(when, "holiday" if when in holidays else None),
        }
        for when in dates
    ]
    return {"days": days, "rows": rows, "scale": scale, "dates": formats.days_between(dates[0], dates[-1])}
