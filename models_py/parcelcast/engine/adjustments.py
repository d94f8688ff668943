"""The planner's last word: changes to a forecast, made after the models."""

import logging
from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from parcelcast.config import FILE_NAME
from parcelcast.config.sections import Adjustment
from parcelcast.engine.intervals import QUANTILES
from parcelcast.engine.issuing import Issued
from parcelcast.errors import span

logger = logging.getLogger(__name__)


def adjusted(issued: Issued, adjustments: Sequence[Adjustment]) -> Issued:
    """Apply each in turn, and keep the model's figure in `model_forecast`. Elapsed days and closures stay as is."""
    days = issued.days.with_columns(model_forecast="forecast", adjustment_reason=pl.lit(None, pl.String))
    for number, adjustment in enumerate(adjustments, start=1):
        is_covered = pl.col("date").is_between(adjustment.start, adjustment.end or adjustment.start)
        is_covered &= pl.col("known_volume").is_null()
        if adjustment.sites:
            is_covered &= pl.col("site").is_in(adjustment.sites)
        if days.select(is_covered.any()).item():
            changes = _changes(adjustment, days.columns)
            days = days.with_columns(
                pl.when(is_covered).then(new).otherwise(name).alias(name) for name, new in changes.items()
            )
        else:
            logger.warning(
                "Adjustment %d in %s (%s) touches no day of this forecast, which is for %s.",
                *(number, FILE_NAME, label(adjustment), span(days["date"].min(), days["date"].max())),
            )
    return replace(issued, days=days)


def label(adjustment: Adjustment) -> str:
    """Its reason or, without one, what it does."""
    change = next(
        f"{key} = {value:g}" for key in ("factor", "add", "set") if (value := getattr(adjustment, key)) is not None
    )
    return adjustment.reason or change


def _changes(adjustment: Adjustment, columns: Sequence[str]) -> dict[str, pl.Expr]:
    """An addition is taken as certain, and shifts the range. A factor or a set figure keeps the range in proportion."""
    forecast, scale, shift = pl.col("forecast"), pl.lit(1.0), pl.lit(0.0)
    if adjustment.factor is not None:
        scale = pl.lit(adjustment.factor)
    elif adjustment.add is not None:
        shift = pl.lit(adjustment.add)
    else:
        scale = pl.when(forecast > 0).then(adjustment.set / forecast).otherwise(0)
        shift = pl.when(forecast > 0).then(0).otherwise(adjustment.set)

    changes = {name: (pl.col(name) * scale + shift).clip(lower_bound=0) for name in QUANTILES}
    if adjustment.set is not None:  # exactly, whatever the rounding
        figure = pl.lit(adjustment.set)
        changes = {
            name: new.clip(upper_bound=figure) if QUANTILES[name] < 0.5 else new.clip(figure)
            for name, new in changes.items()
        }
        changes["forecast"] = figure
    if "order_probability" in columns:
        is_promised = bool(adjustment.set) or (adjustment.add or 0) > 0
        changes["order_probability"] = pl.col("order_probability").clip(float(is_promised)) * (changes["forecast"] > 0)
    reasons = pl.concat_str("adjustment_reason", pl.lit(label(adjustment)), separator="; ", ignore_nulls=True)
    return changes | {"adjustment_reason": reasons}
