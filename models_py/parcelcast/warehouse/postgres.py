"""Copy the published tables to a PostgreSQL schema, in one transaction.

Rows are deleted and written again, and no table is dropped or truncated. So readers are not blocked, each statement
of theirs sees one whole run, and their views and grants stay.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import polars as pl

from parcelcast.errors import ParcelcastError, listing, suggestion
from parcelcast.ingest.databases.postgres import transaction
from parcelcast.ingest.databases.urls import Url
from parcelcast.warehouse.catalog import Column, Table
from parcelcast.warehouse.database import Connection, connect, quoted
from parcelcast.warehouse.workspace import PUBLISHED_NAME

if TYPE_CHECKING:
    import psycopg

    Server = psycopg.Connection[Any]

FAILURE = "Nothing was exported."
MARK = "Published by parcelcast."  # This ends the comment of each table that may be written to.
BATCH_ROWS = 100_000
# By DuckDB's names, as PostgreSQL itself spells them. Any other type becomes text.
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
_EXISTING = """
select
    relname,
    relkind = 'r' and coalesce(obj_description(pg_class.oid, 'pg_class'), '') like '%%' || %s,
    (select json_object_agg(attname, format_type(atttypid, null)) from pg_attribute where attrelid = pg_class.oid)
from pg_class inner join pg_namespace on relnamespace = pg_namespace.oid
where nspname = %s::name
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
        tables = _describe_published(published, schema, names)
        with transaction(url, FAILURE) as server:
            existing = _lock_schema(server, url, schema, [table.name for table in tables])
            for name in existing:
                if not names or name in names:
                    _execute(server, f"delete from only {quoted(schema)}.{quoted(name)}")
            for table in tables:
                _create_or_alter(server, table, existing.get(table.name))
                _fill(server, table, published)


def _describe_published(db: Connection, schema: str, names: Sequence[str]) -> list[Table]:
    tables = {}
    for name, description, listed in db.sql(_PUBLISHED).fetchall():
        columns = (Column(column, TYPES.get(kind.partition("(")[0], "text"), note) for column, kind, note in listed)
        tables[name] = Table(schema, name, description, tuple(columns))
    for name in names:
        if name not in tables:
            raise ParcelcastError(f"No published table is named {name!r}.{suggestion(name, tables)}")
    return [table for name, table in tables.items() if not names or name in names]


def _lock_schema(server: "Server", url: Url, schema: str, names: Sequence[str]) -> dict[str, dict[str, str]]:
    """Lock the schema, create it if need be, and return the column types of each table exported to it before."""
    server.execute("set transaction isolation level read committed; set local lock_timeout = '2min'")
    # Two exports at once would each keep the other's new rows.
    server.execute("select pg_advisory_xact_lock(hashtext('parcelcast'), hashtext(%s))", [schema])
    # Even `if not exists` needs the right to create schemas.
    if not server.execute("select from pg_namespace where nspname = %s::name", [schema]).rowcount:
        _execute(server, f"create schema {quoted(schema)}")
    relations = server.execute(_EXISTING, [MARK, schema]).fetchall()
    if foreign := [name for name, is_published, _ in relations if name in names and not is_published]:
        raise ParcelcastError(
            f"{FAILURE} The schema {schema!r} of {url.shown} has {listing(foreign)}, which parcelcast did not publish. "
            "Choose another --schema, or name the other tables with --tables."
        )
    return {name: types for name, is_published, types in relations if is_published}


def _create_or_alter(server: "Server", table: Table, existing: dict[str, str] | None) -> None:
    """Create the table, or bring its columns up to date."""
    target = f"{quoted(table.schema)}.{quoted(table.name)}"
    if existing is None:
        definitions = ", ".join(f"{quoted(column.name)} {column.data_type}" for column in table.columns)
        _execute(server, f"create table {target} ({definitions})")
    statements = [f"comment on table {target} is {_quote_text(server, f'{table.description} {MARK}'.strip())}"]
    for column in table.columns:
        name = quoted(column.name)
        if existing is not None and column.name not in existing:
            statements.append(f"alter table {target} add column {name} {column.data_type}")
        elif existing is not None and existing[column.name] != column.data_type:
            statements.append(f"alter table {target} alter column {name} type {column.data_type} using null")
        statements.append(f"comment on column {target}.{name} is {_quote_text(server, column.description)}")
    _execute(server, "; ".join(statements))


def _fill(server: "Server", table: Table, published: Connection) -> None:
    names = ", ".join(quoted(column.name) for column in table.columns)
    texts = published.sql(f"select columns(*)::varchar from {quoted(table.name)}").to_arrow_reader(BATCH_ROWS)
    statement = f"copy {quoted(table.schema)}.{quoted(table.name)} ({names}) from stdin (format csv)"
    with server.cursor().copy(statement.encode()) as copy:
        for batch in texts:
            copy.write(pl.DataFrame(batch).write_csv(include_header=False, quote_style="non_numeric"))


def _execute(server: "Server", statement: str) -> None:
    """Run a statement that takes no parameters, so that a % in it stands for itself."""
    server.execute(statement.encode())


def _quote_text(server: "Server", text: str) -> str:
    from psycopg import sql

    return sql.quote(text, server)
