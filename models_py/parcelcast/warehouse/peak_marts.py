"""Read the peak job's marts into Polars."""

from datetime import date

from parcelcast.config import FILE_NAME
from parcelcast.errors import ParcelcastError
from parcelcast.holiday_calendar import NO_EVENTS_HELP
from parcelcast.peak.fold import PeakMarts
from parcelcast.warehouse.workspace import Workspace


def require_events(workspace: Workspace) -> None:
    if not workspace.query("from marts.peak_windows").is_empty():
        return
    country = workspace.settings.country
    if country is None:
        raise ParcelcastError(
            f'No country is set, so no peak is known. Pass --country KR to `run` or `load`, or put country = "KR" at '
            f"the top of {workspace.folder / FILE_NAME}. Or define an event of your own. {NO_EVENTS_HELP}"
        )
    raise ParcelcastError(f"No peak event is known for {country} in the workspace {workspace.folder}. {NO_EVENTS_HELP}")


def read_peak_marts(workspace: Workspace, lead_days: int) -> PeakMarts:
    at_lead = {
        name: workspace.query(f"from marts.{name} where lead_days = ?", lead_days)
        for name in ("training_windows", "peak_day_features", "peak_site_features", "relative_features")
    }
    whole = {name: workspace.query(f"from marts.{name}") for name in ("peak_outcomes", "site_days", "training_days")}
    return PeakMarts(workspace.query("from marts.calendar_days order by date"), **at_lead, **whole)


def read_target(workspace: Workspace, as_of: date | None) -> tuple[str, int]:
    """Return the peak to forecast from a date, or from the last loaded day, and the lead."""
    first_date, last_date = workspace.query("select min(date), max(date) from raw.volumes").row(0)
    as_of = as_of or last_date
    if as_of < first_date:
        raise ParcelcastError(f"The volumes start on {first_date}, after --as-of {as_of}. Choose a later date.")
    targets = workspace.query("select peak, lead_days from marts.peak_targets where as_of_date = ?", as_of)
    if targets.is_empty():
        raise ParcelcastError(
            f"No known peak ends after {as_of}; the calendar reaches two years past the volumes. "
            f"Load later volumes, or add the coming dates to your events in {workspace.folder / FILE_NAME}."
        )
    peak, lead_days = targets.row(0)
    return peak, lead_days
