"""Read each job's marts into Polars."""

from datetime import date

import polars as pl

from parcelcast.config import FILE_NAME
from parcelcast.errors import ParcelcastError
from parcelcast.holiday_calendar import NO_EVENTS_HELP
from parcelcast.monthly.job import MonthlyMarts
from parcelcast.next_day.task import HISTORY_DAYS, NextDayMarts
from parcelcast.peak.fold import PeakMarts
from parcelcast.warehouse.workspace import Workspace

_NEXT_DAY_FEATURES = """
select features.*, calendar.* exclude (date, is_working_day), calendar.is_working_day as is_public_working_day
from marts.next_day_features as features
inner join marts.calendar_days as calendar using (date)
order by site, cutoff_date, date
"""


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


def count_sites(workspace: Workspace) -> int:
    return int(workspace.query("select count(distinct site) from marts.peak_site_features").item())


def read_peak_marts(workspace: Workspace, lead_days: int) -> PeakMarts:
    by_window = {"peak_day_features": "peak", "peak_site_features": "peak", "relative_features": "window_name"}
    at_lead = {
        name: workspace.query(f"from marts.{name} where lead_days = ? order by {window}", lead_days)
        for name, window in {"training_windows": "window_name", **by_window}.items()
    }
    by_date = {name: workspace.query(f"from marts.{name} order by date") for name in ("calendar_days", "training_days")}
    return PeakMarts(
        peak_outcomes=workspace.query("from marts.peak_outcomes"),
        site_days=workspace.query("select site, date, volume, loaded_volume from marts.site_days order by date"),
        **at_lead,
        **by_date,
    )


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


def read_next_day_marts(workspace: Workspace) -> NextDayMarts:
    inputs = workspace.query("from marts.next_day_inputs order by site, cutoff_date")
    return NextDayMarts(
        spine=workspace.query("from marts.next_day_spine order by site, date"),
        inputs=inputs.with_columns(pl.selectors.list().cast(pl.Array(pl.Float64, HISTORY_DAYS))),
        features=workspace.query(_NEXT_DAY_FEATURES),
    )


def read_monthly_marts(workspace: Workspace) -> MonthlyMarts:
    names = ("features", "day_mix", "calendar")
    return MonthlyMarts(*(workspace.query(f"from marts.monthly_{name} order by all") for name in names))
