"""Find the columns of a planner's file, and the site or the group that each row is about."""

from collections.abc import Collection

import polars as pl

from parcelcast.errors import ParcelcastError, suggestion
from parcelcast.ingest.cells import vocabulary
from parcelcast.ingest.options import Known, Options
from parcelcast.ingest.refusals import quoted, refuse_rows
from parcelcast.ingest.shapes.columns import find_site_column
from parcelcast.ingest.shapes.tables import Table
from parcelcast.ingest.sites import canonical_spellings

SITE, NETWORK, ALL_SITES = "site", "network", "All sites"
# The headers of each column, as `normalise_header` writes them. The column's own name is always accepted too.
_HEADERS = {
    "start": "startdate from firstday begin 시작 시작일 von beginn",
    "end": "enddate to until lastday 종료 종료일 bis ende",
    "reason": "why comment note 사유 이유 비고 grund",
    "author": "by who manager 작성자 담당자 autor",
    "scenario": "whatif 시나리오 szenario",
    "factor": "multiplier 배율 faktor",
    "resource": "자원 ressource",
    "parcels_per_unit": "perunit rate 단위당처리량",
    "normal_units": "normalroster roster 평시인원 평시수량",
}
_EVERY_SITE = rf"{vocabulary.TOTAL}|(?i)^(?:all|network|\*)$"


def find_named_columns(table: Table, names: Collection[str]) -> dict[str, str]:
    """Return the column of each of these names that the table has, and refuse a name that two columns have."""
    found = {}
    for name in names:
        spellings = {vocabulary.normalise_header(name)}
        for words in (spellings, spellings | set(_HEADERS.get(name, "").split())):
            if columns := [c for c, header in table.headers.items() if vocabulary.normalise_header(header) in words]:
                if len(columns) > 1:
                    raise ParcelcastError(
                        f"{table.name} has two columns for {name}, {table.labels(columns)}. Keep one."
                    )
                found[name] = columns[0]
                break
    return found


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
    rows = rows.with_columns(
        level=pl.coalesce(
            *(pl.when(pl.col(c).is_not_null()).then(pl.lit(name)) for name, c in columns.items()), nothing
        ),
        member=pl.coalesce(*columns.values(), nothing),
    )
    groups_named = pl.sum_horizontal(0, *(pl.col(column).is_not_null() for column in groupings.values()))
    refuse_rows(
        rows.filter((pl.col("level") != SITE) & (groups_named > 1)),
        quoted("member"),
        f"These rows name groups of several kinds, in {table.labels(groupings.values())}. Fill in one for each row",
    )
    _refuse_unread_scopes(rows, table.without(columns.values()))
    for level in columns:
        rows = resolve_members(rows, level, known.names if level == SITE else known.groups[level])
    return rows


def resolve_members(rows: pl.DataFrame, level: str, members: Collection[str]) -> pl.DataFrame:
    """Spell the members of one level as the workspace does, and refuse any that it does not know."""
    is_of_level, member = pl.col("level").eq_missing(level), pl.col("member")
    spellings = canonical_spellings(rows.filter(is_of_level)["member"].unique(maintain_order=True), members)
    rows = rows.with_columns(member=pl.when(is_of_level).then(member.replace(spellings)).otherwise(member))
    is_unknown = is_of_level & ~member.is_in(list(members))
    is_everything = is_unknown & member.str.contains(_EVERY_SITE)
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
        if vocabulary.normalise_header(rest.headers[column]) not in vocabulary.ROW_NUMBERS:
            refuse_rows(
                rows.filter(pl.col("level").is_null(), pl.col(column).is_not_null()),
                quoted(column),
                f"These rows name no site, and {rest.label(column)} is no grouping. Name that column with --site, load "
                "the grouping with --kind sites or, if the rows are meant for every site, leave it out with --ignore",
            )
    rest.leave_out(unread, "not needed")
