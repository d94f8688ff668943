"""Find the columns that a report of one series puts beside it, and that would otherwise be taken for sites."""

import re

import polars as pl

from parcelcast.ingest.cells import vocabulary
from parcelcast.ingest.checks.repeats import KEY

# A report may show what the volume was this long before.
LAGS = ("1d", "7d", "1mo", "364d", "1y")
MIN_COPIED_SHARE = 0.8
MIN_COPIED_VALUES = 4


def find_companions(rows: pl.DataFrame) -> dict[str, str]:
    """Return each series that seems only to accompany another, with the reason."""
    names = rows["site"].unique(maintain_order=True).to_list()
    measures = [name for name in names if re.search(vocabulary.NAMES_A_MEASURE, name)]
    companions = {}
    if len(measures) == 1 and not any(re.search(vocabulary.SUGGESTS_TOTAL, name) for name in names):
        reason = f"stands beside {measures[0]!r}, which names a measure and no place"
        companions = {name: reason for name in names if name != measures[0]}
    days = rows.filter(pl.col("volume") > 0).select(*KEY, "volume").unique(KEY, keep="first")
    for lag in LAGS:
        copies = _find_lagged_copies(days, lag)
        # A series that repeats itself, as a standing order does, proves nothing by also matching its twin.
        companions |= {
            site: f"repeats earlier figures of {original!r}"
            for site, original in copies
            if (original, original) not in copies
        }
    return companions


def _find_lagged_copies(days: pl.DataFrame, lag: str) -> list[tuple[str, str]]:
    """List the pairs of series in which the first has the figures that the second had one `lag` earlier."""
    pairs = days.join(days.with_columns(pl.col("date").dt.offset_by(lag)), on="date", suffix="_then")
    is_copy = pl.col("volume") == pl.col("volume_then")
    matches = pairs.group_by("site", "site_then").agg(
        is_copy=(is_copy.mean() > MIN_COPIED_SHARE) & (pl.col("volume").filter(is_copy).n_unique() >= MIN_COPIED_VALUES)
    )
    return sorted(matches.filter("is_copy").drop("is_copy").rows())
