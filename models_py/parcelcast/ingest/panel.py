"""Read the files of one load into one row for each site and date."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import polars as pl

from parcelcast.errors import ParcelcastError, UsageError, suggestion
from parcelcast.ingest import limits
from parcelcast.ingest.checks import repeats
from parcelcast.ingest.checks.grain import find_grain
from parcelcast.ingest.checks.repeats import KEY
from parcelcast.ingest.formats.grids import Grid
from parcelcast.ingest.kinds import attributes, capacities, customers, drivers
from parcelcast.ingest.kinds.volumes import Volumes, read_volumes
from parcelcast.ingest.options import Known, Options
from parcelcast.ingest.sources import Source, check_flags, open_sources

logger = logging.getLogger(__name__)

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


@dataclass(frozen=True)
class Panel:
    volumes: pl.DataFrame
    """`SCHEMA`. The volume is null where only a contract volume was given."""
    grain: str = "daily"
    capacities: pl.DataFrame = field(default_factory=capacities.SCHEMA.to_frame)
    drivers: pl.DataFrame = field(default_factory=drivers.SCHEMA.to_frame)
    attributes: pl.DataFrame = field(default_factory=attributes.SCHEMA.to_frame)
    customers: pl.DataFrame = field(default_factory=customers.SCHEMA.to_frame)
    skipped: int = 0
    descriptions: dict[str, str] = field(default_factory=dict)
    left_out: dict[str, list[str]] = field(default_factory=dict)
    mappings: dict[str, dict[str, Any]] = field(default_factory=dict)


def read_panel(origins: Sequence[Path | Grid], options: Options, known: Known) -> Panel:
    if not origins:
        raise UsageError("Name at least one file to load.")
    distinct = {origin.resolve() if isinstance(origin, Path) else origin.name: origin for origin in origins}
    files = [open_sources(origin, options, known) for origin in distinct.values()]
    sources = [source for file in files for source in file]
    limits.check("The load", sum(source.table.body.height for source in sources), limits.MAX_ROWS, "rows")
    check_flags(sources, options)
    if options.kind in ("drivers", "sites"):
        _check_ignored(sources, [], options)
        panel = _read_about_sites(sources, options, known)
    else:
        panel = _read_volumes_and_capacities(files, options, known)
    tables = {source.table.name: source.table.grid for source in sources}
    return replace(
        panel,
        descriptions={name: f"({tables[name].form}): {how}" for name, how in panel.descriptions.items()},
        left_out={name: grid.left_out for name, grid in tables.items() if grid.left_out},
    )


def _read_about_sites(sources: Sequence[Source], options: Options, known: Known) -> Panel:
    read = drivers.read_drivers if options.kind == "drivers" else attributes.read_attributes
    frames, descriptions = [], {}
    mappings: dict[str, dict[str, Any]] = {}
    for source in sources:
        rows, descriptions[source.table.name] = read(source.table, source.options, known)
        frames.append(rows)
        mappings |= source.to_remember(date_order=options.date_order, decimal=options.decimal)
    panel = Panel(SCHEMA.to_frame(), known.grain or "daily", descriptions=descriptions, mappings=mappings)
    if options.kind == "drivers":
        return replace(panel, drivers=drivers.without_repeats(pl.concat(frames)))
    return replace(panel, attributes=attributes.without_repeats(pl.concat(frames)))


def _read_volumes_and_capacities(files: Sequence[Sequence[Source]], options: Options, known: Known) -> Panel:
    read: list[list[Volumes]] = []
    of_capacities: list[Source] = []
    stored = known
    for file in files:
        of_volumes = [source for source in file if not capacities.holds_capacities(source.table, source.options)]
        of_capacities += [source for source in file if capacities.holds_capacities(source.table, source.options)]
        read.append(read_volumes(of_volumes, known))
        known = replace(known, sites=known.sites.union(*(sheet.rows["site"].unique() for sheet in read[-1])))
    sheets = [sheet for file in read for sheet in file]
    _check_ignored([source for file in files for source in file], sheets, options)

    frames = [sheet.rows for sheet in sheets if sheet.rows.height]
    grain = find_grain(frames, any(sheet.are_months for sheet in sheets), options, stored)
    (of_volume, copies), (of_contract, _) = (
        _rows_to_add_up(read, value, grain, options.orders) for value in repeats.FIGURES
    )
    if copies:
        sheets[0].source.table.grid.leave_out(f"{copies:,} row{'s' * (copies > 1)}", "copies of other rows")
    volumes, contracts = (repeats.summed(rows.select(*SCHEMA), KEY) for rows in (of_volume, of_contract))
    merged = volumes.update(contracts.drop("file", "row", "volume"), on=KEY)
    with_contracts = pl.concat([of_volume.join(contracts, on=KEY, how="anti"), of_contract])
    standing = [capacities.read_capacities(source.table, source.options, known) for source in of_capacities]
    mappings = [sheet.source.to_remember(**sheet.confirmed) for sheet in sheets]
    mappings += [source.to_remember() for source in of_capacities]
    return Panel(
        pl.concat([merged, contracts.join(volumes, on=KEY, how="anti")]),
        grain,
        pl.concat(standing) if standing else capacities.SCHEMA.to_frame(),
        customers=customers.by_customer(with_contracts),
        skipped=copies + sum(sheet.skipped for sheet in sheets),
        descriptions={sheet.source.table.name: sheet.description for sheet in sheets}
        | {source.table.name: "capacities" for source in of_capacities},
        mappings={signature: mapping for each in mappings for signature, mapping in each.items()},
    )


def _check_ignored(sources: Sequence[Source], sheets: Sequence[Volumes], options: Options) -> None:
    """A misspelt name would leave in what was meant to be left out."""
    for name in options.ignore:
        if not any(source.whole.named(name) for source in sources) and not any(name in s.ignored for s in sheets):
            names = {*sources[0].whole.headers.values(), *(site for s in sheets for site in s.rows["site"].unique())}
            raise ParcelcastError(
                f"{sources[0].table.name} has no column or site {name!r} to --ignore.{suggestion(name, names)}"
            )


def _rows_to_add_up(
    files: Sequence[Sequence[Volumes]], value: str, grain: str, orders: bool
) -> tuple[pl.DataFrame, int]:
    """The rows to be added up, of the tables that give `value`, and how many others were copies."""
    frames = [SCHEMA.to_frame().with_columns(customer=pl.lit(None, pl.String), label=pl.lit([], pl.List(pl.String)))]
    is_summed = []
    for file in files:
        if sheets := [sheet for sheet in file if sheet.value == value]:
            rows = pl.concat(sheet.rows.select(frames[0].columns) for sheet in sheets)
            rows = rows.with_columns(pl.col("date").dt.month_start()) if grain == "monthly" else rows
            # Two equal orders are two orders, so there nothing counts as a copy.
            is_summed.append(orders or sheets[0].source.options.sum_rows)
            frames.append(repeats.summed(rows, [*KEY, "customer"]) if is_summed[-1] else rows)
    rows = pl.concat(frames)
    if orders:
        if shared := sum(frame.n_unique(KEY) for frame in frames) - rows.n_unique(KEY):
            logger.warning(
                "Orders for one site and day were added up across files (%d days). Do the files overlap?", shared
            )
        return rows, 0
    key = [*KEY, "customer"] if any(is_summed) else [*KEY, "label"] if value == "contract_volume" else KEY
    kept = repeats.without_copies(rows, key, value)
    return kept, rows.height - kept.height
