"""Copy the published tables to a PostgreSQL schema, with all their rows in one transaction.

Rows are deleted and written again, and no table is dropped or truncated. So readers are not blocked, each statement
of theirs sees one whole run, and their views and grants stay.
"""

import logging
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import polars as pl

from parcelcast.errors import ParcelcastError, listing, suggestion
from parcelcast.ingest.databases.postgres import transaction
from parcelcast.ingest.databases.urls import Url
from parcelcast.warehouse.catalog import Column, Table
from parcelcast.warehouse.database import Connection, connect, quoted
from parcelcast.warehouse.postgres_keys import add_key, refuse_cascades, update_keys, with_key
from parcelcast.warehouse.postgres_schema import (
    Server,
    StoredTable,
    change_types,
    create_and_comment,
    execute,
    extend_tables,
    qualify,
    read_stored_tables,
)
from parcelcast.warehouse.workspace import PUBLISHED_NAME

logger = logging.getLogger(__name__)

FAILURE = "Nothing was exported."
BATCH_ROWS = 100_000
# By DuckDB's names, as PostgreSQL itself spells them. Any other type becomes text, as does a list of these.
TYPES = {
    **{name.upper(): name for name in ("boolean", "smallint", "integer", "bigint", "date", "timestamp with time zone")},
    **dict.fromkeys(("DECIMAL", "HUGEINT", "UBIGINT"), "numeric"),
    **dict.fromkeys(("TINYINT", "UTINYINT", "USMALLINT", "UINTEGER"), "bigint"),
    "DOUBLE": "double precision",
    "FLOAT": "real",
    "TIMESTAMP": "timestamp without time zone",
}

_PUBLISHED = """
select
    table_name,
    any_value(coalesce(tables.comment, '')),
    list((column_name, data_type, coalesce(columns.comment, '')) order by column_index)
from duckdb_tables() as tables inner join duckdb_columns() as columns using (table_oid, table_name)
group by table_name order by table_name
"""


def export_tables(folder: Path, url: Url, schema: str, names: Sequence[str]) -> None:
    """Replace the rows of the published tables' copies in PostgreSQL.

    Args:
        folder: The workspace's folder.
        url: The PostgreSQL database.
        schema: The schema to write to, which is created if need be.
        names: The tables to export. If it is empty, all are exported, the user's included, and a table that is no
            longer published is emptied.
    """
    with connect(folder / PUBLISHED_NAME, read_only=True) as published:
        sources = _describe_published(published, schema, names)
        with transaction(url, FAILURE) as server:
            tables = _shorten_names(server, sources)
            source_of = dict(zip(tables, sources, strict=True))
            stored = _lock_schema(server, url, schema, tables)
            withdrawn = [] if names else sorted(stored.keys() - {table.name for table in tables})
            extend_tables(server, [*tables, *(Table(schema, name, "", ()) for name in withdrawn)], stored)
            update_keys(server, [table for table in tables if table.name in stored])

            stored = _lock_schema(server, url, schema, tables)
            _empty_tables(server, schema, [*withdrawn, *(table.name for table in tables if table.name in stored)])
            for table in tables:
                create_and_comment(server, table, stored.get(table.name))
            # A change of type locks its table until the commit, so those tables are filled last.
            retyped = [table for table in tables if table.name in stored and stored[table.name].list_retyped(table)]
            for table in tables:
                if table not in retyped:
                    _fill(server, table, published, source_of[table], obstacles={})
                if table.name not in stored:
                    add_key(server, table)
            obstacles = change_types(server, retyped, stored)
            for table in retyped:
                _fill(server, table, published, source_of[table], obstacles[table.name])


def _describe_published(db: Connection, schema: str, names: Sequence[str]) -> list[Table]:
    tables = {}
    for name, description, listed in db.sql(_PUBLISHED).fetchall():
        columns = (Column(column, _translate_type(kind), note) for column, kind, note in listed)
        tables[name] = Table(schema, name, description, tuple(columns))
    for name in names:
        if name not in tables:
            raise ParcelcastError(f"No published table is named {name!r}.{suggestion(name, tables)}")
    return [with_key(db, table) for name, table in tables.items() if not names or name in names]


def _translate_type(duckdb_type: str) -> str:
    return TYPES.get(re.sub(r"\([\d, ]+\)$", "", duckdb_type), "text")


def _shorten_names(server: Server, tables: Sequence[Table]) -> list[Table]:
    """Cut long names as PostgreSQL does, at 63 bytes. It cuts those in a query too, so the full name still works."""

    def shorten(names: list[str], what: str) -> list[str]:
        short = [name for (name,) in server.execute("select unnest(%s::text[])::name", [names])]
        if alike := [name for name, cut in zip(names, short, strict=True) if short.count(cut) > 1]:
            raise ParcelcastError(
                f"{FAILURE} PostgreSQL keeps only the first 63 bytes of a name, so it cannot tell apart the {what} "
                f"{listing(alike)}. Rename one, or name the other tables with --tables."
            )
        return short

    shortened = []
    for table, name in zip(tables, shorten([table.name for table in tables], "tables"), strict=True):
        names = shorten([column.name for column in table.columns], f"columns of {table.name},")
        columns = (replace(column, name=short) for column, short in zip(table.columns, names, strict=True))
        shortened.append(replace(table, name=name, columns=tuple(columns)))
    return shortened


def _lock_schema(server: Server, url: Url, schema: str, tables: Sequence[Table]) -> dict[str, StoredTable]:
    """Begin a transaction that locks the schema, create that if need be, and return the tables exported before."""
    server.rollback()
    server.execute("set transaction isolation level read committed; set local lock_timeout = '2min'")
    # Two exports at once would each keep the other's new rows.
    server.execute("select pg_advisory_xact_lock(hashtext('parcelcast'), hashtext(%s::name))", [schema])
    # Even `if not exists` needs the right to create schemas.
    if not server.execute("select from pg_namespace where nspname = %s::name", [schema]).rowcount:
        execute(server, f"create schema {quoted(schema)}")
    stored = read_stored_tables(server, schema)
    if foreign := [table.name for table in tables if table.name in stored and not stored[table.name].is_published]:
        raise ParcelcastError(
            f"{FAILURE} The schema {schema!r} of {url.shown} has {listing(foreign)}, which parcelcast did not publish. "
            "Choose another --schema, or name the other tables with --tables."
        )
    return {name: table for name, table in stored.items() if table.is_published}


def _empty_tables(server: Server, schema: str, names: Sequence[str]) -> None:
    """Delete the rows of some tables. A user's foreign key to one of them is checked once they are filled again."""
    targets = [f"{quoted(schema)}.{quoted(name)}" for name in names]
    refuse_cascades(server, targets, FAILURE)
    server.execute("set constraints all deferred")
    for target in targets:
        execute(server, f"delete from only {target}")


def _fill(server: Server, table: Table, published: Connection, source: Table, obstacles: Mapping[str, str]) -> None:
    """Copy the rows of a published table. `obstacles` says why any column could not be given its new type."""
    types = read_stored_tables(server, table.schema, table.name)[table.name].types
    values = {}
    for column, original in zip(table.columns, source.columns, strict=True):
        if column.name in obstacles:
            values[column.name] = _keep_type(published, source, original, types[column.name], obstacles[column.name])
        elif column.name in types:
            values[column.name] = quoted(original.name)
    # PostgreSQL's text cannot hold the character 0.
    texts = ", ".join(
        f"replace({value}::varchar, chr(0), '\ufffd') as {quoted(name)}" for name, value in values.items()
    )
    batches = published.sql(f"select {texts} from {quoted(source.name)}").to_arrow_reader(BATCH_ROWS)
    statement = f"copy {qualify(table)} ({', '.join(map(quoted, values))}) from stdin (format csv)"
    with server.cursor().copy(statement.encode()) as copy:
        for batch in batches:
            copy.write(pl.DataFrame(batch).write_csv(include_header=False, quote_style="non_numeric"))


def _keep_type(published: Connection, table: Table, column: Column, old_type: str, obstacle: str) -> str:
    """Return SQL that gives a column's values in the type that it has in PostgreSQL, unless that would alter any."""
    value = quoted(column.name)
    problem = f"{table.name}.{column.name} has changed from {old_type} to {column.data_type}, but {obstacle}"
    if old_type != "text":
        # Unlike DuckDB's, PostgreSQL's numeric has no set number of digits, so it holds whatever is a number.
        converted = f"try_cast({value} as {'double' if old_type == 'numeric' else old_type})"
        own_type = published.sql(f"select {value} from {quoted(table.name)}").types[0]
        altered = (
            f"from {quoted(table.name)} where try_cast({converted} as {own_type}) is distinct from {value} limit 1"
        )
        if old_type not in TYPES.values() or published.sql(altered).fetchall():
            raise ParcelcastError(f"{FAILURE} {problem}")
        value = converted
    logger.warning("%s Until then it keeps the old type, which holds all its values.", problem)
    return value
