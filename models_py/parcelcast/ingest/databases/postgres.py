"""Run one transaction on a PostgreSQL server, and turn its failures into readable errors."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from parcelcast.errors import ParcelcastError
from parcelcast.ingest.databases.urls import Url

if TYPE_CHECKING:
    import psycopg

# The URL can override these. A nightly job must fail on a dead server rather than wait for it.
CONNECTION_DEFAULTS = {"connect_timeout": "15", "keepalives_idle": "60", "application_name": "parcelcast"}


@contextmanager
def transaction(url: Url, failure: str) -> Iterator["psycopg.Connection[Any]"]:
    """Yield a connection, and commit everything done in the block or nothing.

    `failure` is the sentence with which any error message begins.
    """
    import psycopg

    settings: dict[str, Any] = {**CONNECTION_DEFAULTS, **url.parameters, "client_encoding": "utf8"}
    try:
        connection = psycopg.connect(**settings)
    except (psycopg.Error, UnicodeError) as error:
        raise ParcelcastError(
            f"{failure} Cannot connect to {url.shown}. Check the address, that the server is running, and the "
            f"password, which may be in the URL or in PGPASSWORD.\n{str(error).strip()}"
        ) from None
    try:
        yield connection
        connection.commit()
    except psycopg.Error as error:
        cause = "The connection to {} was lost. Try again." if connection.broken else "{} refused the query."
        raise ParcelcastError(f"{failure} {cause.format(url.shown)}\n{str(error).strip()}") from None
    finally:
        connection.close()
