"""Detect a site that stops just as another of similar size starts, which usually means that it was renamed."""

import csv
import io
import logging
from dataclasses import dataclass

import polars as pl

from parcelcast.ingest.options import Known

logger = logging.getLogger(__name__)

MAX_SIZE_RATIO = 1.5
MAX_PAIRS_SHOWN = 20


@dataclass(frozen=True)
class Thresholds:
    """The thresholds for one grain, all in days or all in months."""

    window: int
    """The length of the window, at each end of a site's history, over which its size is measured."""
    gaps: range
    """The allowed distances from the old site's last volume to the new site's first."""
    min_silence: int
    """How long the old site must have had no volume."""


THRESHOLDS = {
    "daily": Thresholds(window=28, gaps=range(-3, 11), min_silence=7),
    "monthly": Thresholds(window=3, gaps=range(2), min_silence=2),
}
# How many days must be read at each end of a stored site's history to cover that window.
EDGE_DAYS = {"daily": 28, "monthly": 93}


def suggest_successors(loaded: pl.DataFrame, stored_edges: pl.DataFrame, known: Known, grain: str) -> None:
    """Warn about sites that seem to have been renamed, but only at the load that first shows it.

    `stored_edges` holds the first and last `EDGE_DAYS` of each stored site.
    """
    columns = ["site", "date", "volume"]
    kept = stored_edges.select(columns).join(loaded, on=["site", "date"], how="anti")
    already_suggested = _find_successions(stored_edges, grain)
    pairs = [
        pair
        for pair in _find_successions(pl.concat([kept, loaded.select(columns)]), grain)
        if pair not in already_suggested and pair[0] not in known.successors
    ]
    if pairs:
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows([("site", "continues_as"), *pairs[:MAX_PAIRS_SHOWN]])
        logger.warning(
            "%r stops just as %r starts, at a like size%s. If it was renamed, save these lines as sites.csv and run "
            "`parcelcast load sites.csv --kind sites`, so that it keeps its history and is forecast once:\n%s",
            *(*pairs[0], f", and so do {len(pairs) - 1:,} more" * (len(pairs) > 1), text.getvalue().rstrip()),
        )


def _find_successions(volumes: pl.DataFrame, grain: str) -> list[tuple[str, str]]:
    """Pair each site that stopped with the site of the nearest size that started at about the same time."""
    thresholds, day, step = THRESHOLDS[grain], pl.col("date"), pl.col("step")
    steps = day.dt.year() * 12 + day.dt.month() if grain == "monthly" else day
    rows = volumes.filter(pl.col("volume") > 0).select("site", "volume", step=steps.cast(pl.Int64))
    opening, closing = (
        pl.col("volume").filter(is_near)
        for is_near in (step < step.min() + thresholds.window, step > step.max() - thresholds.window)
    )
    sites = rows.group_by("site").agg(
        first=step.min(),
        last=step.max(),
        opening_size=opening.mean().log(),
        opening_steps=opening.len(),
        closing_size=closing.mean().log(),
        closing_steps=closing.len(),
    )
    # Require regular volumes at both ends, because intermittent sites stop and start all the time.
    steps_left = pl.col("last").max() - pl.col("first") + 1
    started = sites.filter(pl.col("opening_steps") >= steps_left.clip(thresholds.min_silence, thresholds.window) / 2)
    stopped = sites.filter(
        pl.col("closing_steps") >= thresholds.window / 2,
        pl.col("last") <= pl.col("last").max() - thresholds.min_silence,
    )
    old = stopped.join(pl.DataFrame({"gap": thresholds.gaps}), how="cross").select(
        "site", "last", "gap", size="closing_size", first=pl.col("last") + pl.col("gap")
    )
    new = started.select("first", successor="site", successor_last="last", successor_size="opening_size")
    pairs = old.sort("size", "site").join_asof(
        new.sort("successor_size", "successor"),
        left_on="size",
        right_on="successor_size",
        by="first",
        strategy="nearest",
        check_sortedness=False,
    )
    ratio = (pl.col("size") - pl.col("successor_size")).abs().exp()
    pairs = pairs.filter(ratio <= MAX_SIZE_RATIO, pl.col("successor_last") > pl.col("last")).sort(ratio, "site")
    best = pairs.unique("site", keep="first", maintain_order=True).unique(
        "successor", keep="first", maintain_order=True
    )
    return sorted(best.select("site", "successor").rows())
