"""Finish what an interrupted command left, in the tables that follow each load and each edit of the settings."""

from parcelcast.pipeline.tracking import follow_settings, republish_tracking
from parcelcast.warehouse.ledger import note_followed_settings, read_ledger
from parcelcast.warehouse.workspace import Workspace


def catch_up(workspace: Workspace) -> None:
    """Renew and publish the tables that need no new forecast, if a load or a setting has yet to reach them."""
    with workspace.warehouse.connection(read_only=True) as db:
        has_missed_a_load = read_ledger(db).has_missed_a_load(db)
    if has_missed_a_load:
        republish_tracking(workspace)
    follow_settings(workspace)
    with workspace.transaction() as db:
        note_followed_settings(db, workspace.settings)
