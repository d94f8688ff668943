"""Short hashes that tell whether something has changed, and the warehouse's memory of them."""

import hashlib
from collections.abc import Mapping

from parcelcast.warehouse.database import Connection, literal, quoted


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:24]


def table_digest(db: Connection, relation: str) -> str:
    """Of a table's columns and rows, in any order."""
    rows = db.sql(f"select count(*), sum(hash(whole_row)) from {relation} as whole_row").fetchall()
    return digest(columns_digest(db, relation), rows)


def columns_digest(db: Connection, relation: str) -> str:
    table = db.sql(f"from {relation}")
    return digest(table.columns, table.types)


def loaded_digests(db: Connection) -> dict[str, str]:
    """Of each raw table but the requests, which change no result."""
    names = db.sql("select table_name from duckdb_tables() where schema_name = 'raw' order by 1").fetchall()
    return {name: table_digest(db, f"raw.{quoted(name)}") for (name,) in names if name != "requests"}


def recall(db: Connection) -> dict[str, str | None]:
    """What each model, test or other step was last done from. Forgetting any of it only costs time."""
    return dict(db.sql("select job, fingerprint from meta.builds").fetchall())


def remember(db: Connection, digests: Mapping[str, str | None]) -> None:
    """A digest of None forgets the step."""
    if digests:
        db.execute(f"delete from meta.builds where job in ({', '.join(map(literal, digests))})")
    if rows := [f"({literal(step)}, {literal(value)})" for step, value in digests.items() if value is not None]:
        db.execute(f"insert into meta.builds values {', '.join(rows)}")
