"""Read files of resources, such as sorters or trucks, and the capacities that belong to groups of sites."""

from dataclasses import replace

import polars as pl

from parcelcast.errors import ParcelcastError
from parcelcast.ingest.cells import vocabulary
from parcelcast.ingest.cells.numbers import MISSING, parse_numbers, refuse_negatives
from parcelcast.ingest.kinds import capacities
from parcelcast.ingest.options import Known, Options
from parcelcast.ingest.planning import columns as planning_columns
from parcelcast.ingest.refusals import quoted, refuse_rows
from parcelcast.ingest.shapes.rows import refuse_split_cells
from parcelcast.ingest.shapes.tables import Table
from parcelcast.ingest.sites import look_alike_key, tidy_name

KEY = ["resource", "level", "member"]
FIGURES = ("parcels_per_unit", "normal_units")
SCHEMA = pl.Schema(dict.fromkeys(KEY, pl.String()) | dict.fromkeys(FIGURES, pl.Float64()))
CAPACITY_SCHEMA = pl.Schema(
    {"level": pl.String(), "member": pl.String(), "date": pl.Date()} | dict.fromkeys(capacities.MEASURES, pl.Float64())
)


def read_resources(table: Table, options: Options, known: Known) -> tuple[pl.DataFrame, str]:
    """Return the rows, as `SCHEMA`, `file` and `row`, and a description of how the table was interpreted.

    A row that names no site or group has a null `level`, and stands for every site. One without a rate takes that
    resource away.
    """
    names = ("resource", *FIGURES)
    columns = planning_columns.find_named_columns(table, names)
    if missing := [name for name in names[:2] if name not in columns]:
        raise ParcelcastError(
            f"{table.name} has no column named {' or '.join(missing)}. Give that header to one of "
            f"{table.labels(table.headers)}, in the file or with --query."
        )
    rows = planning_columns.select_texts(table, columns, names)
    refuse_split_cells(table)
    resource, has_no_rate = pl.col("resource"), pl.col("parcels_per_unit").str.contains(MISSING).fill_null(True)
    is_note = resource.str.contains(vocabulary.TOTAL) | (resource.str.contains(vocabulary.FOOTNOTE) & has_no_rate)
    rows = rows.with_columns(pl.when(~is_note.fill_null(False)).then(name) for name in FIGURES)
    is_header = pl.col("parcels_per_unit").eq_missing(table.headers[columns["parcels_per_unit"]])
    rows = planning_columns.drop_remarks(rows, table, FIGURES, is_kept=resource.is_not_null() & ~is_note & ~is_header)
    if rows.is_empty():
        raise ParcelcastError(f"{table.name} has no resources under its header.")
    refuse_rows(rows.filter(pl.col("resource").is_null()), pl.lit("no resource"), "Name the resource on every row")
    rows = planning_columns.read_scopes(rows, table.without(columns.values()), options, known)
    rows = rows.with_columns(rate_text="parcels_per_unit")
    rows, _ = parse_numbers(rows, FIGURES, options, table.grid.delimiter, known.country)
    planning_columns.refuse_possible_thousands(rows, "rate_text", "parcels_per_unit", options)
    refuse_negatives(rows, FIGURES)
    refuse_rows(rows.filter(parcels_per_unit=0), quoted("resource"), "A unit must handle more than 0. Correct these")
    refuse_rows(
        rows.filter(pl.col("parcels_per_unit").is_null(), pl.col("normal_units").is_not_null()),
        quoted("resource"),
        "These rows have normal_units but no parcels_per_unit. Fill that in",
    )
    first_spellings = {look_alike_key(name): name for name in known.resources}
    spellings = {
        text: first_spellings.setdefault(look_alike_key(text), tidy_name(text))
        for text in rows["resource"].unique(maintain_order=True)
    }
    rows = rows.with_columns(pl.col("resource").replace(spellings))
    return rows.select(
        *SCHEMA, "file", "row"
    ), f"the resources {', '.join(map(repr, dict.fromkeys(spellings.values())))}"


def drop_duplicates(rows: pl.DataFrame) -> pl.DataFrame:
    """Count once what is repeated, and refuse rows that disagree."""
    rows = rows.unique(SCHEMA.names(), keep="first", maintain_order=True)
    refuse_rows(
        rows.filter(pl.len().over(KEY) > 1),
        pl.format("{} of {}", quoted("resource"), pl.col("member").fill_null("every site")),
        "These resources are listed twice, with different figures. Keep one row for each",
    )
    return rows


def split_off_group_capacities(table: Table, options: Options, known: Known) -> tuple[Table | None, pl.DataFrame]:
    """Read the rows of a table of capacities that name a group and no site.

    Returns:
        The table of the other rows, or None if there are none, and the groups' capacities in `CAPACITY_SCHEMA`.
    """
    groupings = planning_columns.find_grouping_columns(table, known)
    flagged = [column for name in options.site for column in table.find_columns(name)]
    sites = [column for column in flagged or table.columns_with_role("site") if column not in groupings.values()]
    frames = [CAPACITY_SCHEMA.to_frame()]
    for level, column in groupings.items():
        others = [c for c in table.headers if c != column and set(table.body[c].drop_nulls()) & known.names]
        names_no_site = pl.all_horizontal(True, *(pl.col(site).is_null() for site in sites or others))
        is_of_group = pl.col(column).is_not_null() & names_no_site
        if (body := table.body.filter(is_of_group)).height:
            of_groups = replace(table, body=body).without(sites)
            rows = capacities.read_capacities(of_groups, replace(options, site=[table.flag_name(column)]), known)
            rows = rows.with_columns(level=pl.lit(level), member="site")
            frames.append(
                planning_columns.resolve_members(rows, level, known.groups[level]).select(CAPACITY_SCHEMA.names())
            )
            table = replace(table, body=table.body.filter(~is_of_group))
    return table if table.body.height else None, pl.concat(frames)
