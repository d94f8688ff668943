"""parcelcast.toml and the holidays as `raw` tables, so that dbt needs no vars."""

import logging
from collections.abc import Sequence
from datetime import date

import polars as pl

from parcelcast.config import FILE_NAME, Period, Settings
from parcelcast.config.country_defaults import defaults_text, has_outdated_defaults
from parcelcast.countries.official import has_many_regional_holidays, subdivisions
from parcelcast.errors import ParcelcastError, listing, suggestion
from parcelcast.holiday_calendar import (
    HolidayCalendar,
    holiday_calendar,
    regional_holidays,
    regional_weekend_exceptions,
)
from parcelcast.ingest.sites import tidy_name
from parcelcast.warehouse.database import Connection, existing_tables

logger = logging.getLogger(__name__)

_SITES_SUBDIVISIONS = """
select distinct arg_max_null(value, load_id) as subdivision from raw.sites where attribute = 'subdivision'
group by site having subdivision != '' order by subdivision
"""
# A site that is like another, or that continues one, is forecast all the same.
_EMPTY_SITES = """
with links as (
    select site, attribute, arg_max_null(value, load_id) as linked_site from raw.sites
    where attribute in ('continues_as', 'new site: like') group by all having linked_site is not null
)
select site from raw.volumes
where site not in (select site from links union select linked_site from links where attribute = 'continues_as')
group by site having max(volume) = 0 order by site
"""
# This finds the last day of booking, if the silence from it to the last volumes is the longest in a year.
_OVERDUE_BOOKINGS = """
with days as (
    select booked_on, booked_on - lag(booked_on) over (order by booked_on) as silence
    from raw.bookings group by booked_on
    qualify booked_on >= max(booked_on) over () - 365
)
select max(booked_on), last_date from days, (select max(date) as last_date from raw.volumes)
group by last_date having last_date - max(booked_on) >= max(silence)
"""


def store_settings(db: Connection, settings: Settings) -> None:
    """Replace the raw tables that stand for the settings, with a calendar that covers the loaded volumes."""
    ((first_date, last_date),) = db.sql("select min(date), max(date) from raw.volumes").fetchall()
    ((grain,),) = db.sql("select grain from meta.workspace").fetchall()
    calendar = holiday_calendar(settings, first_date, last_date)
    _warn_of_calendar_gaps(db, settings)
    window = settings.window
    tables = {
        "holidays": pl.DataFrame(calendar.holidays, {"date": pl.Date, "holiday_name": pl.String}, orient="row"),
        "festivals": _list_festivals(calendar),
        "regional_holidays": _list_regional_holidays(db, settings, first_date, last_date),
        "regional_weekends": _list_regional_weekends(db, settings, first_date, last_date),
        "weekends": pl.DataFrame({"date": calendar.weekends}, {"date": pl.Date}),
        "working_weekends": pl.DataFrame({"date": calendar.working_weekends}, {"date": pl.Date}),
        "periods": _list_periods(settings),
        "settings": pl.select(
            country=pl.lit(settings.country, pl.String),
            calendar_start_date=calendar.start_date,
            calendar_end_date=calendar.end_date,
            weekend_days=pl.lit(calendar.weekend_days, pl.List(pl.Int64)),
            weeks_before=window.weeks_before,
            working_days_after=window.working_days_after,
            is_monthly=grain == "monthly",
            is_order_list=settings.orders,
            size_thresholds=pl.lit(settings.next_day.size_thresholds, pl.List(pl.Float64)),
        ),
    }
    db.execute("create table if not exists raw.requests (job varchar, as_of_date date, lead_days int, days int)")
    db.execute("alter table raw.requests add column if not exists last_peaks int")
    for name, frame in tables.items():
        db.register("frame", frame)
        db.execute(f"create or replace table raw.{name} as select * from frame")


def check_named_sites(db: Connection, settings: Settings) -> None:
    """Refuse a period that names an unknown site, since a misspelt site would keep its forecast through a closure."""
    loaded = db.sql("select site from raw.volumes union select site from raw.sites").pl()["site"].to_list()
    for kind, site, *_ in _list_periods(settings).drop_nulls("site").rows():
        if site not in loaded:
            hint = suggestion(site, loaded) or " Correct the name, or load its volumes."
            raise ParcelcastError(f"{FILE_NAME}, {kind}s: no loaded site is named {site!r}.{hint}")


def warn_of_missing_bookings(db: Connection) -> None:
    """Warn if the list of bookings seems older than the volumes, since its missing orders would pass for a slump."""
    for last_booked_on, last_date in db.sql(_OVERDUE_BOOKINGS).fetchall():
        logger.warning(
            "The last booking was made on %s, and the volumes run to %s. If more has been booked since, load it, or "
            "the forecast may be too low.",
            *(last_booked_on, last_date),
        )


def warn_of_empty_sites(db: Connection) -> None:
    """Warn of the sites that have only zeros. No mart has them, since a history starts with a positive volume."""
    if sites := [site for (site,) in db.sql(_EMPTY_SITES).fetchall()]:
        logger.warning("Not forecast: %s. A site with nothing but zeros has no history to go by.", listing(sites))


def _warn_of_calendar_gaps(db: Connection, settings: Settings) -> None:
    """Say where the calendar may not be what the user thinks. Regional holidays are mentioned once for a country."""
    country = settings.country
    if country is None:
        return
    if has_outdated_defaults(settings):
        logger.warning(
            "The `defaults` in %s were not written for %s, so these are used in their place. The next load writes "
            "them there, unless you have edited the old ones:\n%s",
            *(FILE_NAME, country, defaults_text(country).rstrip()),
        )
    stored = db.sql("from raw.settings").pl().row(0, named=True) if "raw.settings" in existing_tables(db) else {}
    if stored.get("country") != country and not settings.subdivision and has_many_regional_holidays(country):
        logger.warning(
            "Many holidays in %s are regional, and only the national ones are counted. Load again with --subdivision, "
            "or set `subdivision` in %s. It is one of %s.",
            *(country, FILE_NAME, listing(subdivisions(country), 40)),
        )


def _list_festivals(calendar: HolidayCalendar) -> pl.DataFrame:
    rows = [
        (name, day, calendar.events[name].weeks_before, calendar.events[name].working_days_after)
        for name, day in calendar.festivals
    ]
    schema = {"event": pl.String, "festival_date": pl.Date, "weeks_before": pl.Int32, "working_days_after": pl.Int32}
    return pl.DataFrame(rows, schema, orient="row")


def _list_regional_holidays(db: Connection, settings: Settings, first_date: date, last_date: date) -> pl.DataFrame:
    named = _list_subdivisions(db)
    if named and settings.country is None:
        raise ParcelcastError(f"Sites have a subdivision, but no country is set. Pass --country, or edit {FILE_NAME}.")
    try:
        rows = [(code, *row) for code in named for row in regional_holidays(settings, code, first_date, last_date)]
    except ParcelcastError as error:
        raise ParcelcastError(f"{error} Correct the `subdivision` column of the sites file, and load it.") from None
    return pl.DataFrame(rows, {"subdivision": pl.String, "date": pl.Date, "holiday_name": pl.String}, orient="row")


def _list_regional_weekends(db: Connection, settings: Settings, first_date: date, last_date: date) -> pl.DataFrame:
    rows = [
        (code, *row)
        for code in _list_subdivisions(db)
        for row in regional_weekend_exceptions(settings, code, first_date, last_date)
    ]
    return pl.DataFrame(rows, {"subdivision": pl.String, "date": pl.Date, "is_weekend": pl.Boolean}, orient="row")


def _list_subdivisions(db: Connection) -> list[str]:
    return [code for (code,) in db.sql(_SITES_SUBDIVISIONS).fetchall()] if "raw.sites" in existing_tables(db) else []


def _list_periods(settings: Settings) -> pl.DataFrame:
    kinds: dict[str, Sequence[Period]] = {
        "closure": settings.closures,
        "exclusion": settings.exclusions,
        "confirmation": settings.confirmations,
    }
    rows = [
        (kind, site and tidy_name(site), period.start, period.last_date)
        for kind, periods in kinds.items()
        for period in periods
        for site in period.sites or (None,)
    ]
    schema = {"kind": pl.String, "site": pl.String, "start_date": pl.Date, "end_date": pl.Date}
    return pl.DataFrame(rows, schema, orient="row")
