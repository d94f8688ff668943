"""Read files into one row for each site and date."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import polars as pl

from parcelcast.errors import ParcelcastError, UsageError, suggestion
from parcelcast.ingest import attributes, capacities, drivers, limits
from parcelcast.ingest.dates import parse_dates
from parcelcast.ingest.grids import read_grid
from parcelcast.ingest.layout import ONLY_SITE, find_layout
from parcelcast.ingest.numbers import parse_numbers
from parcelcast.ingest.options import COLUMN_FLAGS, Known, Options
from parcelcast.ingest.refusals import refuse
from parcelcast.ingest.sites import with_one_spelling, without_totals
from parcelcast.ingest.tables import Table, find_table

logger = logging.getLogger(__name__)

KEY = ["site", "date"]
SCHEMA = pl.Schema(
    {
        "file": pl.String(),
        "row": pl.UInt32(),
        "site": pl.String(),
        "date": pl.Date(),
        "volume": pl.Float64(),
        "contract_volume": pl.Float64(),
    }
)
MONTHS_THAT_PROVE = 3  # firsts of months that a daily workspace takes for a monthly file


@dataclass(frozen=True)
class Panel:
    volumes: pl.DataFrame
    """`SCHEMA`. The volume is null where only a contract volume was given."""
    grain: str = "daily"
    capacities: pl.DataFrame = field(default_factory=capacities.SCHEMA.to_frame)
    skipped: int = 0
    descriptions: dict[str, str] = field(default_factory=dict)
    mappings: dict[str, dict[str, Any]] = field(default_factory=dict)
    drivers: pl.DataFrame = field(default_factory=drivers.SCHEMA.to_frame)
    attributes: pl.DataFrame = field(default_factory=attributes.SCHEMA.to_frame)


@dataclass(frozen=True)
class _File:
    rows: pl.DataFrame
    are_months: bool
    is_contracts_only: bool
    skipped: int
    description: str
    mapping: dict[str, Any]


def read_panel(paths: Sequence[Path], options: Options, known: Known) -> Panel:
    if not paths:
        raise UsageError("Name at least one file to load.")
    flags = {role: name for role in COLUMN_FLAGS if (name := getattr(options, role))}
    distinct_paths = {path.resolve(): path for path in paths}.values()
    tables = [find_table(read_grid(path, options, known), flags.values()) for path in distinct_paths]
    limits.check("The load", sum(table.body.height for table in tables), limits.MAX_ROWS, "rows")
    _check_flags(flags, tables)
    if options.kind in ("drivers", "sites"):
        return _read_about_sites(tables, options, known)

    capacity_tables = [table for table in tables if capacities.holds_capacities(table, options)]
    files: list[_File] = []
    mappings = {}
    for table in tables:
        if not any(table is other for other in capacity_tables):
            files.append(_read(table, options, known))
            mappings[table.signature] = files[-1].mapping
            known = replace(known, sites=known.sites | set(files[-1].rows["site"].unique()))

    grain = _grain(files, options, known)
    volumes, contracts = (_combined(files, is_contracts, grain, options.orders) for is_contracts in (False, True))
    merged = volumes.update(contracts.drop("file", "row", "volume"), on=KEY)
    standing = [capacities.read_capacities(table, options, known) for table in capacity_tables]
    described = {table.name: f"({table.grid.form}): capacities" for table in capacity_tables}
    repeats = (
        0 if options.orders else sum(file.rows.height for file in files if not file.is_contracts_only) - volumes.height
    )
    return Panel(
        pl.concat([merged, contracts.join(volumes, on=KEY, how="anti")]),
        grain,
        pl.concat(standing) if standing else capacities.SCHEMA.to_frame(),
        skipped=repeats + sum(file.skipped for file in files),
        descriptions={file.rows["file"][0]: file.description for file in files} | described,
        mappings=mappings,
    )


def _read_about_sites(tables: Sequence[Table], options: Options, known: Known) -> Panel:
    read = drivers.read_drivers if options.kind == "drivers" else attributes.read_attributes
    frames, descriptions = [], {}
    for table in tables:
        rows, description = read(table, options, known)
        frames.append(rows)
        descriptions[table.name] = f"({table.grid.form}): {description}"
    panel = Panel(SCHEMA.to_frame(), known.grain or "daily", descriptions=descriptions)
    if options.kind == "drivers":
        return replace(panel, drivers=drivers.without_repeats(pl.concat(frames)))
    return replace(panel, attributes=attributes.without_repeats(pl.concat(frames)))


def _check_flags(flags: dict[str, str], tables: Sequence[Table]) -> None:
    """A flag need only fit one of the files, since a file of contracts has other headers than one of volumes."""
    for role, name in flags.items():
        if not any(table.named(name) for table in tables):
            first = tables[0]
            raise ParcelcastError(
                f"{first.name} has no column {name!r}.{suggestion(name, first.headers.values())} Its columns are "
                f"{first.labels(first.headers)}. Name the right one with --{role}."
            )


def _read(table: Table, options: Options, known: Known) -> _File:
    remembered = known.mappings.get(table.signature, {})
    flags = {role: name for role in COLUMN_FLAGS if (name := getattr(options, role)) and table.named(name)}
    taken = [table.named(name) for name in flags.values()]
    flags = {r: n for r in COLUMN_FLAGS if (n := remembered.get(r)) and table.named(n) not in [[], *taken]} | flags
    layout = find_layout(table, flags)
    if layout.rows.is_empty():
        raise ParcelcastError(f"{table.name} has no volumes under its header. Export it again.")

    days = parse_dates(layout.rows, options.date_order, remembered.get("date_order"))
    marks = options.decimal, remembered.get("decimal")
    rows, mark = parse_numbers(layout.rows, ("volume", "contract_volume"), marks, table.grid.delimiter, known.country)
    value = "contract_volume" if layout.is_contracts_only else "volume"
    reported = rows.with_columns(date=days.values).drop_nulls(value)
    if reported.is_empty():
        raise ParcelcastError(f"{table.name} has no volumes: the column is empty. Name the right one with --volume.")
    if missing := rows.height - reported.height:
        logger.warning("%s: %d empty volumes count as missing days, not as zero.", table.name, missing)

    reported = with_one_spelling(reported, known.sites)
    if known.sites and ONLY_SITE not in known.sites and (reported["site"] == ONLY_SITE).all():
        raise ParcelcastError(f"{table.name} names no site, but the workspace has sites. Add a column, or pass --site.")
    keep_totals = options.keep_totals or remembered.get("keep_totals", False)
    kept = reported if keep_totals else without_totals(reported, value, layout.is_wide)
    order = f"; dates are {days.order}" if days.order else ""
    description = f"({table.grid.form}): {layout.description}{order}"
    confirmed = {
        "date_order": days.order,
        "decimal": mark,
        "encoding": table.grid.code_page,
        "keep_totals": keep_totals,
    }
    mapping = {**remembered, **dict.fromkeys(COLUMN_FLAGS), **flags, **{k: v for k, v in confirmed.items() if v}}
    skipped = layout.skipped + rows.height - kept.height
    return _File(kept, days.are_months, layout.is_contracts_only, skipped, description, mapping)


def _grain(files: Sequence[_File], options: Options, known: Known) -> str:
    """Dates that are all firsts or all lasts of months are months, unless there are too few to tell."""
    if not files:
        return known.grain or "daily"
    days = pl.concat(file.rows["date"].unique() for file in files).unique()
    is_edge = (days.dt.day() == 1) | (days == days.dt.month_end())
    could_be_months = is_edge.all() and all(_has_one_date_a_month(file) for file in files)
    least = {"monthly": 1, "daily": MONTHS_THAT_PROVE, None: 2}[known.grain]
    are_months = any(file.are_months for file in files)
    seems_monthly = could_be_months and len(days) >= least and (known.grain == "monthly" or not options.orders)
    grain = options.grain or ("monthly" if are_months or seems_monthly else "daily")
    name = files[0].rows["file"][0]
    if are_months and (grain == "daily" or not could_be_months):
        raise ParcelcastError(
            f"{name}: months cannot be loaded as days, or together with them. Use another --workspace."
        )
    if known.grain not in (None, grain):
        raise ParcelcastError(
            f"{name} holds {grain} volumes, but the workspace holds {known.grain} ones. Use another --workspace or, if "
            f"the dates were misread, pass --grain {known.grain}."
        )
    return grain


def _has_one_date_a_month(file: _File) -> bool:
    days = file.rows["date"].unique()
    return len({day.day == 1 for day in days}) == 1


def _combined(files: Sequence[_File], is_contracts: bool, grain: str, orders: bool) -> pl.DataFrame:
    frames = [file.rows.select(*SCHEMA, "label") for file in files if file.is_contracts_only == is_contracts]
    if not frames:
        return SCHEMA.to_frame()
    rows = pl.concat(frames)
    if grain == "monthly":
        rows = rows.with_columns(pl.col("date").dt.month_start())
    if not orders:  # two equal orders are two orders, so there nothing counts as a repeat
        key = [*KEY, "label"] if is_contracts else KEY
        rows = _without_repeats(rows, key, "contract_volume" if is_contracts else "volume")
    if not (orders or is_contracts):
        return rows.drop("label")
    sums = (pl.when(pl.col(name).count() > 0).then(pl.col(name).sum()) for name in ("volume", "contract_volume"))
    days = rows.group_by(KEY, maintain_order=True).agg(
        pl.col("file", "row").first(), *sums, files=pl.col("file").n_unique()
    )
    if orders and (shared := days.filter(pl.col("files") > 1).height):
        logger.warning(
            "Orders for one site and day were added up across files (%d days). Do the files overlap?", shared
        )
    return days.select(SCHEMA.names())


def _without_repeats(rows: pl.DataFrame, key: list[str], value: str) -> pl.DataFrame:
    """A row without a contract volume does not conflict with one that has it."""
    if not rows.select(pl.struct(KEY).is_duplicated().any()).item():
        return rows
    rows = rows.with_columns(pl.col("contract_volume").fill_null(pl.col("contract_volume").max().over(key)))
    rows = rows.unique([*key, "volume", "contract_volume"], keep="first", maintain_order=True)
    refuse(
        rows.filter(pl.len().over(key) > 1).sort(KEY, maintain_order=True),
        pl.format("{} on {} has {}", "site", "date", value),
        "Some sites have different rows for one date. Keep one row for each site and date, or pass --orders to sum "
        "them, or --contract COLUMN if they are contract customers' volumes",
    )
    return rows
