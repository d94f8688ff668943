"""The planner's rows in one load, and what they change in a workspace."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import polars as pl

from parcelcast.errors import ParcelcastError, listing
from parcelcast.ingest.options import Known
from parcelcast.ingest.planning import adjustment_lists, resources
from parcelcast.ingest.planning.adjustment_sheets import is_adjustment_sheet, read_adjustment_sheet
from parcelcast.ingest.sources import Source
from parcelcast.ingest.summary import MAX_NAMES_SHOWN, LoadSummary

logger = logging.getLogger(__name__)

KINDS = ("adjustments", "resources")
# `origin` is the file that an adjustment came from. A row with `is_removed` takes back the one with its number.
ADJUSTMENT_SCHEMA = pl.Schema(
    {"number": pl.Int64(), "is_removed": pl.Boolean(), **adjustment_lists.SCHEMA, "origin": pl.String()}
)
_CONTENT = adjustment_lists.SCHEMA.names()
# Two adjustments that agree in these are versions of one.
_IDENTITY = [name for name in _CONTENT if name not in ("kind", "amount")]


@dataclass(frozen=True)
class AdjustmentFile:
    """One list or sheet of adjustments."""

    origin: str | None
    """This tells a later version of the file from another file. A frame has none."""
    adjustments: pl.DataFrame
    sheet_rows: pl.DataFrame | None = None
    """A sheet has a `forecast_id`, `member` and `author` for each of its rows, changed or not."""


@dataclass(frozen=True)
class PlanningRows:
    """The rows of each of the planner's raw tables. A load has `files` in place of `adjustments` until compared."""

    kind: str | None = None
    files: Sequence[AdjustmentFile] = ()
    adjustments: pl.DataFrame = field(default_factory=ADJUSTMENT_SCHEMA.to_frame)
    group_capacities: pl.DataFrame = field(default_factory=resources.CAPACITY_SCHEMA.to_frame)
    resources: pl.DataFrame = field(default_factory=resources.SCHEMA.to_frame)


def read_planning_rows(sources: Sequence[Source], kind: str, known: Known) -> tuple[PlanningRows, dict[str, str]]:
    """Read files of adjustments or of resources, and return their rows and a description of each file."""
    if known.grain != "daily":
        raise ParcelcastError(
            f"The {kind} are for daily forecasts, and this workspace has no daily volumes. Load some."
        )
    descriptions, files, frames = {}, [], []
    for source in sources:
        table, arguments = source.table, (source.table, source.options, known)
        if kind == "resources":
            rows, descriptions[table.name] = resources.read_resources(*arguments)
            frames.append(rows)
        elif is_adjustment_sheet(table):
            rows, sheet_rows, descriptions[table.name] = read_adjustment_sheet(*arguments)
            files.append(AdjustmentFile(_identify_origin(source), rows, sheet_rows))
        else:
            rows, descriptions[table.name] = adjustment_lists.read_adjustment_list(*arguments)
            files.append(AdjustmentFile(_identify_origin(source), rows))
    planning = PlanningRows(kind, files)
    return replace(
        planning, resources=resources.drop_duplicates(pl.concat(frames))
    ) if frames else planning, descriptions


def compare_planning_rows(
    incoming: PlanningRows, stored: PlanningRows, summary: LoadSummary
) -> tuple[PlanningRows, LoadSummary]:
    """Return the rows to append to the raw tables, and the summary with their counts."""
    if incoming.kind == "adjustments":
        rows, summary = _compare_adjustments(incoming.files, stored.adjustments, summary)
        return PlanningRows(adjustments=rows), summary
    if incoming.kind == "resources":
        rows, summary = _compare_resources(incoming.resources, stored.resources, summary)
        return PlanningRows(resources=rows), summary
    groups = incoming.group_capacities
    changed = groups.join(stored.group_capacities, on=groups.columns, how="anti", nulls_equal=True)
    return PlanningRows(group_capacities=changed), replace(summary, capacities=summary.capacities + groups.height)


def _identify_origin(source: Source) -> str | None:
    """Return the full path of a file, or the name of a sheet or a database. Frames cannot be told apart."""
    grid = source.table.grid
    if Path(grid.name).is_file():
        return str(Path(grid.name).resolve())
    return grid.name if grid.sheet or grid.query else None


def _compare_resources(
    incoming: pl.DataFrame, stored: pl.DataFrame, summary: LoadSummary
) -> tuple[pl.DataFrame, LoadSummary]:
    rows = incoming.join(stored, on=resources.KEY, how="left", nulls_equal=True, suffix="_old", maintain_order="left")
    changes = rows.filter(
        pl.any_horizontal(pl.col(name).ne_missing(pl.col(f"{name}_old")) for name in resources.FIGURES)
    )
    added, removed = changes["parcels_per_unit_old"].null_count(), changes["parcels_per_unit"].null_count()
    changed, unchanged = changes.height - added - removed, rows.height - changes.height
    summary = replace(_name_sites(summary, incoming), kind="resources")
    summary = replace(summary, added=added, changed=changed, unchanged=unchanged, removed=removed)
    return changes.select(resources.SCHEMA.names()), summary


def _compare_adjustments(
    files: Sequence[AdjustmentFile], stored: pl.DataFrame, summary: LoadSummary
) -> tuple[pl.DataFrame, LoadSummary]:
    """Replace the earlier version of each file. A changed file is stored whole, so that its rows keep their order."""
    old = stored.filter(pl.col("number").is_in({n for file in files for n in _find_replaced(file, stored)}))
    new = pl.concat(file.adjustments.select(*_CONTENT, origin=pl.lit(file.origin, pl.String)) for file in files)
    if (repeats := new.height - new.n_unique(_CONTENT)) > 0:
        logger.warning(
            "%d adjustments are listed twice, and count once. For both, give them different reasons.", repeats
        )
        new = new.unique(_CONTENT, keep="first", maintain_order=True)

    unchanged = new.join(old, on=_CONTENT, how="semi", nulls_equal=True).height
    added = new.join(old, on=_IDENTITY, how="anti", nulls_equal=True).height
    gone = old.join(new, on=_IDENTITY, how="anti", nulls_equal=True)
    if gone.height:
        reasons = listing(map(repr, gone["reason"].drop_nulls().unique(maintain_order=True))) or "no reason"
        logger.warning("This replaces an earlier version, of which %d adjustments (%s) go.", gone.height, reasons)
    first_date, last_date = new.select(pl.min("start_date"), pl.max("end_date")).row(0)
    summary = replace(_name_sites(summary, new), kind="adjustments", first_date=first_date, last_date=last_date)
    summary = replace(
        summary, added=added, changed=new.height - added - unchanged, unchanged=unchanged, removed=gone.height
    )
    if new.select(_CONTENT).equals(old.select(_CONTENT)):
        return ADJUSTMENT_SCHEMA.to_frame(), summary

    first_number = max(stored["number"], default=0) + 1
    new = new.with_columns(number=first_number + pl.int_range(pl.len()), is_removed=False)
    rows = [old.with_columns(is_removed=True), new]
    return pl.concat(each.select(ADJUSTMENT_SCHEMA.names()) for each in rows), summary


def _find_replaced(file: AdjustmentFile, stored: pl.DataFrame) -> list[int]:
    """Return the numbers of the stored adjustments of which a file is a later version."""
    has_same_origin = pl.col("origin") == pl.lit(file.origin, pl.String)
    if file.sheet_rows is None:
        lists = stored.filter(pl.col("forecast_id").is_null())
        corrected = lists.join(file.adjustments, on=_IDENTITY, how="semi", nulls_equal=True)
        return [*lists.filter(has_same_origin)["number"], *corrected["number"]]

    # Many managers may each change their own rows in a copy of one sheet, so a copy is not always a later version.
    row = ["forecast_id", "member"]
    earlier = stored.join(file.sheet_rows, on=row, how="semi")
    repeated = earlier.join(file.adjustments, on=[*row, "author", "reason"], how="semi", nulls_equal=True)
    earlier_versions = earlier.filter(has_same_origin | pl.col("origin").is_in(repeated["origin"].implode()))
    own_rows = file.sheet_rows if file.sheet_rows.height == 1 else file.adjustments
    redone = earlier.join(own_rows, on=[*row, "author"], how="semi", nulls_equal=True)
    return [*earlier_versions["number"], *redone["number"]]


def _name_sites(summary: LoadSummary, rows: pl.DataFrame) -> LoadSummary:
    sites = rows.filter(level="site")["member"].unique(maintain_order=True)
    return replace(summary, sites=len(sites), names=sites.head(MAX_NAMES_SHOWN).to_list())
