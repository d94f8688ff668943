"""Synthetic volumes on which to try the library."""

from datetime import date

import polars as pl

from parcelcast.synthetic import synthetic_network

LAST_DATE = date(2025, 8, 31)


def demo_volumes() -> pl.DataFrame:
    """Generate three years of a synthetic Korean network of four sites, which end five weeks before Chuseok.

    Returns:
        A row for each `site` and `date`, with its `volume`. Every call gives the same.

    Example:
        >>> parcelcast.forecast(parcelcast.demo_volumes(), country="KR")
    """
    return synthetic_network(LAST_DATE, sites=4, years=3).select("site", "date", "volume")
