"""The result tables that follow each load, with no new forecast: actuals beside issued forecasts, and capacity."""

from parcelcast.config import Settings
from parcelcast.engine.capacity import capacity_table
from parcelcast.warehouse import tracking
from parcelcast.warehouse.database import Connection
from parcelcast.warehouse.publish import publish
from parcelcast.warehouse.workspace import PUBLISHED_NAME, Workspace


def update_tracking(db: Connection, settings: Settings) -> None:
    tracking.fill_in_actuals(db, settings.orders)
    days = tracking.read_days_with_capacity(db)
    tracking.store_capacity(db, capacity_table(days, settings.capacity.service_level, settings.seed))


def republish_tracking(workspace: Workspace) -> None:
    if (workspace.folder / PUBLISHED_NAME).exists():
        with workspace.transaction() as db:
            update_tracking(db, workspace.settings)
        publish(workspace, only=tracking.TABLES)


def follow_service_level(workspace: Workspace) -> None:
    """It is the one setting that changes a published table without a new forecast."""
    if tracking.service_levels(workspace) - {workspace.settings.capacity.service_level}:
        republish_tracking(workspace)
