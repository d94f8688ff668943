"""What the report, the spreadsheets and the terminal's summaries read."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

import polars as pl
from holidays import country_holidays

from parcelcast.errors import ParcelcastError
from parcelcast.report.language import current, stored
from parcelcast.warehouse.catalog import published_tables
from parcelcast.warehouse.publish import scan_published
from parcelcast.warehouse.workspace import PUBLISHED_NAME

_TYPES: dict[str, pl.DataType] = {
    "varchar": pl.String(),
    "date": pl.Date(),
    "timestamp": pl.Datetime(),
    "double": pl.Float64(),
    "bigint": pl.Int64(),
    "integer": pl.Int32(),
    "boolean": pl.Boolean(),
}


@dataclass(frozen=True)
class Sources:
    folder: Path
    holidays: Mapping[date, str] = field(default_factory=dict)
    """Named in the current language."""
    staleness: Mapping[str, str | None] = field(default_factory=dict)
    """Each command that has results, and why they are stale if they are."""
    is_synthetic: bool = False

    def scan(self, name: str) -> pl.LazyFrame:
        """A published table. If an earlier release published last, the tables and columns that it lacked are empty."""
        try:
            published = scan_published(self.folder, name)
        except ParcelcastError:
            if name not in published_tables() or not (self.folder / PUBLISHED_NAME).exists():
                raise
            return pl.LazyFrame(schema=_schema(name))
        present = published.collect_schema()
        missing = {column: pl.lit(None, kind) for column, kind in _schema(name).items() if column not in present}
        return published.with_columns(**missing)

    def read(self, name: str) -> pl.DataFrame:
        return self.scan(name).collect()

    def volumes(self, first: date, last: date) -> pl.DataFrame:
        """Each site's volumes, with those of the sites that it continues. A spike that was set aside is null."""
        days = self.scan("daily_volumes").filter(pl.col("date").is_between(first, last)).drop_nulls("volume")
        days = days.group_by(site=pl.coalesce("continues_as", "site"), date="date").agg(pl.sum("volume"))
        spikes = self.scan("data_notices").filter(pl.col("job") != "monthly", kind="spike")
        days = days.join(spikes.select("site", "kind", date="start_date").unique(), on=["site", "date"], how="left")
        return days.select("site", "date", pl.when(pl.col("kind").is_null()).then("volume")).collect()


def translated_holidays(english: Mapping[date, str], country: str | None) -> dict[date, str]:
    """Take the names from the `holidays` package where it has this language, and otherwise from the catalogue."""
    language, official = str(current().locale), dict[date, str]()
    if country and current().stored and language in country_holidays(country).supported_languages:
        official = dict(country_holidays(country, years={day.year for day in english}, language=language))
    return {day: official.get(day) or stored(name) for day, name in english.items()}


def _schema(name: str) -> dict[str, pl.DataType]:
    """Empty for a table of the user's own."""
    columns = published_tables()[name].columns if name in published_tables() else ()
    return {column.name: _TYPES.get(column.data_type, pl.String()) for column in columns}
