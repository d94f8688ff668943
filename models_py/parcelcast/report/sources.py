"""Access to the published tables for the report, the spreadsheets and the terminal summaries."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

import polars as pl
from holidays import country_holidays

from parcelcast.errors import ParcelcastError
from parcelcast.report.language import current_language, translate_stored
from parcelcast.warehouse.catalog import published_tables
from parcelcast.warehouse.publish import name_own_table, scan_published
from parcelcast.warehouse.workspace import PUBLISHED_NAME

_POLARS_TYPES: dict[str, pl.DataType] = {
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
    """A workspace's published tables, and the few other facts that the report needs."""

    folder: Path
    holidays: Mapping[date, str] = field(default_factory=dict)
    """The name of each holiday, in the current language."""
    staleness: Mapping[str, str | None] = field(default_factory=dict)
    """For each command that has results, the reason that they are stale, or None if they are current."""
    is_synthetic: bool = False
    days_off: Collection[date] = frozenset()
    """The holidays, and the days of the weekend that are not worked."""
    groups: pl.DataFrame | None = None
    """Each `site` with its `member` of each grouping, which is named in `level`."""
    overdue_days: int | None = None
    """The age of the last loaded day, if that is over a limit of `[freshness]`."""

    def scan(self, name: str) -> pl.LazyFrame:
        """Scan a published table.

        If an earlier release was the last to publish, the tables and columns that it lacked are returned empty.
        """
        try:
            published = scan_published(self.folder, name_own_table(self.folder, name))
        except ParcelcastError:
            if name not in published_tables() or not (self.folder / PUBLISHED_NAME).exists():
                raise
            return pl.LazyFrame(schema=_documented_schema(name))
        present = published.collect_schema()
        missing = {
            column: pl.lit(None, dtype) for column, dtype in _documented_schema(name).items() if column not in present
        }
        return published.with_columns(**missing)

    def read(self, name: str) -> pl.DataFrame:
        return self.scan(name).collect()

    def scan_issued(self) -> pl.LazyFrame:
        """Scan the history of the forecasts that were really issued, which leaves out those made in hindsight."""
        return self.scan("forecast_history").filter(pl.col("is_hindsight").ne_missing(True))

    def find_last_loaded_date(self) -> date | None:
        last: date | None = self._scan_volumes().select(pl.max("date")).collect().item()
        return last

    def read_volumes(self, first: date, last: date, *, with_spikes: bool = False) -> pl.DataFrame:
        """Read each site's daily volumes, including those of the sites that it succeeded.

        A spike that was set aside is null, unless it is asked for.
        """
        days = self._scan_volumes().filter(pl.col("date").is_between(first, last))
        days = days.group_by(site=pl.coalesce("continues_as", "site"), date="date").agg(pl.sum("volume"))
        if with_spikes:
            return days.collect()
        spikes = self.scan("data_notices").filter(pl.col("job") != "monthly", kind="spike")
        days = days.join(spikes.select("site", "kind", date="start_date").unique(), on=["site", "date"], how="left")
        return days.select("site", "date", pl.when(pl.col("kind").is_null()).then("volume")).collect()

    def _scan_volumes(self) -> pl.LazyFrame:
        """Scan `daily_volumes`, which only a build renews, and the actuals that later loads have given the history."""
        built = self.scan("daily_volumes").drop_nulls("volume").select("site", "date", "volume", "continues_as")
        last_built = built.select(pl.max("date")).collect().item() or date.min
        later = self.scan("forecast_history").filter(pl.col("job") != "monthly", pl.col("date") > last_built)
        later = later.drop_nulls("actual").select("site", "date", volume="actual").unique(["site", "date"])
        return pl.concat([built, later], how="diagonal_relaxed")


def translated_holidays(english: Mapping[date, str], country: str | None) -> dict[date, str]:
    """Translate holiday names with the `holidays` package if it has the language, or else with the catalogue."""
    language, official_names = str(current_language().locale), dict[date, str]()
    if country and current_language().stored_translations and language in country_holidays(country).supported_languages:
        official_names = dict(country_holidays(country, years={day.year for day in english}, language=language))
    return {day: official_names.get(day) or translate_stored(name) for day, name in english.items()}


def _documented_schema(name: str) -> dict[str, pl.DataType]:
    """Return a published table's documented schema, which is empty for a table that the user defined."""
    columns = published_tables()[name].columns if name in published_tables() else ()
    return {column.name: _POLARS_TYPES.get(column.data_type, pl.String()) for column in columns}
