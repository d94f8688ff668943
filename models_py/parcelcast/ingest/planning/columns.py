"""Find the columns of a planner's file, and the site or the group that each row is about."""

import re
from collections.abc import Collection

import polars as pl

from parcelcast.errors import ParcelcastError, listing, suggestion
from parcelcast.ingest.cells import vocabulary
from parcelcast.ingest.options import Known, Options
from parcelcast.ingest.refusals import quoted, refuse_rows
from parcelcast.ingest.shapes.columns import find_site_column
from parcelcast.ingest.shapes.tables import Table
from parcelcast.ingest.sites import match_known_names

SITE, NETWORK, ALL_SITES = "site", "network", "All sites"
_EVERY_SITE = r"(?i)^(?:all|all sites|every site|network|alle|전체|全部|\*)$"
_NO_SCOPES = vocabulary.ROW_NUMBERS | vocabulary.PLANNING_HEADERS["reason"] | vocabulary.UNIT_LABELS
_FIRST_WILL_DO = ("reason", "change")


def find_named_columns(table: Table, names: Collection[str]) -> dict[str, str]:
    """Return the column of each of these names that the table has, and refuse a name that two columns have."""
    # Brackets usually hold a unit, but those of "add (total)" are part of the name.
    own_names = {vocabulary.normalise_header(name) for name in names}
    keys = {}
    for column, header in table.headers.items():
        whole = vocabulary.normalise_header(re.sub(r"[()]", " ", header))
        keys[column] = whole if whole in own_names else vocabulary.normalise_header(header)
    found = {}
    for name in names:
        columns = [column for column, key in keys.items() if key == vocabulary.normalise_header(name)]
        columns = columns or [c for c, key in keys.items() if key in vocabulary.PLANNING_HEADERS.get(name, ())]
        if len(columns) > 1 and name not in _FIRST_WILL_DO:
            raise ParcelcastError(f"{table.name} has two columns for {name}, {table.labels(columns)}. Keep one.")
        if columns:
            found[name] = columns[0]
    return found


def drop_remarks(rows: pl.DataFrame, table: Table, figures: Collection[str], is_kept: pl.Expr) -> pl.DataFrame:
    """Leave out the rows without a digit in any of `figures`, such as notes and repeated headers, unless `is_kept`."""
    has_digits = pl.any_horizontal(pl.col(figures).str.contains(r"\d")).fill_null(False)
    is_remark = ~has_digits & ~is_kept.fill_null(False)
    if (remarks := rows.filter(is_remark)).height:
        described = remarks.select(pl.format("row {} ({})", "row", pl.coalesce(*table.headers).str.slice(0, 30)))
        table.grid.leave_out(listing(described.to_series().drop_nulls()), "a note or a total")
    return rows.filter(~is_remark)


def refuse_possible_thousands(rows: pl.DataFrame, text: str, number: str, options: Options) -> None:
    """Refuse a figure like 30.000 that was read as a fraction. A hand-typed file proves nothing by its other cells."""
    is_doubtful = pl.col(text).str.contains(r"^[-+]?[1-9]\d{0,2}[.,]\d{3}$") & (pl.col(number).abs() < 1000)
    if not options.decimal:
        advice = "These could be thousands or fractions. Write them like 30000 or 1.5, or pass --decimal"
        refuse_rows(rows.filter(is_doubtful), quoted(text), advice)


def select_texts(table: Table, columns: dict[str, str], names: Collection[str]) -> pl.DataFrame:
    """Return the table's body with each named column under its name. One that the table lacks is empty."""
    texts = {name: pl.col(columns[name]) if name in columns else pl.lit(None, pl.String) for name in names}
    return table.body.with_columns(**texts)


def find_grouping_columns(table: Table, known: Known) -> dict[str, str]:
    """Return the column of each grouping in the table. A column that holds only names of sites is not one."""
    levels = {vocabulary.normalise_header(level): level for level in known.groups}
    return {
        levels[key]: column
        for column, header in table.headers.items()
        if (key := vocabulary.normalise_header(header)) in levels
        and not (table.body[column].count() and set(table.body[column].drop_nulls()) <= known.names)
    }


def read_scopes(rows: pl.DataFrame, table: Table, options: Options, known: Known) -> pl.DataFrame:
    """Add each row's `level` and `member`: a site, a group, the whole network, or null if the row names none.

    Args:
        rows: The table's body, or some of its rows.
        table: The table, without the columns whose meaning is already settled.
        options: The flags, of which --site can name the column of sites.
        known: The workspace's sites and groups.
    """
    groupings = find_grouping_columns(table, known)
    site = find_site_column(table.without(groupings.values()), options.site, known.names)
    columns = ({SITE: site} if site else {}) | groupings
    nothing = pl.lit(None, pl.String)
    # A dash is an empty cell.
    rows = rows.with_columns(pl.when(~pl.col(c).str.contains(r"^[-\u2010-\u2015]+$")).then(c) for c in columns.values())
    rows = rows.with_columns(
        level=pl.coalesce(
            *(pl.when(pl.col(c).is_not_null()).then(pl.lit(name)) for name, c in columns.items()), nothing
        ),
        member=pl.coalesce(*columns.values(), nothing),
    )
    if not columns and table.grid.sheet in known.names:
        rows = rows.with_columns(level=pl.lit(SITE), member=pl.lit(table.grid.sheet))
    groups_named = pl.sum_horizontal(0, *(pl.col(column).is_not_null() for column in groupings.values()))
    refuse_rows(
        rows.filter((pl.col("level") != SITE) & (groups_named > 1)),
        quoted("member"),
        f"These rows name groups of several kinds, in {table.labels(groupings.values())}. Fill in one for each row",
    )
    _refuse_unread_scopes(rows, table.without(columns.values()))
    rows = _recognise_groups_among_sites(rows, known)
    for level in (SITE, *known.groups):
        rows = resolve_members(rows, level, known.names if level == SITE else known.groups[level])
    return rows


def _recognise_groups_among_sites(rows: pl.DataFrame, known: Known) -> pl.DataFrame:
    """Give its own level to a name in the column of sites that is no site's, but that of exactly one group."""
    levels = {}
    for name in rows.filter(level=SITE)["member"].unique():
        matching = [level for level, members in known.groups.items() if name in members]
        if len(matching) == 1 and match_known_names([name], known.names)[name] not in known.names:
            levels[name] = matching[0]
    level = pl.col("member").replace_strict(levels, default=SITE, return_dtype=pl.String)
    return rows.with_columns(level=pl.when(level=SITE).then(level).otherwise("level"))


def resolve_members(rows: pl.DataFrame, level: str, members: Collection[str]) -> pl.DataFrame:
    """Spell the members of one level as the workspace does, and refuse any that it does not know."""
    is_of_level, member = pl.col("level").eq_missing(level), pl.col("member")
    spellings = match_known_names(rows.filter(is_of_level)["member"].unique(maintain_order=True), members)
    rows = rows.with_columns(member=pl.when(is_of_level).then(member.replace(spellings)).otherwise(member))
    is_unknown = is_of_level & ~member.is_in(list(members))
    is_everything = is_unknown & member.str.contains(_EVERY_SITE)
    refuse_rows(
        rows.filter(is_unknown, ~is_everything, member.str.contains(vocabulary.TOTAL)),
        quoted("member"),
        "These rows seem to add up the others. Delete them or, if they are meant for every site, write All",
    )
    if (unknown := rows.filter(is_unknown, ~is_everything)).height:
        cure = "load their volumes first" if level == SITE else "give them to sites first, with --kind sites"
        hint = suggestion(unknown["member"][0], members)
        refuse_rows(unknown, quoted("member"), f"No {level} has these names.{hint} Correct them, or {cure}")
    return rows.with_columns(
        level=pl.when(is_everything).then(pl.lit(NETWORK)).otherwise("level"),
        member=pl.when(is_everything).then(pl.lit(ALL_SITES)).otherwise(member),
    )


def _refuse_unread_scopes(rows: pl.DataFrame, rest: Table) -> None:
    """Refuse a row that would apply everywhere only because the header above its site or group was not understood."""
    unread = [column for column in rest.headers if rows[column].count()]
    for column in unread:
        if vocabulary.normalise_header(rest.headers[column]) not in _NO_SCOPES:
            refuse_rows(
                rows.filter(pl.col("level").is_null(), pl.col(column).is_not_null()),
                quoted(column),
                f"These rows name no site, and {rest.label(column)} is no grouping. Name that column with --site, load "
                "the grouping with --kind sites or, if the rows are meant for every site, leave it out with --ignore",
            )
    rest.leave_out(unread, "not needed")
