"""Make a scenario from an issued forecast. It adjusts the same sample paths, so nothing is fitted or calibrated."""

from collections.abc import Sequence
from typing import NamedTuple

import polars as pl

from parcelcast.config import Adjustment
from parcelcast.engine.adjustment_messages import warn_of_adjustments
from parcelcast.engine.adjustment_scopes import Scopes
from parcelcast.engine.adjustments import apply_adjustments
from parcelcast.engine.rollups import PERIODS
from parcelcast.engine.simulation import read_from_paths


class Scenario(NamedTuple):
    """A forecast with the adjustments of one scenario."""

    days: pl.DataFrame
    """These have the bounds and the distribution."""
    sums: pl.DataFrame
    effects: pl.DataFrame
    changes: pl.DataFrame


def group_by_scenario(adjustments: Sequence[Adjustment], days: pl.DataFrame) -> dict[str, list[Adjustment]]:
    """Return the adjustments of each scenario, but for the scenarios that were over before a forecast's first day."""
    scenarios: dict[str, list[Adjustment]] = {}
    for adjustment in adjustments:
        if adjustment.scenario is not None:
            scenarios.setdefault(adjustment.scenario, []).append(adjustment)
    first_date = days.select(pl.min("date")).item()
    return {name: own for name, own in scenarios.items() if any(each.last_date >= first_date for each in own)}


def make_scenario(
    days: pl.DataFrame,
    adjustments: Sequence[Adjustment],
    groups: pl.DataFrame,
    volumes: pl.DataFrame,
    peaks: pl.DataFrame,
) -> Scenario:
    """Apply a scenario's adjustments after those of the issued forecast, and read its bounds and sums.

    Args:
        days: The issued forecast with its distribution and its `seed`, sorted by site and date.
        adjustments: The scenario's own adjustments, in order.
        groups: Each `site` with its `member` of each `level` of grouping.
        volumes: The past volumes that an adjustment of a total may have to count.
        peaks: The `peak`, `start_date`, `end_date` and `is_partial` of each peak in the issued forecast's sums.
    """
    scopes = Scopes(days, groups, volumes)
    adjusted = apply_adjustments(days.with_columns(issued_forecast="forecast"), adjustments, scopes)
    warn_of_adjustments(adjustments, adjusted.effects, scopes)
    days, sums = read_from_paths(adjusted.days, days["seed"][0], PERIODS, groups, peaks)
    assert sums is not None
    return Scenario(
        days, sums.update(peaks.select("peak", "is_partial"), on="peak"), adjusted.effects, adjusted.changes
    )
