"""Find the local date of a timestamp that has an offset from UTC. The machine's own zone plays no part."""

import logging
from contextlib import suppress
from datetime import time

import polars as pl

from parcelcast.ingest.refusals import ask_to_choose, describe_rows, quoted

logger = logging.getLogger(__name__)

_CLOCK = r"[\sT_,](?P<hour>\d\d?):?(?P<minute>\d\d)(?::?\d\d(?:[.,]\d+)?)?(?: ?(?P<half>[ap])m)?"
_OFFSET = r"(?P<utc>Z|UTC|GMT)? ?(?:(?P<sign>[-+])(?P<hours>[01]?\d):?(?P<minutes>[0-5]\d)?)?"
# A zone's name may follow its offset, as in GMT+0900 (KST) or +09:00[Asia/Seoul].
TIME_AND_OFFSET = rf"(?i){_CLOCK} ?{_OFFSET}(?: ?UTC| ?[(\[].*)?$"
_ENDS_IN_ZONE = r"(?i)(?::\d\d|T\d{6})(?:[.,]\d+)?(?: ?[ap]m)? ?(?:Z|UTC|GMT|[-+]\d\d(?:\d\d|:\d\d)?)"
ROWS_SAMPLED = 5000
# Timestamps stand for whole days if they fall on so few times of day. Summer time makes two of each zone's midnight.
MAX_MIDNIGHTS = 6
# From this hour of UTC on, it is already the next day somewhere.
FIRST_EASTERN_MIDNIGHT = time(10)
MAX_ZONES_SHOWN = 4


def localise_dates(rows: pl.DataFrame, zone: str | None, country: str | None) -> pl.Series:
    """Return each row's date in a zone or, without one, the date as written, unless that seems to be the wrong one.

    Args:
        rows: The columns `file`, `row`, `date_text`, and the `date` that the text has.
        zone: The zone that the user named.
        country: The workspace's country, whose zones show whether the choice matters.

    Returns:
        The dates. A timestamp without an offset is a local time already, and keeps its date.
    """
    sample = rows.gather_every(rows.height // ROWS_SAMPLED + 1)
    if not sample["date_text"].str.contains(_ENDS_IN_ZONE).any():
        if sample["date_text"].str.contains(":").all():
            _warn_of_unmarked_utc(_add_instants(sample), zone, country)
        return rows["date"]
    if zone is None:
        _check_written_dates(_add_instants(sample).drop_nulls("instant"), country)
        return rows["date"]
    return _add_instants(rows).select(_local_time(zone).dt.date().fill_null(pl.col("date"))).to_series()


def _add_instants(rows: pl.DataFrame) -> pl.DataFrame:
    """Add each row's time as `written`, its `offset` in minutes, and its `instant` in UTC. Seconds move no date."""
    parts = pl.col("parts").struct

    def number(name: str) -> pl.Expr:
        return parts[name].cast(pl.Int32, strict=False)

    is_afternoon = parts["half"].str.to_lowercase() == "p"
    hour = (number("hour") % 12 + 12 * is_afternoon).fill_null(number("hour"))
    offset = (60 * number("hours") + number("minutes").fill_null(0)) * pl.when(parts["sign"] == "-").then(-1).otherwise(
        1
    )
    has_zone = pl.col("date_text").str.contains(_ENDS_IN_ZONE)
    return (
        rows.lazy()
        .with_columns(parts=pl.col("date_text").str.extract_groups(TIME_AND_OFFSET))
        .with_columns(
            written=pl.col("date").cast(pl.Datetime) + pl.duration(hours=hour, minutes=number("minute")),
            offset=pl.when(has_zone).then(offset.fill_null(0)),
        )
        .with_columns(instant=pl.col("written") - pl.duration(minutes="offset"))
        .drop("parts")
        .collect(engine="streaming")
    )


def _local_time(zone: str, column: str = "instant") -> pl.Expr:
    return pl.col(column).dt.replace_time_zone("UTC").dt.convert_time_zone(zone)


def _list_zones(country: str | None) -> list[str]:
    """Return the time zones of a country."""
    from babel.core import get_global

    zones = []
    for zone in get_global("territory_zones").get(country or "", ()):
        with suppress(pl.exceptions.PolarsError):  # The locale data may know a zone that Polars does not.
            pl.select(pl.datetime(2000, 1, 1, time_zone="UTC").dt.convert_time_zone(zone))
            zones.append(zone)
    return zones


def _check_written_dates(rows: pl.DataFrame, country: str | None) -> None:
    """Ask for the zone if the dates as written are not the local ones, and warn if they may not be."""
    times = rows["written"].dt.time().unique()
    if rows.is_empty() or (times == time(0)).all():
        return
    zones = _list_zones(country)
    moving = [zone for zone in zones if rows.select((_local_time(zone).dt.date() != pl.col("date")).any()).item()]
    at_midnight = [zone for zone in zones if rows.select((_local_time(zone).dt.time() == time(0)).any()).item()]
    are_days = len(times) <= MAX_MIDNIGHTS
    is_utc = (rows["offset"] == 0).all()
    if are_days and at_midnight:
        suspects = [zone for zone in at_midnight if zone in moving]
        is_wrong = suspects == at_midnight
    elif not is_utc:
        return
    elif zones:
        suspects, is_wrong = moving, moving == zones
    else:
        suspects = ["ZONE"]
        is_wrong = are_days and (times >= FIRST_EASTERN_MIDNIGHT).all() and (times.dt.minute() % 15 == 0).all()
    if is_wrong:
        meaning = "if the sites are in that zone" + ", such as Asia/Seoul" * (not zones)
        choices = {f"--timezone {zone}": meaning for zone in suspects[:MAX_ZONES_SHOWN]}
        choices |= {"--timezone UTC": "if the dates in UTC are the right ones"}
        ambiguity = f"{rows['file'][0]} has times that fall on another date in a local time zone"
        ask_to_choose(ambiguity, choices, *describe_rows(rows.head(2), quoted("date_text")))
    if suspects and not (are_days and at_midnight):
        logger.warning(
            "%s has times in UTC. Each counts for the date as written. For the local date, pass --timezone.",
            rows["file"][0],
        )


def _warn_of_unmarked_utc(rows: pl.DataFrame, zone: str | None, country: str | None) -> None:
    """Warn of times without an offset that would all be the next local midnight if they were in UTC."""
    if rows.height < 2 or not (rows["written"].dt.time() >= FIRST_EASTERN_MIDNIGHT).fill_null(False).all():
        return
    for name in [zone] if zone else _list_zones(country):
        local = _local_time(name, "written")
        if rows.select(((local.dt.time() == time(0)) & (local.dt.date() != pl.col("date"))).all()).item():
            logger.warning(
                "%s: if times like %s are in UTC, they are midnights in %s, and each is loaded a day early. In that "
                "case `undo`, add Z to them in the file or with --query, and pass --timezone %s.",
                *(rows["file"][0], rows["date_text"][0], name, name),
            )
            return
