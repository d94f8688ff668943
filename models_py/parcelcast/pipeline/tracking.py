"""Update the result tables that follow each load with no new forecast: actuals, capacity, scenarios and plans."""

from parcelcast.config import Settings
from parcelcast.pipeline.outlooks import update_outlooks
from parcelcast.pipeline.plan_tracking import track_plans
from parcelcast.warehouse import tracking
from parcelcast.warehouse.database import Connection
from parcelcast.warehouse.publish import publish
from parcelcast.warehouse.workspace import PUBLISHED_NAME, Workspace


def update_tracking(db: Connection, settings: Settings) -> None:
    """Fill in the actuals of issued forecasts and plans, and renew whatever is derived from a stored forecast."""
    tracking.update_history(db, settings.orders)
    update_outlooks(db, settings)
    track_plans(db)


def republish_tracking(workspace: Workspace) -> None:
    """Update and publish those tables, if anything has been published yet."""
    if (workspace.folder / PUBLISHED_NAME).exists():
        with workspace.transaction() as db:
            update_tracking(db, workspace.settings)
        publish(workspace, only=tracking.TABLES)


def follow_settings(workspace: Workspace) -> bool:
    """Republish after an edit of the settings that act without a new forecast: the service level and the scenarios.

    Returns:
        Whether any such edit was found.
    """
    with workspace.transaction() as db:
        if has_changed := update_outlooks(db, workspace.settings):
            update_tracking(db, workspace.settings)
    if has_changed:
        publish(workspace, only=tracking.TABLES)
    return has_changed
