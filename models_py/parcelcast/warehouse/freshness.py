"""How old the last loaded day is, for the network and for each open site, against the limits in the settings."""

import logging
from dataclasses import dataclass
from datetime import date
from typing import Literal

from parcelcast.config import FILE_NAME, Settings
from parcelcast.errors import FreshnessError, listing
from parcelcast.ingest.sites import tidy_name
from parcelcast.warehouse.database import Connection, existing_tables, literal
from parcelcast.warehouse.workspace import Workspace

logger = logging.getLogger(__name__)

DEFAULT_WARN_AFTER_DAYS = {"daily": 2, "monthly": 45}
"""The limit for a workspace that has sources. A month's age is counted from its last day."""
CLOSED_AFTER_DAYS = 28
"""A site counts as closed once it trails the network by this many days more than the limits allow."""

State = Literal["fresh", "warning", "error"]

_SITES_WITH_SUCCESSORS = """
select site from raw.sites where attribute = 'continues_as' group by site having arg_max_null(value, load_id) != ''
"""


@dataclass(frozen=True)
class Freshness:
    """The last loaded days, and the limits on their age."""

    last_date: date
    sites: dict[str, date]
    """The last day that is accounted for at each open site, by a loaded volume or by a closure."""
    warn_after_days: int | None
    error_after_days: int | None
    today: date

    @property
    def age_days(self) -> int:
        """Return the number of days from the network's last loaded day to today."""
        return (self.today - self.last_date).days

    @property
    def network_state(self) -> State:
        """Return the state of the network as a whole."""
        return self._judge(self.last_date)

    @property
    def late_sites(self) -> dict[str, date]:
        """Return the last day of each site that trails the network and is over a limit, the oldest first."""
        days = sorted(self.sites.items(), key=lambda item: (item[1], item[0]))
        return {site: day for site, day in days if day < self.last_date and self._judge(day) != "fresh"}

    @property
    def oldest_date(self) -> date:
        """Return the earliest of the last days of the network and its open sites."""
        return min([self.last_date, *self.sites.values()])

    @property
    def state(self) -> State:
        """Return the worst state of the network and its open sites."""
        return self._judge(self.oldest_date)

    def describe(self) -> str | None:
        """Say what is late, or return None if nothing is."""
        if self.state == "fresh":
            return None
        key = "error_after_days" if self.state == "error" else "warn_after_days"
        facts = [f"the last loaded day is {self.last_date}, {self.age_days:,} days ago"] * (
            self.network_state != "fresh"
        )
        if late := self.late_sites:
            facts.append(f"the volumes stop at {listing(f'{site} on {day}' for site, day in late.items())}")
        return f"{', and '.join(facts)} ({key} = {getattr(self, key)})"

    def _judge(self, day: date) -> State:
        age = (self.today - day).days
        if self.error_after_days is not None and age > self.error_after_days:
            return "error"
        return "warning" if self.warn_after_days is not None and age > self.warn_after_days else "fresh"


def measure_freshness(db: Connection, settings: Settings, is_asked_for: bool = False) -> Freshness | None:
    """Find the last loaded days of a warehouse.

    Args:
        db: A connection to the warehouse.
        settings: Its settings.
        is_asked_for: Whether the default limit applies even without sources.

    Returns:
        The freshness, or None if nothing is loaded or there is no limit.
    """
    ((grain,),) = db.sql("select grain from meta.workspace").fetchall()
    last_day = "last_day(max(date))" if grain == "monthly" else "max(date)"
    sites = dict(db.sql(f"select site, {last_day} from raw.volumes group by site").fetchall())
    warn, error = settings.freshness.warn_after_days, settings.freshness.error_after_days
    if warn is None and sites and (settings.sources or is_asked_for):
        warn = DEFAULT_WARN_AFTER_DAYS[grain]
    if not sites or (warn is None and error is None):
        return None
    last_date, watched_days = max(sites.values()), CLOSED_AFTER_DAYS + max(warn or 0, error or 0)
    succeeded = db.sql(_SITES_WITH_SUCCESSORS).fetchall() if "raw.sites" in existing_tables(db) else []
    # In a list of orders, a site without a row has ordered nothing.
    days = {} if settings.orders else {site: _skip_closures(settings, site, day) for site, day in sites.items()}
    days = {
        site: day for site, day in days.items() if (site,) not in succeeded and (last_date - day).days <= watched_days
    }
    return Freshness(_skip_closures(settings, None, last_date), days, warn, error, date.today())


def check_freshness(workspace: Workspace, as_of: date | None) -> None:
    """Warn if the volumes are older than the settings' first limit, and raise an error beyond the second.

    A single late site is only a warning, since it must not cost the others their forecasts. A forecast
    from an `as_of` before the last loaded day does not use the latest volumes, and is let through.
    """
    with workspace.warehouse.connection(read_only=True) as db:
        freshness = measure_freshness(db, workspace.settings)
    if freshness is None or (as_of and as_of < freshness.last_date) or (facts := freshness.describe()) is None:
        return
    cure = f"Check the feed, enter a site that is shut under [[closures]], or change [freshness] in {FILE_NAME}."
    if freshness.network_state == "error":
        raise FreshnessError(f"The volumes are too old to forecast from: {facts}. {cure}")
    logger.warning("The volumes are old: %s. %s", facts, cure)


def store_freshness(db: Connection, settings: Settings) -> dict[str, str]:
    """Write the table that `dbt source freshness` reads for single sites, and return its limits as variables."""
    freshness = measure_freshness(db, settings, is_asked_for=True)
    db.execute("create or replace table raw.last_days (site varchar, last_date date)")
    if freshness is None:
        return {}
    rows = [f"({literal(site)}, {literal(day)})" for site, day in freshness.sites.items()]
    db.execute(f"insert into raw.last_days values {', '.join([f'(null, {literal(freshness.last_date)})', *rows])}")
    limits = {"WARN": freshness.warn_after_days, "ERROR": freshness.error_after_days}
    return {f"PARCELCAST_{level}_AFTER_DAYS": str(days) for level, days in limits.items() if days is not None}


def _skip_closures(settings: Settings, site: str | None, last_date: date) -> date:
    """Move the last day of a site, or of the network, to the end of any closure that follows it at once."""
    for closure in sorted(settings.closures, key=lambda period: period.start):
        applies = closure.sites is None or any(tidy_name(name) == site for name in closure.sites)
        if applies and (closure.start - last_date).days <= 1:
            last_date = max(last_date, closure.last_date)
    return last_date
