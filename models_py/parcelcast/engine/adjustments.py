"""Apply a planner's adjustments to a calibrated forecast, and so to its sample paths.

Each path becomes `max(path * multiplier + addition, minimum)`, which can express any run of factors and additions.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from parcelcast.config import Adjustment
from parcelcast.engine.adjustment_scopes import Scope, Scopes
from parcelcast.engine.fold import KEY
from parcelcast.engine.uncertainty.distribution import ROOTS, UNADJUSTED, centre_on
from parcelcast.learners.base import Array

# An adjustment is implausible if it moves the total of all sites and days by more than this share,
MAX_SHARE_OF_TOTAL = 0.5
# or if it adds more than this multiple of what its days, or as many ordinary days of its sites, were forecast.
MAX_RISE = 1.0

EFFECTS_SCHEMA = pl.Schema(
    {"position": pl.Int64(), "reason": pl.String(), "author": pl.String()}
    | dict.fromkeys(("start_date", "end_date"), pl.Date())
    | {"sites": pl.Int64()}
    | dict.fromkeys(("change", "total_before", "total_after"), pl.Float64())
    | {"is_implausible": pl.Boolean()}
)
_CHANGED_COLUMNS = ("forecast", *UNADJUSTED, *ROOTS.values(), "zero_chance", "alternative_factor")

Label = tuple[str, str | None]
"""Adjustments with the same reason and author, such as the cells of one manager's row, count as one."""


@dataclass(frozen=True)
class Adjusted:
    """A forecast after its adjustments, and what each of them did."""

    days: pl.DataFrame
    effects: pl.DataFrame
    """These are the rows of `adjustment_effects`."""
    changes: pl.DataFrame
    """These are the rows of `adjusted_days`."""


def apply_adjustments(days: pl.DataFrame, adjustments: Sequence[Adjustment], scopes: Scopes) -> Adjusted:
    """Apply each adjustment in turn, and keep the model's figure in `model_forecast`.

    Args:
        days: The forecast with its distribution, sorted by site and date. Elapsed and closed days stay as they are.
        adjustments: The adjustments, in order.
        scopes: The finder of each adjustment's rows in `days`.
    """
    if "model_forecast" not in days.columns:
        days = days.with_columns(model_forecast="forecast", adjustment_reason=pl.lit(None, pl.String))
    by_label: dict[Label, list[tuple[Adjustment, Scope, Array]]] = {}
    state = _State(days)
    for adjustment in adjustments:
        if len((scope := scopes.find(adjustment)).rows):
            change = state.apply(adjustment, scope)
            by_label.setdefault(label_adjustment(adjustment), []).append((adjustment, scope, change))

    changes = _list_changes(days, by_label)
    reasons = changes.group_by(KEY).agg(new_reasons=pl.col("reason").unique(maintain_order=True).str.join("; "))
    adjusted = state.to_frame().join(reasons, on=KEY, how="left", maintain_order="left")
    all_reasons = pl.concat_str("adjustment_reason", "new_reasons", separator="; ", ignore_nulls=True)
    adjusted = adjusted.with_columns(adjustment_reason=all_reasons.replace("", None)).drop("new_reasons")
    return Adjusted(adjusted, _summarise_effects(days, changes), changes.drop("position"))


def label_adjustment(adjustment: Adjustment) -> Label:
    """Return an adjustment's reason or, if it has none, what it does. Then its author."""
    kind, amount = adjustment.change
    return adjustment.reason or f"{kind} = {amount:.12g}", adjustment.author


class _State:
    """The columns that adjustments change, as arrays, since a loaded sheet may hold thousands of adjustments."""

    def __init__(self, days: pl.DataFrame) -> None:
        self._days = days
        names = [name for name in (*_CHANGED_COLUMNS, "order_probability") if name in days.columns]
        self._columns = {name: days[name].cast(pl.Float64).to_numpy().copy() for name in names}

    def apply(self, adjustment: Adjustment, scope: Scope) -> Array:
        """Apply one adjustment, and return what it added to each of its rows."""
        rows, columns = scope.rows, self._columns
        before = columns["forecast"][rows]
        kind, amount = _convert_to_daily_change(adjustment, scope, columns["forecast"])
        if kind == "set":
            for name, values in centre_on(float(amount), self._days["ordinary_scale"].to_numpy()[rows]).items():
                columns[name][rows] = values
        elif kind == "factor":
            for name in UNADJUSTED:
                columns[name][rows] *= amount
        else:
            columns["addition"][rows] += amount
            columns["minimum"][rows] = (columns["minimum"][rows] + amount).clip(min=0)
        after = columns["forecast"][rows] = _change_forecasts(before, kind, amount)

        if "order_probability" in columns:
            is_promised = (kind != "factor") & (np.asarray(amount) > 0)
            columns["order_probability"][rows] = np.maximum(columns["order_probability"][rows], is_promised) * (
                after > 0
            )
        return np.asarray(after - before)

    def to_frame(self) -> pl.DataFrame:
        return self._days.with_columns(
            pl.Series(name, values, nan_to_null=self._days[name].has_nulls() or name == "alternative_factor")
            for name, values in self._columns.items()
        )


def _convert_to_daily_change(adjustment: Adjustment, scope: Scope, forecasts: Array) -> tuple[str, Array | float]:
    """Turn a change of a total into a factor, or into an addition to each day in proportion to its forecast.

    The period's days that have passed, or that lie outside this forecast, take their share of the total too.
    """
    kind, amount = adjustment.change
    if kind not in ("add_total", "set_total"):
        return kind, amount
    open_days = forecasts[scope.rows]
    open_volume = open_days.sum()
    unseen_volume = (open_volume + scope.known_volume) * scope.unseen_days_per_day
    if kind == "set_total":
        wanted = max(amount - scope.known_volume, 0)
        if open_volume:
            return "factor", wanted / (open_volume + unseen_volume)
        return "set", wanted / len(open_days) / (1 + scope.unseen_days_per_day)
    if open_volume:
        return "add", amount * open_days / (open_volume + scope.known_volume + unseen_volume)
    return "add", amount / len(open_days) / (1 + scope.unseen_days_per_day)


def _change_forecasts(forecasts: Array, kind: str, amount: Array | float) -> Array:
    if kind == "set":
        return np.full_like(forecasts, amount)
    return forecasts * amount if kind == "factor" else (forecasts + amount).clip(min=0)


def _list_changes(days: pl.DataFrame, by_label: dict[Label, list[tuple[Adjustment, Scope, Array]]]) -> pl.DataFrame:
    """List what each adjustment added to each day, and what it would have made of the model's figure on its own."""
    model_forecasts = days["model_forecast"].to_numpy()
    alone = model_forecasts.astype(float)
    frames = [_describe_changes(days, 0, ("", None), np.array([], int), np.array([]), np.array([]))]
    for position, (label, steps) in enumerate(by_label.items(), start=1):
        for adjustment, scope, _ in steps:
            alone[scope.rows] = _change_forecasts(
                alone[scope.rows], *_convert_to_daily_change(adjustment, scope, alone)
            )
        rows, numbers = np.unique(np.concatenate([scope.rows for _, scope, _ in steps]), return_inverse=True)
        changes = np.bincount(numbers, np.concatenate([change for *_, change in steps]))
        frames.append(_describe_changes(days, position, label, rows, changes, alone[rows]))
        alone[rows] = model_forecasts[rows]
    return pl.concat(frames)


def _describe_changes(
    days: pl.DataFrame, position: int, label: Label, rows: NDArray[np.intp], changes: NDArray[np.generic], alone: Array
) -> pl.DataFrame:
    return days.select(KEY)[rows].with_columns(
        position=pl.lit(position, pl.Int64),
        reason=pl.lit(label[0]),
        author=pl.lit(label[1], pl.String),
        change=pl.Series(changes, dtype=pl.Float64),
        forecast_alone=pl.Series(alone, dtype=pl.Float64),
    )


def _summarise_effects(days: pl.DataFrame, changes: pl.DataFrame) -> pl.DataFrame:
    """Say what each adjustment did to the total, and whether that is implausible."""
    volumes = days.select(*KEY, "forecast", ordinary=pl.col("forecast").mean().over("site"))
    effects = (
        changes.join(volumes, on=KEY)
        .group_by("position", "reason", "author")
        .agg(
            pl.sum("change", "forecast", "ordinary"),
            start_date=pl.min("date"),
            end_date=pl.max("date"),
            sites=pl.n_unique("site"),
        )
        .sort("position")
    )
    total, change = float(days["forecast"].sum()), pl.col("change")
    effects = effects.with_columns(
        total_before=total + change.cum_sum() - change,
        total_after=total + change.cum_sum(),
        is_implausible=(change.abs() > MAX_SHARE_OF_TOTAL * total)
        | (change > MAX_RISE * pl.max_horizontal("forecast", "ordinary")),
    )
    return effects.select(EFFECTS_SCHEMA.names()).cast(EFFECTS_SCHEMA)
