"""Update the result tables that follow each load with no new forecast: actuals beside forecasts, and capacity."""

import polars as pl

from parcelcast.config import Settings
from parcelcast.engine.capacity import plan_capacity
from parcelcast.engine.uncertainty.distribution import describe_published_forecast
from parcelcast.warehouse import tracking
from parcelcast.warehouse.database import Connection
from parcelcast.warehouse.publish import publish
from parcelcast.warehouse.workspace import PUBLISHED_NAME, Workspace


def update_tracking(db: Connection, settings: Settings) -> None:
    """Fill in the actuals of issued forecasts, and run the peak forecast's paths through the capacities."""
    tracking.fill_in_actuals(db, settings.orders)
    days = tracking.read_days_with_capacity(db).with_columns(has_range=pl.col("upper_80").is_not_null())
    if days["step"].has_nulls():
        days = describe_published_forecast(days)
    tracking.store_capacity(db, plan_capacity(days, settings.capacity.service_level, settings.seed))


def republish_tracking(workspace: Workspace) -> None:
    """Update and publish those tables, if anything has been published yet."""
    if (workspace.folder / PUBLISHED_NAME).exists():
        with workspace.transaction() as db:
            update_tracking(db, workspace.settings)
        publish(workspace, only=tracking.TABLES)


def follow_service_level(workspace: Workspace) -> None:
    """Republish capacity if the service level has changed, the one setting that acts without a new forecast."""
    if tracking.service_levels(workspace) - {workspace.settings.capacity.service_level}:
        republish_tracking(workspace)
