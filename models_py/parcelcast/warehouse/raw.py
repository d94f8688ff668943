"""parcelcast.toml and the holidays as `raw` tables, so that dbt needs no vars."""

import polars as pl

from parcelcast.config import FILE_NAME, Settings
from parcelcast.errors import ParcelcastError, suggestion
from parcelcast.holiday_calendar import holiday_calendar
from parcelcast.ingest.sites import tidy_name
from parcelcast.warehouse.workspace import Connection


def store_settings(db: Connection, settings: Settings) -> None:
    ((first_date, last_date),) = db.sql("select min(date), max(date) from raw.volumes").fetchall()
    ((grain,),) = db.sql("select grain from meta.workspace").fetchall()
    calendar = holiday_calendar(settings, first_date, last_date)
    window = settings.window
    tables = {
        "holidays": pl.DataFrame(calendar.holidays, {"date": pl.Date, "holiday_name": pl.String}, orient="row"),
        "festivals": pl.DataFrame(calendar.festivals, {"event": pl.String, "festival_date": pl.Date}, orient="row"),
        "working_weekends": pl.DataFrame({"date": calendar.working_weekends}, {"date": pl.Date}),
        "periods": _periods(settings),
        "settings": pl.select(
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
    for name, frame in tables.items():
        db.register("frame", frame)
        db.execute(f"create or replace table raw.{name} as select * from frame")


def check_named_sites(db: Connection, settings: Settings) -> None:
    """A misspelt site would silently keep its forecast through a closure."""
    loaded = db.sql("select distinct site from raw.volumes").pl()["site"].to_list()
    for kind, site, *_ in _periods(settings).drop_nulls("site").rows():
        if site not in loaded:
            hint = suggestion(site, loaded) or " Correct the name, or load its volumes."
            raise ParcelcastError(f"{FILE_NAME}, {kind}s: no loaded site is named {site!r}.{hint}")


def _periods(settings: Settings) -> pl.DataFrame:
    rows = [
        (kind, site and tidy_name(site), period.start, period.end or period.start)
        for kind, periods in (("closure", settings.closures), ("exclusion", settings.exclusions))
        for period in periods
        for site in period.sites or (None,)
    ]
    schema = {"kind": pl.String, "site": pl.String, "start_date": pl.Date, "end_date": pl.Date}
    return pl.DataFrame(rows, schema, orient="row")
