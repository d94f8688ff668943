"""The columns that the engine works with, and that most result tables do not publish."""

from collections.abc import Mapping

import polars as pl

from parcelcast.warehouse.catalog import published_tables

WORKING_COLUMNS = {
    *("fold", "start_date", "end_date", "days_ahead", "earlier_peaks", "is_new_event", "is_peak_day", "is_shut"),
    *("alternative_chance", "alternative_factor", "difficulty", "drift_share", "is_restated", "known_volume"),
    *("open_day_volume", "order_share", "order_probability", "size_group", "alpha", "fallback", "note"),
    *("model_forecast", "adjustment_reason"),
    *(f"{side}_{level}_is_in_doubt" for side in ("lower", "upper") for level in (80, 95)),
}


def drop_working_columns(tables: Mapping[str, pl.DataFrame]) -> dict[str, pl.DataFrame]:
    """Drop the working columns from each table that does not declare them. Any other column stays."""
    declared = {name: {column.name for column in table.columns} for name, table in published_tables().items()}
    return {name: rows.drop(WORKING_COLUMNS - declared.get(name, set()), strict=False) for name, rows in tables.items()}
