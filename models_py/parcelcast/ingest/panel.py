"""Read the files of one load into a panel: one row for each site and date."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import polars as pl

from parcelcast.errors import ParcelcastError, UsageError, listing, suggestion
from parcelcast.ingest import limits
from parcelcast.ingest.cells.numbers import UNCALCULATED, UNCALCULATED_ADVICE
from parcelcast.ingest.checks import repeats, running_totals
from parcelcast.ingest.checks.grain import find_grain
from parcelcast.ingest.checks.repeats import KEY
from parcelcast.ingest.databases.zones import check_zone
from parcelcast.ingest.formats.grids import Grid
from parcelcast.ingest.kinds import attributes, bookings, capacities, customers, drivers
from parcelcast.ingest.kinds.volumes import VolumeTable, read_volumes
from parcelcast.ingest.options import NAMED_KINDS, Known, Options
from parcelcast.ingest.planning import rows as planning
from parcelcast.ingest.planning.resources import split_off_group_capacities
from parcelcast.ingest.planning.rows import PlanningRows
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
    """Everything that the files of one load contained."""

    volumes: pl.DataFrame
    """The rows, in `SCHEMA`. The volume is null where only a contract volume was given."""
    grain: str = "daily"
    capacities: pl.DataFrame = field(default_factory=capacities.SCHEMA.to_frame)
    drivers: pl.DataFrame = field(default_factory=drivers.SCHEMA.to_frame)
    attributes: pl.DataFrame = field(default_factory=attributes.SCHEMA.to_frame)
    customers: pl.DataFrame = field(default_factory=customers.SCHEMA.to_frame)
    bookings: pl.DataFrame = field(default_factory=bookings.SCHEMA.to_frame)
    planning: PlanningRows = field(default_factory=PlanningRows)
    skipped: int = 0
    descriptions: dict[str, str] = field(default_factory=dict)
    """How each file was interpreted, in words for the summary."""
    left_out: dict[str, list[str]] = field(default_factory=dict)
    """What was not loaded from each file, and why."""
    mappings: dict[str, dict[str, Any]] = field(default_factory=dict)
    """The options to remember, keyed by the header's signature."""
    options: Options = field(default_factory=Options)
    """The flags of the load."""


def read_panel(origins: Sequence[Path | Grid], options: Options, known: Known) -> Panel:
    """Read and combine files, or grids that came from frames or databases. A file that is named twice is read once."""
    if not origins:
        raise UsageError("Name at least one file to load.")
    if options.timezone:
        check_zone(options.timezone)
    distinct = {origin.resolve() if isinstance(origin, Path) else origin.name: origin for origin in origins}
    files = [open_sources(origin, options, known) for origin in distinct.values()]
    sources = [source for file in files for source in file]
    limits.check("The load", sum(source.table.body.height for source in sources), limits.MAX_ROWS, "rows")
    try:
        return replace(_read_sources(files, options, known), options=options)
    except ParcelcastError as error:
        if names := [source.table.name for source in sources if source.table.grid.has_uncalculated_formulas]:
            problem = f"{listing(names)} has formulas that were never calculated"
            raise ParcelcastError(
                f"{error}\n{problem}. {UNCALCULATED_ADVICE}".replace(UNCALCULATED, "a formula")
            ) from None
        raise


def _read_sources(files: Sequence[Sequence[Source]], options: Options, known: Known) -> Panel:
    sources = [source for file in files for source in file]
    check_flags(sources, options)
    if options.kind in planning.KINDS:
        _check_ignored(sources, [], options, known)
        rows, descriptions = planning.read_planning_rows(sources, options.kind, known)
        confirmed = {"date_order": options.date_order, "decimal": options.decimal}
        mappings = {key: value for source in sources for key, value in source.to_remember(**confirmed).items()}
        panel = Panel(SCHEMA.to_frame(), planning=rows, descriptions=descriptions, mappings=mappings)
    elif options.kind in NAMED_KINDS:
        _check_ignored(sources, [], options, known)
        panel = _read_named_kind(sources, options, known)
    else:
        if options.kind is None:
            bookings.warn_if_unnamed([source.table for source in sources])
        panel = _read_volumes_and_capacities(files, options, known)
    grids = {source.table.name: source.table.grid for source in sources}
    return replace(
        panel,
        descriptions={
            name: f"({grids[name].format_description}): {description}"
            for name, description in panel.descriptions.items()
        },
        left_out={name: grid.left_out for name, grid in grids.items() if grid.left_out},
    )


def _read_named_kind(sources: Sequence[Source], options: Options, known: Known) -> Panel:
    """Read files of drivers, bookings or site attributes, as `options.kind` says."""
    readers = {"drivers": drivers.read_drivers, "bookings": bookings.read_bookings}
    read = readers.get(options.kind or "", attributes.read_attributes)
    frames, descriptions = [], {}
    mappings: dict[str, dict[str, Any]] = {}
    for source in sources:
        rows, descriptions[source.table.name] = read(source.table, source.options, known)
        frames.append(rows)
        mappings |= source.to_remember(date_order=options.date_order, decimal=options.decimal)
    panel = Panel(SCHEMA.to_frame(), known.grain or "daily", descriptions=descriptions, mappings=mappings)
    if options.kind == "drivers":
        return replace(panel, drivers=drivers.drop_duplicates(pl.concat(frames)))
    if options.kind == "bookings":
        return replace(panel, bookings=bookings.drop_duplicates(pl.concat(frames)))
    return replace(panel, attributes=attributes.drop_duplicates(pl.concat(frames)))


def _read_volumes_and_capacities(files: Sequence[Sequence[Source]], options: Options, known: Known) -> Panel:
    """Read each table as volumes or as capacities, and merge the contract volumes into the volumes."""
    sheets_by_file: list[list[VolumeTable]] = []
    capacity_sources: list[Source] = []
    known_before_load = known
    for file in files:
        volume_sources = [source for source in file if not capacities.holds_capacities(source.table, source.options)]
        capacity_sources += [source for source in file if capacities.holds_capacities(source.table, source.options)]
        sheets_by_file.append(read_volumes(volume_sources, known))
        # Later files can then recognise the sites of earlier ones.
        known = replace(known, sites=known.sites.union(*(sheet.rows["site"].unique() for sheet in sheets_by_file[-1])))
    sheets = [sheet for file in sheets_by_file for sheet in file]
    _check_ignored([source for file in files for source in file], sheets, options, known)

    frames = [sheet.rows for sheet in sheets if sheet.rows.height]
    grain = find_grain(frames, any(sheet.are_months for sheet in sheets), options, known_before_load)
    are_items = options.orders or any(sheet.source.options.count for sheet in sheets)
    volume_rows, duplicates = _collect_rows(sheets_by_file, "volume", grain, are_items)
    if cumulative := [sheet for sheet in sheets if sheet.source.options.cumulative]:
        volume_rows = _subtract_running_totals(volume_rows, cumulative, grain, known_before_load)
    contract_rows, _ = _collect_rows(sheets_by_file, "contract_volume", grain, options.orders)
    if duplicates:
        sheets[0].source.table.grid.leave_out(f"{duplicates:,} row{'s' * (duplicates > 1)}", "copies of other rows")
    volumes, contracts = (repeats.sum_repeats(rows.select(*SCHEMA), KEY) for rows in (volume_rows, contract_rows))
    merged = volumes.update(contracts.drop("file", "row", "volume"), on=KEY)
    with_contracts = pl.concat([volume_rows.join(contracts, on=KEY, how="anti"), contract_rows])
    capacity_frames, group_capacities = [], [PlanningRows().group_capacities]
    for source in capacity_sources:
        of_sites, of_groups = split_off_group_capacities(source.table, source.options, known)
        capacity_frames += [capacities.read_capacities(of_sites, source.options, known)] if of_sites else []
        group_capacities.append(of_groups)
    mappings = [sheet.source.to_remember(**sheet.confirmed) for sheet in sheets]
    mappings += [source.to_remember() for source in capacity_sources]
    return Panel(
        pl.concat([merged, contracts.join(volumes, on=KEY, how="anti")]),
        grain,
        pl.concat(capacity_frames) if capacity_frames else capacities.SCHEMA.to_frame(),
        customers=customers.sum_by_customer(with_contracts),
        planning=PlanningRows(group_capacities=pl.concat(group_capacities)),
        skipped=duplicates + sum(sheet.skipped for sheet in sheets),
        descriptions={sheet.source.table.name: sheet.description for sheet in sheets}
        | {source.table.name: "capacities" for source in capacity_sources},
        mappings={signature: mapping for by_signature in mappings for signature, mapping in by_signature.items()},
    )


def _subtract_running_totals(
    rows: pl.DataFrame, sheets: Sequence[VolumeTable], grain: str, known: Known
) -> pl.DataFrame:
    """Turn the rows of these tables into volumes, all together, since a total may run on from one file to the next."""
    source = sheets[0].source
    is_cumulative = pl.col("file").is_in([sheet.source.table.name for sheet in sheets])
    totals = repeats.sum_repeats(rows.filter(is_cumulative), KEY)
    volumes, last_totals = running_totals.to_volumes(totals, grain, source.table.grid, source.options, known)
    for sheet in sheets:
        sheet.confirmed["last_totals"] = last_totals
    return pl.concat([rows.filter(~is_cumulative), volumes])


def _check_ignored(sources: Sequence[Source], sheets: Sequence[VolumeTable], options: Options, known: Known) -> None:
    """Refuse an --ignore that matches nothing, since a misspelt name would load what was meant to be left out."""
    for name in options.ignore:
        is_a_column = any(source.full_table.find_columns(name) for source in sources)
        is_a_site = any(name in sheet.ignored for sheet in sheets) or (options.replace and name in known.sites)
        if not (is_a_column or is_a_site):
            sites = (site for sheet in sheets for site in sheet.rows["site"].unique())
            names = {*sources[0].full_table.headers.values(), *sites}
            raise ParcelcastError(
                f"{sources[0].table.name} has no column or site {name!r} to --ignore.{suggestion(name, names)}"
            )


def _collect_rows(
    files: Sequence[Sequence[VolumeTable]], value_column: str, grain: str, are_orders: bool
) -> tuple[pl.DataFrame, int]:
    """Collect the rows of the tables that provide `value_column`, and count the duplicates that were dropped."""
    frames = [SCHEMA.to_frame().with_columns(customer=pl.lit(None, pl.String), label=pl.lit([], pl.List(pl.String)))]
    is_summed = []
    for file in files:
        if sheets := [sheet for sheet in file if sheet.value_column == value_column]:
            rows = pl.concat(sheet.rows.select(frames[0].columns) for sheet in sheets)
            rows = rows.with_columns(pl.col("date").dt.month_start()) if grain == "monthly" else rows
            # Two equal orders are still two orders, so rows that are summed never count as duplicates.
            is_summed.append(are_orders or sheets[0].source.options.sum_rows)
            frames.append(repeats.sum_repeats(rows, [*KEY, "customer"]) if is_summed[-1] else rows)
    rows = pl.concat(frames)
    if are_orders:
        if shared_days := sum(frame.n_unique(KEY) for frame in frames) - rows.n_unique(KEY):
            logger.warning(
                "Rows for one site and day were added up across files (%d days). Do the files overlap?", shared_days
            )
        return rows, 0
    if any(is_summed):
        key = [*KEY, "customer"]
    elif value_column == "contract_volume":
        key = [*KEY, "label"]
    else:
        key = KEY
    kept = repeats.drop_duplicates(rows, key, value_column)
    return kept, rows.height - kept.height
