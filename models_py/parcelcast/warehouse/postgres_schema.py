"""Bring the definitions of the tables in PostgreSQL up to date, without making their readers wait.

Altering a table needs an exclusive lock, and while that is awaited every new reader queues behind it. So the lock is
asked for only briefly, and again after a pause in which the queue clears.
"""

import logging
import time
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

from parcelcast.errors import listing
from parcelcast.warehouse.catalog import Column, Table
from parcelcast.warehouse.database import quoted
from parcelcast.warehouse.postgres_views import find_dependent_views

if TYPE_CHECKING:
    import psycopg

Server: TypeAlias = "psycopg.Connection[Any]"

logger = logging.getLogger(__name__)

MARK = "Published by parcelcast."  # This ends the comment of each table that may be written to.
LOCK_TIMEOUT = "200ms"
PAUSE_SECONDS, PATIENCE_SECONDS = 1.0, 30.0

_STORED = """
select
    relname,
    relkind = 'r' and coalesce(obj_description(pg_class.oid, 'pg_class'), '') like '%%' || %(mark)s,
    (
        select coalesce(json_object_agg(attname, format_type(atttypid, null)), '{}') from pg_attribute
        where attrelid = pg_class.oid and attnum > 0 and not attisdropped
    ),
    relreplident = 'f' or exists (
        select from pg_index where indrelid = pg_class.oid and (indisreplident or indisprimary and relreplident = 'd')
    ),
    (nspname, relname) in (select schemaname, tablename from pg_publication_tables)
from pg_class inner join pg_namespace on relnamespace = pg_namespace.oid
where nspname = %(schema)s::name and relname = coalesce(%(name)s::name, relname)
"""


class StoredTable(NamedTuple):
    """A relation as PostgreSQL has it now."""

    is_published: bool
    """This is true of a table that parcelcast made."""
    types: dict[str, str]
    has_replica_identity: bool
    is_replicated: bool

    def list_retyped(self, table: Table) -> list[Column]:
        """List the columns of a table that are stored with another type."""
        return [column for column in table.columns if self.types.get(column.name, column.data_type) != column.data_type]


def read_stored_tables(server: Server, schema: str, name: str | None = None) -> dict[str, StoredTable]:
    """Describe each relation of a schema, or the one with this name."""
    rows = server.execute(_STORED, {"mark": MARK, "schema": schema, "name": name})
    return {relation: StoredTable(*description) for relation, *description in rows}


def extend_tables(server: Server, tables: Sequence[Table], stored: Mapping[str, StoredTable]) -> None:
    """Add new columns, and a replica identity where one is needed, in a short transaction for each table.

    The open transaction is rolled back first. Neither change alters what a reader already selects, so it does no harm
    if the export then fails. A table that stays locked by a reader goes without its new columns.
    """
    server.rollback()
    deadline = time.monotonic() + PATIENCE_SECONDS
    for table in tables:
        if (existing := stored.get(table.name)) is None:
            continue
        new = [column for column in table.columns if column.name not in existing.types]
        changes = [f"add column if not exists {quoted(column.name)} {column.data_type}" for column in new]
        if existing.is_replicated and not existing.has_replica_identity:
            changes.append("replica identity full")
        alter = partial(execute, server, f"alter table {qualify(table)} {', '.join(changes)}")
        if changes and not try_until(server, alter, deadline) and new:
            logger.warning(
                "%s is exported without its new columns %s, because a reader's open transaction locks it. The next "
                "export adds them, once that has ended.",
                *(table.name, listing(column.name for column in new)),
            )


def create_and_comment(server: Server, table: Table, existing: StoredTable | None) -> None:
    """Create a table unless it exists, and write the comments on it and its columns."""
    from psycopg import sql

    target, statements = qualify(table), []
    if existing is None:
        definitions = ", ".join(f"{quoted(column.name)} {column.data_type}" for column in table.columns)
        # Logical replication refuses to delete rows that it cannot identify, and not every table has a key.
        statements += [f"create table {target} ({definitions})", f"alter table {target} replica identity full"]
    statements.append(f"comment on table {target} is {sql.quote(f'{table.description} {MARK}'.strip(), server)}")
    statements += [
        f"comment on column {target}.{quoted(column.name)} is {sql.quote(column.description, server)}"
        for column in table.columns
        if existing is None or column.name in existing.types
    ]
    execute(server, "; ".join(statements))


def change_types(
    server: Server, tables: Sequence[Table], stored: Mapping[str, StoredTable]
) -> dict[str, dict[str, str]]:
    """Give the columns of emptied tables their new types, and make the views that read them again.

    Returns:
        For each table, the columns that could not be changed, each with the reason and its cure.
    """
    retyped = [(table, column) for table in tables for column in stored[table.name].list_retyped(table)]
    obstacles: dict[str, dict[str, str]] = {}

    def change_all() -> None:
        obstacles.update({table.name: {} for table in tables})
        for table, column in retyped:
            if obstacle := _change_type(server, table, column):
                obstacles[table.name][column.name] = obstacle

    if retyped and not try_until(server, change_all, time.monotonic() + PATIENCE_SECONDS):
        for table, column in retyped:
            obstacles[table.name][column.name] = (
                "a reader's open transaction locks it. Export again once that has ended."
            )
    return obstacles


def qualify(table: Table) -> str:
    """Return a table's quoted name, with its schema."""
    return f"{quoted(table.schema)}.{quoted(table.name)}"


def execute(server: Server, statement: str) -> None:
    """Run a statement that takes no parameters, so that a % in it stands for itself."""
    server.execute(statement.encode())


def try_until(server: Server, change: Callable[[], None], deadline: float) -> bool:
    """Make a change that needs exclusive locks, or return False if they were never free before the deadline.

    Each attempt is a transaction, or a savepoint of the open one, so a failed attempt holds no lock during the pause.
    """
    from psycopg import errors

    while True:
        try:
            with server.transaction():
                server.execute("select set_config('lock_timeout', %s, true)", [LOCK_TIMEOUT])
                change()
        except errors.LockNotAvailable:
            if time.monotonic() >= deadline:
                return False
            time.sleep(PAUSE_SECONDS)
        else:
            return True


def _change_type(server: Server, table: Table, column: Column) -> str | None:
    """Change one column's type, or else change nothing and return the reason with its cure."""
    import psycopg

    views = find_dependent_views(server, qualify(table), column.name)
    alter = f"alter table {qualify(table)} alter column {quoted(column.name)} type {column.data_type} using null"
    try:
        with server.transaction():
            for statement in [*(view.drop for view in reversed(views)), alter, *(view.create for view in views)]:
                execute(server, statement)
    except (psycopg.ProgrammingError, psycopg.NotSupportedError, psycopg.InternalError, psycopg.DataError) as error:
        reason = ": ".join(filter(None, [error.diag.message_primary, error.diag.message_detail]))
        users = listing(view.name for view in views) or "what uses the column"
        return f"PostgreSQL cannot change it ({reason}). Drop {users}, export, and create that again."
    return None
