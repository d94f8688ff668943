"""Notice a site that stops just as another of like size starts, which is mostly one site under a new name."""

import csv
import io
import logging
from dataclasses import dataclass

import polars as pl

from parcelcast.ingest.options import Known

logger = logging.getLogger(__name__)

MAX_SIZE_RATIO = 1.5
PAIRS_SHOWN = 20


@dataclass(frozen=True)
class Scale:
    """In days, or in months."""

    edge: int
    """The stretch at each end of a site's history over which its size is measured."""
    gaps: range
    """From the old site's last volume to the new one's first."""
    proof: int
    """How long the old site must have been silent."""


SCALES = {"daily": Scale(28, range(-3, 11), 7), "monthly": Scale(3, range(2), 2)}
EDGE_DAYS = {"daily": 28, "monthly": 93}


def suggest_successors(loaded: pl.DataFrame, stored_edges: pl.DataFrame, known: Known, grain: str) -> None:
    """Warn once, at the load that shows it. `stored_edges` are the first and last `EDGE_DAYS` of each stored site."""
    columns = ["site", "date", "volume"]
    kept = stored_edges.select(columns).join(loaded, on=["site", "date"], how="anti")
    earlier = _successions(stored_edges, grain)
    pairs = [
        pair
        for pair in _successions(pl.concat([kept, loaded.select(columns)]), grain)
        if pair not in earlier and pair[0] not in known.successors
    ]
    if pairs:
        csv.writer(text := io.StringIO(), lineterminator="\n").writerows(
            [("site", "continues_as"), *pairs[:PAIRS_SHOWN]]
        )
        logger.warning(
            "%r stops just as %r starts, at a like size%s. If it was renamed, save these lines as sites.csv and run "
            "`parcelcast load sites.csv --kind sites`, so that it keeps its history and is forecast once:\n%s",
            *(*pairs[0], f", and so do {len(pairs) - 1:,} more" * (len(pairs) > 1), text.getvalue().rstrip()),
        )


def _successions(volumes: pl.DataFrame, grain: str) -> list[tuple[str, str]]:
    scale, day, step = SCALES[grain], pl.col("date"), pl.col("step")
    steps = day.dt.year() * 12 + day.dt.month() if grain == "monthly" else day
    rows = volumes.filter(pl.col("volume") > 0).select("site", "volume", step=steps.cast(pl.Int64))
    opening, closing = (
        pl.col("volume").filter(is_near) for is_near in (step < step.min() + scale.edge, step > step.max() - scale.edge)
    )
    sites = rows.group_by("site").agg(
        first=step.min(),
        last=step.max(),
        opening_size=opening.mean().log(),
        opening_steps=opening.len(),
        closing_size=closing.mean().log(),
        closing_steps=closing.len(),
    )
    # Sites that work only now and then stop and start all the time.
    steps_left = pl.col("last").max() - pl.col("first") + 1
    started = sites.filter(pl.col("opening_steps") >= steps_left.clip(scale.proof, scale.edge) / 2)
    stopped = sites.filter(
        pl.col("closing_steps") >= scale.edge / 2, pl.col("last") <= pl.col("last").max() - scale.proof
    )
    old = stopped.join(pl.DataFrame({"gap": scale.gaps}), how="cross").select(
        "site", "last", "gap", size="closing_size", first=pl.col("last") + pl.col("gap")
    )
    new = started.select("first", heir="site", heir_last="last", heir_size="opening_size")
    pairs = old.sort("size", "site").join_asof(
        new.sort("heir_size", "heir"),
        left_on="size",
        right_on="heir_size",
        by="first",
        strategy="nearest",
        check_sortedness=False,
    )
    ratio = (pl.col("size") - pl.col("heir_size")).abs().exp()
    pairs = pairs.filter(ratio <= MAX_SIZE_RATIO, pl.col("heir_last") > pl.col("last")).sort(ratio, "site")
    best = pairs.unique("site", keep="first", maintain_order=True).unique("heir", keep="first", maintain_order=True)
    return sorted(best.select("site", "heir").rows())
