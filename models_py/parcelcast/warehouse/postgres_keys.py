"""Give the tables in PostgreSQL their keys, and protect the user's tables that refer to them."""

import logging
import time
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from parcelcast.errors import ParcelcastError, listing
from parcelcast.warehouse.catalog import Table, published_tables
from parcelcast.warehouse.database import Connection, quoted
from parcelcast.warehouse.names import PREFIX, find_own_tables
from parcelcast.warehouse.postgres_schema import PATIENCE_SECONDS, Server, execute, qualify, try_until

logger = logging.getLogger(__name__)

_KEYS = """
select conname, contype = 'p', array(
    select attname::text from unnest(conkey) with ordinality as part (attnum, place)
    inner join pg_attribute using (attnum) where attrelid = conrelid order by place
)
from pg_constraint where conrelid = %s::regclass and contype in ('p', 'u')
"""
# These foreign keys delete or change their own rows when the rows that they refer to are deleted.
_CASCADING_KEYS = """
select conrelid::regclass::text from pg_constraint
where contype = 'f' and confdeltype in ('c', 'n', 'd') and confrelid = any(%(tables)s::regclass[])
    and conrelid != all(%(tables)s::regclass[])
"""


def with_key(db: Connection, table: Table) -> Table:
    """Return a published table with the key that the catalogue declares for it, if its rows keep to that."""
    declared = find_own_tables([name for (name,) in db.sql("show tables").fetchall()]).get(table.name)
    if not declared or not declared.key or not set(declared.key) <= {column.name for column in table.columns}:
        return table
    columns = ", ".join(declared.key)
    has_null = "false" if declared.key_has_nulls else " or ".join(f"{column} is null" for column in declared.key)
    if db.sql(f"select 1 from {table.name} group by {columns} having count(*) > 1 or {has_null} limit 1").fetchall():
        logger.warning("%s is exported without a key, because %s do not tell its rows apart.", table.name, columns)
        return table
    return replace(table, key=declared.key, key_has_nulls=declared.key_has_nulls)


def add_key(server: Server, table: Table) -> None:
    """Give a table its key, if it has one. The index is built first, since that keeps no reader waiting."""
    if table.key:
        name, kind = _name_key(table), "unique" if table.key_has_nulls else "primary key"
        execute(server, f"create unique index {name} on {qualify(table)} ({', '.join(table.key)})")
        execute(server, f"alter table {qualify(table)} add constraint {name} {kind} using index {name}")


def update_keys(server: Server, tables: Sequence[Table]) -> None:
    """Bring the keys of tables that were exported before up to date, in short transactions of their own.

    A table that has a primary key of the user's gets no other.
    """
    deadline, locked = time.monotonic() + PATIENCE_SECONDS, []
    for table in (table for table in tables if table.name.removeprefix(PREFIX) in published_tables()):
        rows = server.execute(_KEYS, [qualify(table)]).fetchall()
        server.rollback()
        keys = {name: (is_primary, tuple(columns)) for name, is_primary, columns in rows}
        stored = keys.pop(_name_key(table), None)
        has_users_key = any(is_primary for is_primary, _ in keys.values())
        wanted = (not table.key_has_nulls, table.key) if table.key and not has_users_key else None
        if stored != wanted:
            change = partial(_replace_key, server, table, stored[1] if stored else (), wanted is not None)
            if not try_until(server, change, deadline):
                locked.append(table.name)
    if locked:
        logger.warning(
            "A reader's open transaction locks %s, so the keys there are left to the next export.", listing(locked)
        )


def refuse_cascades(server: Server, tables: Sequence[str], failure: str) -> None:
    """Refuse to empty some tables, given by their qualified names, if that would alter rows of the user's."""
    if names := sorted({name for (name,) in server.execute(_CASCADING_KEYS, {"tables": tables})}):
        raise ParcelcastError(
            f"{failure} An export replaces every row, so a foreign key would delete or change the rows of "
            f"{listing(names)}. Drop that key, or make it `on delete no action deferrable`."
        )


def _replace_key(server: Server, table: Table, old_columns: Sequence[str], is_wanted: bool) -> None:
    """Drop a table's old key and add its new one, as far as the rows and the user's objects that are there allow."""
    import psycopg

    changes = [f"drop constraint {_name_key(table)}", *(f"alter {quoted(name)} drop not null" for name in old_columns)]
    steps = [partial(execute, server, f"alter table {qualify(table)} {', '.join(changes)}")] if old_columns else []
    for step in [*steps, *([partial(add_key, server, table)] if is_wanted else [])]:
        try:
            with server.transaction():
                step()
        except (psycopg.IntegrityError, psycopg.ProgrammingError, psycopg.InternalError) as error:
            logger.info("The key of %s is left to the next export: %s", table.name, error.diag.message_primary)
            return


def _name_key(table: Table) -> str:
    return f"{table.name}_parcelcast_key"
