"""Apply a planner's adjustments to a calibrated forecast, and so to its sample paths."""

import logging
from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from parcelcast.config import FILE_NAME
from parcelcast.config.sections import Adjustment
from parcelcast.engine.issuing import Issued
from parcelcast.engine.uncertainty.distribution import centre_on
from parcelcast.errors import span

logger = logging.getLogger(__name__)


def apply_adjustments(issued: Issued, adjustments: Sequence[Adjustment]) -> Issued:
    """Apply each adjustment in turn, and keep the model's figure in `model_forecast`.

    Elapsed days and declared closures stay as they are.
    """
    days = issued.days.with_columns(model_forecast="forecast", adjustment_reason=pl.lit(None, pl.String))
    for number, adjustment in enumerate(adjustments, start=1):
        is_covered = pl.col("date").is_between(adjustment.start, adjustment.end or adjustment.start)
        is_covered &= pl.col("known_volume").is_null()
        if adjustment.sites:
            is_covered &= pl.col("site").is_in(adjustment.sites)
        if days.select(is_covered.any()).item():
            changes = _list_changes(adjustment, days.columns)
            days = days.with_columns(
                pl.when(is_covered).then(new).otherwise(name).alias(name) for name, new in changes.items()
            )
        else:
            logger.warning(
                "Adjustment %d in %s (%s) touches no day of this forecast, which is for %s.",
                *(number, FILE_NAME, describe_adjustment(adjustment), span(days["date"].min(), days["date"].max())),
            )
    return replace(issued, days=days)


def describe_adjustment(adjustment: Adjustment) -> str:
    """Return an adjustment's reason or, if it has none, what it does."""
    change = next(
        f"{key} = {value:g}" for key in ("factor", "add", "set") if (value := getattr(adjustment, key)) is not None
    )
    return adjustment.reason or change


def _list_changes(adjustment: Adjustment, columns: Sequence[str]) -> dict[str, pl.Expr]:
    """Return the new value of each column that an adjustment changes.

    Each path becomes `max(path * multiplier + addition, minimum)`, which can express any run of factors and additions.
    """
    if adjustment.set is not None:
        changes = centre_on(adjustment.set) | {"forecast": pl.lit(adjustment.set)}
    elif adjustment.factor is not None:
        changes = {name: pl.col(name) * adjustment.factor for name in ("forecast", "multiplier", "addition", "minimum")}
    else:
        changes = {name: (pl.col(name) + adjustment.add).clip(lower_bound=0) for name in ("forecast", "minimum")}
        changes["addition"] = pl.col("addition") + adjustment.add

    if "order_probability" in columns:
        is_promised = bool(adjustment.set) or (adjustment.add or 0) > 0
        changes["order_probability"] = pl.col("order_probability").clip(float(is_promised)) * (changes["forecast"] > 0)
    reason = pl.lit(describe_adjustment(adjustment))
    return changes | {
        "adjustment_reason": pl.concat_str("adjustment_reason", reason, separator="; ", ignore_nulls=True)
    }
