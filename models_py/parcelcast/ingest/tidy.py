"""Find the columns, parse the cells, and refuse whatever would be a guess."""

import logging
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from parcelcast.errors import ParcelcastError, UsageError, listing
from parcelcast.ingest.readers import Sheet, read_sheet

logger = logging.getLogger(__name__)

ROWS_SHOWN = 5


@dataclass(frozen=True)
class ColumnNames:
    """The headers that the user named. Each field is also a command-line flag."""

    date: str | None = None
    site: str | None = None
    volume: str | None = None
    contract: str | None = None


def read_volumes(paths: Sequence[Path], names: ColumnNames, orders: bool = False) -> pl.DataFrame:
    """Return one row for each site and date that the files give a volume for."""
    if not paths:
        raise UsageError("Name at least one file to load.")
    rows = pl.concat(_parse(read_sheet(path), names) for path in {path.resolve(): path for path in paths}.values())
    if orders:
        return _summed_by_day(rows)
    rows = rows.unique(["site", "date", "volume", "contract_volume"], keep="first", maintain_order=True)
    _refuse(
        rows.filter(pl.len().over("site", "date") > 1).sort("site", "date", maintain_order=True),
        pl.format("{} on {} has volume {}", "site", "date", "volume"),
        "Some sites have different rows for one day. Keep one row for each site and day, or pass --orders to sum them",
    )
    return rows.select("site", "date", "volume", "contract_volume")


def _summed_by_day(orders: pl.DataFrame) -> pl.DataFrame:
    """Two equal orders are two orders, so nothing here counts as a repeat."""
    contract = pl.col("contract_volume")
    days = orders.group_by("site", "date", maintain_order=True).agg(
        pl.col("volume").sum(), pl.when(contract.count() > 0).then(contract.sum()), files=pl.col("file").n_unique()
    )
    if shared := days.filter(pl.col("files") > 1).height:
        logger.warning(
            "Orders for one site and day were added up across files (%d days). Do the files overlap?", shared
        )
    return days.drop("files")


def _parse(sheet: Sheet, names: ColumnNames) -> pl.DataFrame:
    text = _select_columns(sheet, names)
    if text.is_empty():
        raise ParcelcastError(f"{sheet.path} has no rows under its header. Export it again.")
    day = pl.col("date_text").str.extract(r"^(\d{4}-\d{1,2}-\d{1,2})(?:[ T]00:00[:.0]*(?:Z|[+-][\d:]+)?)?$")
    rows = text.with_columns(
        date=day.str.to_date("%Y-%m-%d", strict=False),
        volume=pl.col("volume_text").cast(pl.Float64, strict=False),
        contract_volume=pl.col("contract_text").cast(pl.Float64, strict=False),
    )
    _refuse(rows.filter(pl.col("site").is_null()), pl.lit("no site"), "Some rows have no site. Fill it in")
    _refuse(rows.filter(pl.col("date").is_null()), _quoted("date_text"), "Write dates like 2024-01-31")
    for number, cell in (("volume", "volume_text"), ("contract_volume", "contract_text")):
        is_usable = (pl.col(number).is_finite() & (pl.col(number) >= 0)).fill_null(False)
        _refuse(
            rows.filter(pl.col(cell).is_not_null() & ~is_usable),
            pl.format("{} on {} has {}", "site", "date", _quoted(cell)),
            f"Write each {number} as a plain number that is not negative, like 1234.5, or leave it empty",
        )
    _refuse(
        rows.filter(pl.col("contract_volume") > pl.col("volume")),
        pl.format("{} on {} has {} of {}", "site", "date", "contract_text", "volume_text"),
        "Contract volume is a part of the volume, so it cannot be larger. Correct these rows",
    )
    reported = rows.drop_nulls("volume")
    if reported.is_empty():
        raise ParcelcastError(f"{sheet.path} has no volumes: the column is empty. Name the right one with --volume.")
    if skipped := rows.height - reported.height:
        logger.warning("%s: rows with an empty volume count as missing days, not as zero (%d).", sheet.path, skipped)
    return reported


def _select_columns(sheet: Sheet, names: ColumnNames) -> pl.DataFrame:
    def column(flag: str, header: str, is_required: bool = True) -> pl.Series:
        matches = [name for name in sheet.cells.columns if _letters(name) == _letters(header)]
        if matches:
            chosen = header if header in matches else matches[0]
            return sheet.cells.get_column(chosen).str.replace_all("\0", "").str.strip_chars().replace("", None)
        if is_required:
            raise ParcelcastError(
                f"{sheet.path} has no column {header!r}. Its columns are: {listing(sheet.cells.columns, 30)}. "
                f"Name the right one with --{flag}."
            )
        return pl.repeat(None, sheet.cells.height, dtype=pl.String, eager=True)

    return pl.DataFrame(
        {
            "row": sheet.row_numbers,
            "date_text": column("date", names.date or "date"),
            "site": column("site", names.site or "site").str.normalize("NFC"),
            "volume_text": column("volume", names.volume or "volume"),
            "contract_text": column("contract", names.contract or "contract_volume", bool(names.contract)),
        }
    ).with_columns(file=pl.lit(str(sheet.path)))


def _letters(header: str) -> str:
    return re.sub(r"[\s_-]", "", header).casefold()


def _quoted(column: str) -> pl.Expr:
    return pl.format("'{}'", pl.col(column).fill_null("").str.slice(0, 40))


def _refuse(rows: pl.DataFrame, problem: pl.Expr, cure: str) -> None:
    if rows.is_empty():
        return
    places = rows.head(ROWS_SHOWN).select(pl.format("  {}, row {}: {}", "file", "row", problem)).to_series().to_list()
    if rows.height > ROWS_SHOWN:
        places.append(f"  and {rows.height - ROWS_SHOWN:,} more rows")
    raise ParcelcastError("\n".join([f"Nothing was loaded. {cure}:", *places]))
