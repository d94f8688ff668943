"""Where capacity may fall short on the days to come, and where it did on the days that have passed."""

import polars as pl

# A site is at risk on a day if its probability of exceeding capacity reaches this.
RISK_THRESHOLD = 0.2
# A forecast that came without a range has no probabilities, and is at risk where it is itself over capacity.
IS_AT_RISK = (
    (pl.col("exceed_probability") >= RISK_THRESHOLD).fill_null(pl.col("forecast") > pl.col("capacity")).fill_null(False)
)
HAS_OVERFLOWED = (pl.col("actual") > pl.col("capacity")).fill_null(False)
# A shortfall is what is left at the day's end. The bad case ranks the days on which the forecast itself leaves nothing.
_SHORTFALL = ("backlog", "backlog_at_service_level", "exceed_probability")


def list_risks(days_to_come: pl.DataFrame, keys: tuple[str, ...] = ("site",)) -> pl.DataFrame:
    """Return the day with the largest shortfall of each site that is at risk, the largest first.

    Every figure in a row is of that one day. `other_dates` lists the site's other days at risk.
    """
    ranked = sort_by_shortfall(days_to_come.filter(IS_AT_RISK).sort(*keys, "date"))
    return ranked.group_by(keys, maintain_order=True).agg(pl.all().first(), other_dates=pl.col("date").slice(1).sort())


def sort_by_shortfall(days: pl.DataFrame) -> pl.DataFrame:
    return days.sort(_SHORTFALL, descending=True, nulls_last=True, maintain_order=True)


def list_overflows(past_days: pl.DataFrame) -> pl.DataFrame:
    """Return each site and day whose actual exceeded its capacity, with the `excess`, the largest first."""
    overflows = past_days.filter(HAS_OVERFLOWED).with_columns(excess=pl.col("actual") - pl.col("capacity"))
    return overflows.sort("excess", "date", "site", descending=[True, False, False])
