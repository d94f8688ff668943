"""Short hashes of values and tables, and the table `meta.builds`, in which the warehouse notes finished work."""

import hashlib
from collections.abc import Mapping

from parcelcast.warehouse.database import Connection, literal


def digest(*parts: object) -> str:
    """Hash the `repr` of some values, and return 24 hexadecimal digits."""
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:24]


def digest_table(db: Connection, relation: str) -> str:
    """Hash a table's columns and rows. The order of the rows makes no difference.

    Args:
        db: A connection to the warehouse.
        relation: The table's name with its schema, quoted as SQL needs it.

    Returns:
        The digest.
    """
    table = db.sql(f"from {relation}")
    rows = db.sql(f"select count(*), sum(hash(whole_row)) from {relation} as whole_row").fetchall()
    return digest(table.columns, table.types, rows)


def read_notes(db: Connection) -> dict[str, str | None]:
    """Return the notes in `meta.builds`, by name. Losing one only means that some work is done again."""
    return dict(db.sql("select job, fingerprint from meta.builds").fetchall())


def write_notes(db: Connection, notes: Mapping[str, str | None]) -> None:
    """Replace some of the notes in `meta.builds`.

    Args:
        db: A connection to the warehouse that can write.
        notes: The text of each note, by name. None deletes the note.
    """
    if notes:
        db.execute(f"delete from meta.builds where job in ({', '.join(map(literal, notes))})")
    if rows := [f"({literal(name)}, {literal(text)})" for name, text in notes.items() if text is not None]:
        db.execute(f"insert into meta.builds values {', '.join(rows)}")
