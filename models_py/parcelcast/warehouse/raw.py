"""The `raw` schema: loaded volumes, and the settings as tables for dbt."""

from dataclasses import dataclass
from datetime import date

import polars as pl

from parcelcast.config import FILE_NAME, Settings
from parcelcast.errors import ParcelcastError, suggestion
from parcelcast.holiday_calendar import holiday_calendar
from parcelcast.warehouse.workspace import Connection, Workspace

MAX_YEARS = 50

# A file without contract volumes corrects the volume and leaves the contract volume as it was.
_CORRECT = """
update raw.volumes as stored
set volume = incoming.volume, contract_volume = coalesce(incoming.contract_volume, stored.contract_volume)
from incoming
where stored.site = incoming.site and stored.date = incoming.date and (
    stored.volume != incoming.volume
    or coalesce(incoming.contract_volume, stored.contract_volume) is distinct from stored.contract_volume
)
"""
_ADD = "insert into raw.volumes by name select incoming.* from incoming anti join raw.volumes using (site, date)"


@dataclass(frozen=True)
class LoadSummary:
    """What one load held and what it changed."""

    sites: int
    first_date: date
    last_date: date
    added: int
    changed: int
    unchanged: int


def store_volumes(workspace: Workspace, volumes: pl.DataFrame, is_synthetic: bool) -> LoadSummary:
    """Add new days and correct known ones, in one transaction."""
    with workspace.transaction() as db:
        _keep_synthetic_apart(db, workspace, is_synthetic)
        db.register("incoming", volumes)
        changed, added = (db.execute(statement).fetchall()[0][0] for statement in (_CORRECT, _ADD))
        store_settings(db, workspace.settings)
    dates = volumes["date"].sort()
    return LoadSummary(volumes["site"].n_unique(), dates[0], dates[-1], added, changed, len(dates) - added - changed)


def loaded_span(db: Connection) -> tuple[date, date]:
    first_date, last_date = db.sql("select min(date), max(date) from raw.volumes").fetchall()[0]
    if first_date is None:
        raise ParcelcastError("The workspace has no volumes yet. Start with `parcelcast load`.")
    return first_date, last_date


def check_span(first_date: date, last_date: date) -> None:
    if last_date.year - first_date.year > MAX_YEARS or not 1900 <= first_date.year <= 2200:
        raise ParcelcastError(
            f"Nothing was loaded. The dates would run from {first_date} to {last_date}, and a workspace holds at "
            f"most {MAX_YEARS} years, from 1900 on. Look for a mistyped year at either end."
        )


def store_settings(db: Connection, settings: Settings) -> None:
    """Rewrite the tables that carry parcelcast.toml and the holidays to dbt."""
    span = loaded_span(db)
    check_span(*span)
    calendar = holiday_calendar(settings, *span)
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
        (kind, site, period.start, period.end or period.start)
        for kind, periods in (("closure", settings.closures), ("exclusion", settings.exclusions))
        for period in periods
        for site in period.sites or (None,)
    ]
    schema = {"kind": pl.String, "site": pl.String, "start_date": pl.Date, "end_date": pl.Date}
    return pl.DataFrame(rows, schema, orient="row").with_columns(pl.col("site").str.strip_chars().str.normalize("NFC"))


def _keep_synthetic_apart(db: Connection, workspace: Workspace, is_synthetic: bool) -> None:
    holds_other_kind = "select is_synthetic != ? and exists (from raw.volumes) from meta.workspace"
    if db.execute(holds_other_kind, [is_synthetic]).fetchall()[0][0]:
        kind = "real volumes" if is_synthetic else "the demo's synthetic volumes"
        raise ParcelcastError(f"{workspace.folder} holds {kind}. Choose another --workspace, so that they do not mix.")
    db.execute("update meta.workspace set is_synthetic = ?", [is_synthetic])
